"""Expectation propagation on the banded model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._block import Block
from ftncore.detectors._cavities import cavity_llrs
from ftncore.detectors.mmse import mmse_llrs

_ROUNDS = 10
_MOST_GAIN = 3.0
_DEVIATIONS = 3.0


class EpDetector(SoftDetector):
    """Each symbol is stood in for by a Gaussian, refitted in ten damped rounds of O(N L²).

    One that would be wider than the alphabet is left as it was.

    EP is just as sure where it has settled on a wrong stretch, and the more so the less noise there
    is. Linear MMSE is honest, and holds it in check twice. An LLR may exceed MMSE's by `_MOST_GAIN`
    at the most. And since a decoder that fails on sure errors gives back noise, the Gaussians take
    the priors only as far as MMSE bears them out.
    """

    def _llrs(self, block: Block) -> NDArray[Any]:
        linear, believed = mmse_llrs(block), None
        if (priors := block.received.priors) is not None:
            believed = LaneArray.pack(priors * _credence(priors, witness=linear))
        llrs = cavity_llrs(block, _ROUNDS, believed)
        return np.clip(llrs, np.minimum(linear, 0) - _MOST_GAIN, np.maximum(linear, 0) + _MOST_GAIN)


def _credence(priors: NDArray[Any], witness: NDArray[Any]) -> NDArray[Any]:
    """For each frame, from 0 to 1, with the benefit of the doubt.

    If both are honest and independent, their soft bits a and b have E[ab] = E[a²] E[b²]. The
    square of the ratio of the two sides left fewer frame errors than the ratio itself.
    """
    a, b = np.tanh(priors / 2), np.tanh(witness / 2)
    agreement = (a * b).mean(axis=1) + _DEVIATIONS * (a * b).std(axis=1) / a.shape[1] ** 0.5
    honest = np.maximum((a * a).mean(axis=1) * (b * b).mean(axis=1), 1e-12)
    return np.clip(agreement / honest, 0, 1)[:, None] ** 2
