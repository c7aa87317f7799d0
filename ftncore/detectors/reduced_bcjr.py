"""BCJR on a shortened channel, for trellises too large for the exact one."""

from typing import Any

from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._banded import Couplings, subtract_product
from ftncore._simd import LaneArray
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation
from ftncore.detectors import _wiener, trellis_limits
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._changing import AnyBlock, ChangingBlock
from ftncore.detectors._ring import Ring
from ftncore.detectors._trellis import alphabet_of, trellis_llrs


class ReducedBcjrDetector(SoftDetector):
    """Channel shortening, then BCJR on at most `states` states.

    This is an approximation. The MMSE estimate's error is modelled as an autoregression of the
    order that the trellis can remember, and the trellis runs on that model's precision matrix.
    Priors are cancelled first, and the model is designed anew for the variance that they leave.
    """

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, states: int = 256) -> None:
        super().__init__(taps, pam)
        states = checks.whole(states, "states")
        if not pam.order <= states <= trellis_limits.MAX_STATES:
            limits = f"from {pam.order} to {trellis_limits.MAX_STATES}"
            raise ValueError(f"states must be {limits}, not {states}")
        self._memory = (states.bit_length() - 1) // pam.bits_per_symbol

    def _llrs(self, block: AnyBlock) -> NDArray[Any]:
        routed = block.routed(self._memory)
        llrs = trellis_llrs(*shorten(routed, self._memory), alphabet_of(block.pam), routed.priors)
        return block.ordered(routed.restored(llrs.unpack(block.rows)))


def shorten(block: AnyBlock, memory: int) -> tuple[LaneArray, Couplings]:
    """The fields and couplings of a model with at most this memory."""
    if block.memory <= memory:
        whole = block.narrowed()
        return whole.fields(), whole.couplings
    if isinstance(block, ChangingBlock):
        return block.shortened(memory)[:2]
    couplings, spread = block.couplings, block.pam.spread
    if block.priors is not None or not _wiener.is_shared(couplings, block.symbols):
        return Ring(block, memory).shortened()
    x = block.fields()
    _wiener.estimate(x, couplings, spread)
    couplings, fields = _wiener.shortened(block.all_couplings, spread, memory), x.beside(*x.shape)
    subtract_product(fields, LaneArray.pack(-couplings, float), x, fields)
    couplings[:, 0] -= 1 / spread  # take out the Gaussian prior that MMSE assumed
    return fields, couplings
