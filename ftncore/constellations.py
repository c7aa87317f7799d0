"""Constellations: Gray-labelled PAM and QAM, and DVB-S2's PSK and APSK."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks


@dataclass(frozen=True)
class Constellation:
    """`points`, and the bits of each in `labels`, the most significant first."""

    order: int
    ORDERS: ClassVar[tuple[int, ...]] = ()

    def __post_init__(self) -> None:
        name = type(self).__name__.upper()
        object.__setattr__(self, "order", checks.whole(self.order, f"the {name} order"))
        if self.order not in self.ORDERS:
            *some, last = map(str, self.ORDERS)
            choices = f"{', '.join(some)} or {last}" if some else last
            raise ValueError(f"the {name} order must be {choices}, not {self.order!r}")

    @property
    def bits_per_symbol(self) -> int:
        return self.order.bit_length() - 1

    @property
    def points(self) -> NDArray[Any]:
        raise NotImplementedError

    @cached_property
    def labels(self) -> NDArray[np.uint8]:
        """`(order, bits_per_symbol)`."""
        return (self._codes[:, None] >> np.arange(self.bits_per_symbol)[::-1] & 1).astype(np.uint8)

    @property
    def _codes(self) -> NDArray[Any]:
        """Each point's label as a number."""
        return np.arange(self.order)

    @cached_property
    def energy(self) -> float:
        """Es, the mean square of the points."""
        return round(float(np.mean(abs(self.points) ** 2)), 12)

    @property
    def dimensions(self) -> int:
        return 2 if np.iscomplexobj(self.points) else 1

    @property
    def spread(self) -> float:
        """Es for each real dimension."""
        return self.energy / self.dimensions

    @cached_property
    def least_distance(self) -> float:
        apart = abs(np.subtract.outer(self.points, self.points))
        return float(apart[apart > 0].min())

    @property
    def rail(self) -> "Pam | None":
        """The constellation of each real dimension, if they are independent."""
        return None

    def modulate(self, bits: ArrayLike) -> NDArray[Any]:
        """`(..., N * bits_per_symbol)` bits to `(..., N)` points."""
        bits, width = self._checked(bits), self.bits_per_symbol
        codes = bits[..., ::width]
        for position in range(1, width):
            codes = codes + codes + bits[..., position::width]
        return self.points.astype(np.complex64)[np.argsort(self._codes)].take(codes)

    def nearest(self, x: ArrayLike) -> NDArray[np.uint8]:
        """The index of the point nearest to each value."""
        values = checks.numbers(x, "x")
        index, best = np.zeros(values.shape, np.uint8), np.full(values.shape, np.inf)
        for i, point in enumerate(self.points):
            distance = abs(values - point)
            index[distance < best], best = i, np.minimum(distance, best)
        return index

    def demodulate(self, x: ArrayLike) -> NDArray[np.uint8]:
        """`(..., N)` values to the `(..., N * bits_per_symbol)` bits of the nearest points."""
        index = np.atleast_1d(self.nearest(x))
        bits = self.labels.take(index, axis=0)
        return bits.reshape(*index.shape[:-1], index.shape[-1] * self.bits_per_symbol)

    def _checked(self, bits: ArrayLike) -> NDArray[np.uint8]:
        bits = checks.bits(bits)
        if not bits.ndim or bits.shape[-1] % self.bits_per_symbol:
            name = f"{self.order}-{type(self).__name__.upper()}"
            raise ValueError(f"{name} takes a multiple of {self.bits_per_symbol} bits in a frame")
        return bits


