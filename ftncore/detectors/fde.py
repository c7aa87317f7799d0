"""The frequency-domain MMSE equaliser."""

from typing import Any

from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._changing import AnyBlock
from ftncore.detectors._demap import gaussian_llrs
from ftncore.detectors._ring import Ring


class FdeDetector(SoftDetector):
    """Soft cancellation, then one MMSE filter for the frame by FFT: O(N log N) for any memory."""

    def _llrs(self, block: AnyBlock) -> NDArray[Any]:
        fields, precision = map(LaneArray.pack, Ring(self._toeplitz(block)).gaussian())
        return gaussian_llrs(fields, precision, block.pam, block.priors).unpack(block.rows)
