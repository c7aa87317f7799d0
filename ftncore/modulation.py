"""Gray-labelled PAM, and square QAM as two PAM rails."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks


@dataclass(frozen=True)
class Pam:
    """The points ±1, ±3, …, with Gray labels from the lowest up, most significant bit first.

    >>> Pam(4).modulate([[0, 0, 0, 1, 1, 1, 1, 0]])
    array([[-3., -1.,  1.,  3.]], dtype=float32)
    """

    order: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", checks.whole(self.order, "the PAM order"))
        if self.order not in (2, 4, 8, 16):
            raise ValueError(f"the PAM order must be 2, 4, 8 or 16, not {self.order!r}")

    @property
    def bits_per_symbol(self) -> int:
        return self.order.bit_length() - 1

    @property
    def energy(self) -> float:
        """Es, the mean square of the points."""
        return (self.order**2 - 1) / 3

    @property
    def rail(self) -> "Pam":
        """The constellation of each real dimension."""
        return self

    @property
    def spread(self) -> float:
        """Es for each real dimension."""
        return self.energy

    @cached_property
    def points(self) -> NDArray[np.float64]:
        return np.arange(1.0 - self.order, self.order, 2)

    @cached_property
    def labels(self) -> NDArray[np.uint8]:
        """`(order, bits_per_symbol)`: the bits of each point."""
        gray = self._gray(np.arange(self.order))
        return (gray[:, None] >> np.arange(self.bits_per_symbol)[::-1] & 1).astype(np.uint8)

    def modulate(self, bits: ArrayLike) -> NDArray[np.float32]:
        """`(..., N * bits_per_symbol)` bits to `(..., N)` points."""
        bits, width = checks.bits(bits), self.bits_per_symbol
        if not bits.ndim or bits.shape[-1] % width:
            raise ValueError(f"{self.order}-PAM takes a multiple of {width} bits in a frame")
        digit = index = bits[..., ::width]
        for position in range(1, width):
            digit = digit ^ bits[..., position::width]
            index = index + index + digit
        return index * np.float32(2) - np.float32(self.order - 1)

    def nearest(self, x: ArrayLike) -> NDArray[np.uint8]:
        """The index of the point nearest to each value."""
        return np.clip(checks.reals(x, "x") / 2 + self.order / 2, 0, self.order - 1).astype(
            np.uint8
        )

    def demodulate(self, x: ArrayLike) -> NDArray[np.uint8]:
        """`(..., N)` values to the `(..., N * bits_per_symbol)` bits of the nearest points."""
        gray, width = self._gray(np.atleast_1d(self.nearest(x))), self.bits_per_symbol
        bits = np.empty((*gray.shape[:-1], gray.shape[-1] * width), np.uint8)
        for position in range(width):
            bits[..., position::width] = gray >> (width - 1 - position) & 1
        return bits

    @staticmethod
    def _gray(index: NDArray[Any]) -> NDArray[Any]:
        return index ^ index >> 1


@dataclass(frozen=True)
class Modulation:
    """One PAM rail, or two for QAM. The rails pass through the same real channel."""

    pam: Pam
    rails: int

    @property
    def bits_per_symbol(self) -> int:
        return self.pam.bits_per_symbol * self.rails

    @property
    def dimensions(self) -> int:
        """The real dimensions of a symbol."""
        return self.rails * (2 if np.iscomplexobj(self.pam.points) else 1)

    @property
    def points(self) -> NDArray[Any]:
        """Those of a whole symbol."""
        rail = self.pam.points
        return rail if self.rails == 1 else np.add.outer(rail, 1j * rail).ravel()

    def symbols_for(self, bits: int) -> int:
        """The symbols that carry `bits`; the last may be part filler."""
        return -(-bits // self.bits_per_symbol)

    def esn0_db(self, ebn0_db: float, data_bits: int, sent_bits: int) -> float:
        """Es/N0 when the energy of a whole frame, filler included, is charged to its data bits."""
        return ebn0_db + 10 * float(np.log10(data_bits / self.symbols_for(sent_bits)))

    def noise_variance(self, esn0_db: float) -> float:
        """N0 / 2, the variance of each real sample."""
        return self.rails * self.pam.energy / (2 * 10 ** (esn0_db / 10))

    def to_rails(self, values: NDArray[Any]) -> NDArray[Any]:
        """Deal `(frames, bits)` out to `(frames * rails, bits / rails)`, a PAM symbol at a time."""
        split = values.reshape(len(values), -1, self.rails, self.pam.bits_per_symbol)
        return split.swapaxes(1, 2).reshape(len(values) * self.rails, -1)

    def from_rails(self, values: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `to_rails`."""
        frames = len(values) // self.rails
        split = values.reshape(frames, self.rails, -1, self.pam.bits_per_symbol)
        return split.swapaxes(1, 2).reshape(frames, -1)


MODULATIONS = {
    **{f"{order}-PAM": Modulation(Pam(order), rails=1) for order in (2, 4, 8, 16)},
    **{f"{order**2}-QAM": Modulation(Pam(order), rails=2) for order in (2, 4, 8, 16)},
}
