"""Expectation propagation on the banded model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.detectors._base import SoftDetector
from ftncore.detectors._cavities import cavity_llrs
from ftncore.detectors._changing import AnyBlock
from ftncore.detectors.mmse import mmse_llrs

_ROUNDS = 10
_MOST_GAIN = 3.0


class EpDetector(SoftDetector):
    """Each symbol is stood in for by a Gaussian, refitted in ten damped rounds of O(N L²).

    One that would be wider than the alphabet is left as it was.

    EP is just as sure where it has settled on a wrong stretch, and the more so the less noise there
    is. So an LLR may exceed linear MMSE's, which is honest, by `_MOST_GAIN` at the most.
    """

    def _llrs(self, block: AnyBlock) -> NDArray[Any]:
        return ep_llrs(block)


def ep_llrs(block: AnyBlock) -> NDArray[Any]:
    block = block.narrowed()
    llrs, linear = cavity_llrs(block, _ROUNDS), mmse_llrs(block)
    return np.clip(llrs, np.minimum(linear, 0) - _MOST_GAIN, np.maximum(linear, 0) + _MOST_GAIN)
