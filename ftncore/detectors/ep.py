"""Expectation propagation on the banded model."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors._base import SoftDetector
from ftncore.detectors._block import Block
from ftncore.detectors._cavities import cavity_llrs

_ROUNDS, _ROUNDS_WITH_PRIORS = 10, 3


class EpDetector(SoftDetector):
    """Each symbol is stood in for by a Gaussian, refitted in ten damped rounds of O(N L²).

    One that would be wider than the alphabet is left as it was. With priors there are three
    rounds: each lets a little of a symbol's own prior come back to it through its neighbours.
    """

    def _llrs(self, block: Block) -> NDArray[Any]:
        return cavity_llrs(block, _ROUNDS if block.priors is None else _ROUNDS_WITH_PRIORS)
