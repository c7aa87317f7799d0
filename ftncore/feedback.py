"""What a decoder gives back to the detector, and when turbo equalisation stops."""

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.codes.scheme import Decoded

LARGEST_PRIOR = 30.0
_UNSOLVED_SCALE, _UNSOLVED_PRIOR = 0.8, 5.0
_DEVIATIONS, _DISTRUST = 3.0, 4  # a power of 2 did as well, but for EP with LDPC codes
_SETTLED = 0.1  # of a soft bit, which runs from −1 to 1


def fed_back(llrs: Array, decoded: Decoded) -> NDArray[np.float32]:
    """The decoder's extrinsic LLRs, as far as they can be believed.

    Belief propagation stops once its checks hold, and is then sure however small its LLRs still
    are. Where they do not hold, it has been round its cycles, and is too sure.
    """
    if decoded.solved is None:
        return _tempered(decoded.extrinsic, llrs)
    sure = np.copysign(LARGEST_PRIOR, llrs + decoded.extrinsic)
    doubted = np.clip(_UNSOLVED_SCALE * decoded.extrinsic, -_UNSOLVED_PRIOR, _UNSOLVED_PRIOR)
    return np.where(decoded.solved[:, None], sure, _tempered(doubted, llrs)).astype(np.float32)


def _tempered(extrinsic: Array, llrs: Array) -> NDArray[np.float32]:
    """Scaled down in a frame where the two contradict each other more often than they admit.

    Honest soft bits a and b differ in sign with the probability (1 − |ab|)/2. Beyond that, the
    loop is feeding on its own errors, and would spread them over the frame.
    """
    agreement = np.tanh(extrinsic / 2) * np.tanh(llrs / 2)
    expected = (1 - abs(agreement)).sum(axis=1) / 2
    allowed = expected + _DEVIATIONS * (np.sqrt(expected) + 1)
    scale = (allowed / np.maximum(allowed, (agreement < 0).sum(axis=1))) ** _DISTRUST
    return extrinsic * scale.astype(np.float32)[:, None]


def finished(decoded: Decoded, before: Array | None) -> NDArray[np.bool_]:
    """The parity checks hold; or, if the code has none, no soft bit has moved from `before`.

    Decisions alone do not tell: a frame often keeps its errors for an iteration, then loses them.
    """
    if decoded.solved is not None:
        return decoded.solved
    if before is None:
        return np.zeros(len(decoded.data), bool)
    return np.asarray(abs(np.tanh(decoded.extrinsic / 2) - before).max(axis=1) < _SETTLED)
