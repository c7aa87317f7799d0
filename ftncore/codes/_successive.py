"""Min-sum successive cancellation, eight frames at a time.

The LLRs of the current node of size s lie at `llr[s : 2s]`. Decided bits are kept as signs, +1
for 0, so that re-encoding is a product. Subtrees that are all frozen are skipped.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel, like, maximum, minimum, where


def decode(llrs: NDArray[np.float32], free: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """`(frames, N)` LLRs to the bits at the free positions."""
    channel, length = LaneArray.pack(llrs), len(free)
    decided = LaneArray(channel.shape[0], int(free.sum()))
    free_before = np.append(0, np.cumsum(free))
    _decode(channel, free_before, decided, LaneArray(2 * length), LaneArray(length))
    return (decided.unpack(len(llrs)) < 0).view(np.uint8)


@kernel
def _decode(
    channel: LaneArray,
    free_before: NDArray[np.int64],
    decided: LaneArray,
    llr: LaneArray,
    signs: LaneArray,
) -> None:
    length = channel.shape[1]
    for group in range(channel.shape[0]):
        for i in range(length):
            llr[length + i] = channel[group, i]
        start, size = 0, length
        while True:
            while size > 1 and free_before[start + size] > free_before[start]:
                size >>= 1
                for i in range(size):
                    a, b = llr[2 * size + i], llr[3 * size + i]
                    llr[size + i] = maximum(minimum(a, b), -maximum(a, b))
            if free_before[start + size] > free_before[start]:
                sign = where(llr[1] < 0, like(llr, -1), 1)
                signs[start] = decided[group, free_before[start]] = sign
            else:
                for i in range(start, start + size):
                    signs[i] = 1
            if start + size == length:
                break
            while start & size:  # a right child is complete, and so is its parent
                start -= size
                for i in range(start, start + size):
                    signs[i] *= signs[i + size]
                size <<= 1
            for i in range(size):
                llr[size + i] = llr[3 * size + i] + signs[start + i] * llr[2 * size + i]
            start += size
