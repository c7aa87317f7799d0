"""The cells of a table.

A table has `bins` equal bins over [−(M − 1), M − 1], followed by four cells for the point masses
at −(M − 1), −1, 1 and M − 1. An output within `SNAP` of a mass belongs to it, so solver noise
never moves a mass across a bin edge.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.constellations import Constellation

MASSES = 4
SNAP = 0.002


@dataclass(frozen=True)
class Cells:
    constellation: Constellation
    bins: int

    @property
    def top(self) -> int:
        return self.constellation.order - 1

    @property
    def centres(self) -> NDArray[np.float64]:
        """`(bins + 4,)`: the bins' centres, then the masses."""
        middles = (np.arange(self.bins) * 2 + 1 - self.bins) * self.top / self.bins
        return np.append(middles, [-self.top, -1, 1, self.top])

    @property
    def mirror(self) -> NDArray[np.intp]:
        """The cell of −x, for each cell."""
        return np.append(np.arange(self.bins)[::-1], self.bins + np.arange(MASSES)[::-1])

    def index(self, x: Array) -> NDArray[np.int32]:
        """Each output's cell."""
        x, top, snap = np.asarray(x, np.float32), np.float32(self.top), np.float32(SNAP)
        scaled = (x + top) * (np.float32(self.bins) / (top + top))
        cell, size = np.clip(scaled, 0, self.bins - 1).astype(np.int32), abs(x)
        cell = np.where(abs(size - 1) < snap, self.bins + 2 - (x < 0), cell)
        return np.where(size > top - snap, self.bins + 3 * (x >= 0), cell).astype(np.int32)

    def count(self, x: Array, sent: NDArray[np.uint8]) -> NDArray[np.int64]:
        """`(M, bins + 4)` counts, from outputs and the indices of the points that were sent."""
        size = self.bins + MASSES
        flat = self.index(x).ravel() + sent.ravel().astype(np.int32) * size
        return np.bincount(flat, minlength=self.constellation.order * size).reshape(-1, size)
