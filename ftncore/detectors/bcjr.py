"""The exact BCJR detector."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors import trellis_limits
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._changing import AnyBlock
from ftncore.detectors._trellis import alphabet_of, trellis_llrs


class BcjrDetector(SoftDetector):
    """The exact LLRs, from a trellis of M^L states, at any SNR.

    >>> from ftncore import Pam
    >>> BcjrDetector([1.0], Pam(2)).llrs([[0.5, -1.0]], noise_variance=0.5)
    array([[-2.,  4.]], dtype=float32)
    """

    _PRIOR_LIMIT = 1e8

    def _llrs(self, block: AnyBlock) -> NDArray[Any]:
        order, memory = block.pam.order, block.memory
        if not trellis_limits.fits(order**memory, block.symbols):
            cause = trellis_limits.refusal(order, memory, block.symbols)
            raise ValueError(f"{cause}; use ReducedBcjrDetector (the receiver bcjr-reduced)")
        block = block.narrowed()
        llrs = trellis_llrs(block.fields(), block.couplings, alphabet_of(block.pam), block.priors)
        return llrs.unpack(block.rows)
