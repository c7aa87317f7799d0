"""The cells of a table.

A table has `bins` equal bins over [−(M − 1), M − 1], followed by four cells for the point masses
at −(M − 1), −1, 1 and M − 1. An output within `SNAP` of a mass belongs to it, so solver noise
never moves a mass across a bin edge.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ftncore.modulation import Pam

MASSES = 4
SNAP = 0.002


@dataclass(frozen=True)
class Cells:
    pam: Pam
    bins: int

    @property
    def top(self) -> int:
        return self.pam.order - 1

    @property
    def centres(self) -> NDArray[np.float64]:
        """`(bins + 4,)`: the bins' centres, then the masses."""
        middles = (np.arange(self.bins) * 2 + 1 - self.bins) * self.top / self.bins
        return np.append(middles, [-self.top, -1, 1, self.top])

    @property
    def mirror(self) -> NDArray[np.intp]:
        """The cell of −x, for each cell."""
        return np.append(np.arange(self.bins)[::-1], self.bins + np.arange(MASSES)[::-1])