class Pam(Constellation):
    """The points ±1, ±3, …, with Gray labels from the lowest up.

    >>> Pam(4).modulate([[0, 0, 0, 1, 1, 1, 1, 0]])
    array([[-3., -1.,  1.,  3.]], dtype=float32)
    """

    ORDERS = (2, 4, 8, 16)

    @cached_property
    def points(self) -> NDArray[Any]:
        return np.arange(1.0 - self.order, self.order, 2)

    @property
    def _codes(self) -> NDArray[Any]:
        return np.arange(self.order) ^ np.arange(self.order) >> 1

    @property
    def rail(self) -> "Pam":
        return self

    def modulate(self, bits: ArrayLike) -> NDArray[np.float32]:
        bits, width = self._checked(bits), self.bits_per_symbol
        digit = index = bits[..., ::width]
        for position in range(1, width):
            digit = digit ^ bits[..., position::width]
            index = index + index + digit
        return index * np.float32(2) - np.float32(self.order - 1)

    def nearest(self, x: ArrayLike) -> NDArray[np.uint8]:
        shifted = checks.reals(x, "x") / 2 + self.order / 2
        return np.clip(shifted, 0, self.order - 1).astype(np.uint8)


class Qam(Constellation):
    """Square QAM as complex points: a PAM point on each axis, the real one's bits first."""

    ORDERS = (4, 16, 64, 256)

    @property
    def rail(self) -> Pam:
        return Pam(math.isqrt(self.order))

    @cached_property
    def points(self) -> NDArray[Any]:
        return np.add.outer(self.rail.points, 1j * self.rail.points).ravel()

    @property
    def _codes(self) -> NDArray[Any]:
        return np.add.outer(self.rail._codes * self.rail.order, self.rail._codes).ravel()


# ETSI EN 302 307-1, figures 10 to 12: for each ring from the inside, its first angle in degrees,
# and its labels anticlockwise from there.
_RINGS = {
    8: [(0, [1, 0, 4, 6, 2, 3, 7, 5])],
    16: [(45, [12, 14, 15, 13]), (15, [4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5])],
    32: [
        (45, [17, 21, 23, 19]),
        (15, [16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18]),
        (0, [24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26]),
    ],
}
# Tables 9 and 10: the outer rings' radii over the innermost's, by the code's rate.
RING_RATIOS: dict[int, dict[float, tuple[float, ...]]] = {
    16: {
        2 / 3: (3.15,),
        3 / 4: (2.85,),
        4 / 5: (2.75,),
        5 / 6: (2.7,),
        8 / 9: (2.6,),
        0.9: (2.57,),
    },
    32: {3 / 4: (2.84, 5.27), 4 / 5: (2.72, 4.87), 5 / 6: (2.64, 4.64), 8 / 9: (2.54, 4.33)}
    | {0.9: (2.53, 4.3)},
}


def _on_rings(order: int, radii: Sequence[float]) -> NDArray[Any]:
    """By label, with unit energy."""
    points = np.empty(order, complex)
    for radius, (first, labels) in zip(radii, _RINGS[order], strict=True):
        turns = first / 360 + np.arange(len(labels)) / len(labels)
        points[labels] = radius * np.exp(2j * np.pi * turns)
    return np.asarray(points / np.sqrt(np.mean(abs(points) ** 2)))


class Psk(Constellation):
    """8-PSK on the unit circle, with DVB-S2's labels."""

    ORDERS = (8,)

    @cached_property
    def points(self) -> NDArray[Any]:
        return _on_rings(self.order, [1])


@dataclass(frozen=True)
class Apsk(Constellation):
    """DVB-S2's rings, with unit energy. The `ratios` are by default those for rate 3/4."""

    ratios: Sequence[float] = ()
    ORDERS = (16, 32)

    def __post_init__(self) -> None:
        super().__post_init__()
        given = tuple(checks.real(each, "a ring ratio") for each in np.ravel(self.ratios))
        ratios, outer = given or RING_RATIOS[self.order][3 / 4], len(_RINGS[self.order]) - 1
        if len(ratios) != outer or not (np.diff([1, *ratios]) > 0).all():
            rising = "one ratio above 1" if outer == 1 else "two rising ratios above 1"
            raise ValueError(f"{self.order}-APSK takes {rising}, not {list(ratios)}")
        object.__setattr__(self, "ratios", ratios)

    @cached_property
    def points(self) -> NDArray[Any]:
        return _on_rings(self.order, [1, *self.ratios])
