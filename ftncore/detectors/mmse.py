"""The linear MMSE detector."""

from typing import Any

from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.detectors import _wiener
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._cavities import cavity_llrs
from ftncore.detectors._changing import AnyBlock, ChangingBlock
from ftncore.detectors._demap import gaussian_llrs


class MmseDetector(SoftDetector):
    """Block linear MMSE with its bias removed; what remains of the ISI counts as Gaussian noise.

    With priors, each symbol's filter allows for the mean and the variance of every other.
    """

    def _llrs(self, block: AnyBlock) -> NDArray[Any]:
        return mmse_llrs(block)


def mmse_llrs(block: AnyBlock) -> NDArray[Any]:
    if isinstance(block, ChangingBlock) or block.priors is not None:
        return cavity_llrs(block, rounds=0)
    if not _wiener.is_shared(block.couplings, block.symbols):
        return cavity_llrs(block, rounds=0)
    fields, spread = block.fields(), block.pam.spread
    errors = _wiener.estimate(fields, block.couplings, spread)
    fields.values /= errors.repeat(1 + block.is_complex)[:, None]
    precisions = LaneArray.pack(1 / errors[None] - 1 / spread)
    return gaussian_llrs(fields, precisions, block.pam, None).unpack(block.rows)
