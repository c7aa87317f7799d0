"""The exact BCJR detector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.detectors import trellis_limits
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._trellis import trellis_llrs


class BcjrDetector(SoftDetector):
    """The exact a-posteriori LLRs, from a trellis of M^L states, at any SNR.

    >>> from ftncore import Pam
    >>> BcjrDetector([1.0], Pam(2)).llrs([[0.5, -1.0]], noise_variance=0.5)
    array([[-2.,  4.]], dtype=float32)
    """

    def _llrs(self, y: NDArray[Any], noise_variance: float) -> NDArray[Any]:
        order, symbols = self.pam.order, self._symbols(y)
        g = self._g[: max(symbols, 2)]
        if not trellis_limits.fits(order ** (len(g) - 1), symbols):
            cause = trellis_limits.refusal(order, len(g) - 1, symbols)
            raise ValueError(f"{cause}; use ReducedBcjrDetector (the receiver bcjr-reduced)")
        fields = self._matched(y, np.float64, 1 / noise_variance)
        return trellis_llrs(fields, g / noise_variance, self.pam).unpack(len(y))
