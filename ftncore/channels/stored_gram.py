"""An ISI matrix that is held as its band."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram


class StoredGram(BandedGram):
    _per_frame = ("_rows",)

    def __init__(self, rows: Array, order: NDArray[np.intp] | None = None) -> None:
        """`rows` are `(frames, N, width + 1)`, with G[n, n − l] at [n, l] in that order."""
        self._rows = np.pad(rows, ((0, 0), (0, 0), (0, 1))) if rows.shape[2] == 1 else rows
        self.order, self.width = order, self._rows.shape[2] - 1
        self.memory, self._places = self.width, np.arange(rows.shape[1]) if order is None else order

    @classmethod
    def probed(cls, times: Callable[[Array], Array], order: NDArray[np.intp], width: int) -> Self:
        """From the products with combs whose teeth are too far apart to meet in any row."""
        size, rows = len(order), None
        spacing, places = min(size, 2 * width + 1), np.arange(size)
        for first in range(spacing):
            comb, lags = np.zeros((1, size), np.float32), (places - first) % spacing
            comb[0, order[first::spacing]] = 1
            product, held = times(comb), lags <= np.minimum(places, width)
            rows = np.zeros((*product.shape, width + 1), product.dtype) if rows is None else rows
            rows[:, held, lags[held]] = product[:, order[held]]
        assert rows is not None
        rows[..., 0] = rows[..., 0].real
        return cls(rows, order)

    @property
    def shape(self) -> tuple[int, ...]:
        return *self._rows.shape[:2], self._rows.shape[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self._rows, float)

    def in_lanes(self, scale: float = 1.0) -> LaneArray:
        packed = LaneArray.pack(self._rows.reshape(len(self._rows), -1), float)
        packed.values *= scale
        return packed.reshaped(packed.shape[0], *self._rows.shape[1:])

    def _band(self, width: int) -> Array:
        rank, later = (
            np.argsort(self._places),
            np.arange(self.shape[1]) + np.arange(width + 1)[:, None],
        )
        apart = rank.take(later, mode="clip") - rank
        is_held = (later < self.shape[1]) & (abs(apart) <= self.width)
        entries = self._rows[:, rank + np.maximum(apart, 0), abs(apart) * is_held] * is_held
        return np.where(apart < 0, entries.conj(), entries).astype(self.dtype)

    def times(self, a: ArrayLike) -> Array:
        a = self.checked(a, "a")[:, self._places]
        product = self._rows[..., 0] * a
        for lag in range(1, min(self.width + 1, a.shape[1])):
            product[:, lag:] += self._rows[:, lag:, lag] * a[:, :-lag]
            product[:, :-lag] += self._rows[:, lag:, lag].conj() * a[:, lag:]
        return product[:, np.argsort(self._places)]
