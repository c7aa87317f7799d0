"""Clipping and uniform quantisation of LLRs, as in a fixed-point receiver."""

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array


def step_of(bits: int, clip: float) -> float:
    """The distance between two of the 2ᵇ − 1 levels, which run from −clip to clip and include 0."""
    return clip / ((1 << bits - 1) - 1)


def levels_of(llrs: Array, bits: int, clip: float) -> NDArray[np.int32]:
    """The number of each LLR's nearest level. A tie goes to the even number."""
    clipped = np.clip(llrs.astype(float), -clip, clip)
    return np.asarray(np.rint(clipped / step_of(bits, clip)), np.int32)


def quantised(llrs: Array, bits: int | None, clip: float) -> NDArray[np.float32]:
    """Without a number of bits, the LLRs are only clipped."""
    if bits is None:
        return np.asarray(np.clip(llrs, -clip, clip), np.float32)
    return (levels_of(llrs, bits, clip) * step_of(bits, clip)).astype(np.float32)
