"""BCJR on a shortened channel, for trellises too large for the exact one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LaneArray
from ftncore.detectors import _wiener, trellis_limits
from ftncore.detectors._banded import subtract_product
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._trellis import trellis_llrs
from ftncore.modulation import Pam


class ReducedBcjrDetector(SoftDetector):
    """Channel shortening, then BCJR on at most `states` states.

    This is an approximation. The MMSE estimate's error is modelled as an autoregression of the
    order that the trellis can remember, and the trellis runs on that model's precision matrix.
    """

    def __init__(self, taps: ArrayLike, pam: Pam, states: int = 256) -> None:
        super().__init__(taps, pam)
        states = checks.whole(states, "states")
        if not pam.order <= states <= trellis_limits.MAX_STATES:
            limits = f"from {pam.order} to {trellis_limits.MAX_STATES}"
            raise ValueError(f"states must be {limits}, not {states}")
        self._order = min((states.bit_length() - 1) // pam.bits_per_symbol, len(self._g) - 1)

    def _llrs(self, y: NDArray[Any], noise_variance: float) -> NDArray[Any]:
        x = self._matched(y, np.float64, 1 / noise_variance)
        _wiener.estimate(x, self._g / noise_variance, self.pam.energy)
        couplings, fields = (
            _wiener.shortened(self._g / noise_variance, self.pam.energy, self._order),
            LaneArray(*x.shape, dtype=np.float64),
        )
        subtract_product(fields, -couplings, x, fields)
        couplings[0] -= 1 / self.pam.energy  # take out the Gaussian prior that MMSE assumed
        return trellis_llrs(fields, couplings, self.pam).unpack(len(y))
