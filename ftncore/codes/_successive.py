"""Min-sum successive cancellation, with a frame in each lane.

The LLRs of the current node of size s lie at `llr[s : 2s]`. Decided bits are kept as signs, +1
for 0, so that re-encoding is a product. Subtrees that are all frozen are skipped, and those of
eight leaves run in registers without a branch.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    WIDE_LANES,
    LaneArray,
    Vector,
    inline,
    kernel,
    like,
    mask_bits,
    maximum,
    minimum,
    where,
)
from ftncore.checks import CERTAIN

LEAVES = 8
Masks = NDArray[np.uint16]


def decode(llrs: NDArray[np.float32], free: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """`(frames, N)` LLRs to the bits at the free positions."""
    if len(free) < LEAVES:  # as the second half of a longer code, whose first says nothing
        return decode(np.hstack([0 * np.sign(llrs), llrs]), np.append(0 * free, free) > 0)
    channel, length = LaneArray.pack(llrs, lanes=WIDE_LANES), len(free)
    bits = np.empty((channel.shape[0] * WIDE_LANES, int(free.sum())), np.uint8)
    flipped = np.where(free, -1, 1).astype(np.float32)
    work = channel.beside(2 * length), channel.beside(length), np.zeros(length, np.uint16)
    _decode(channel, np.append(0, np.cumsum(free)), flipped, bits, *work)
    return bits[: len(llrs)]


@inline
def combine(a: Vector, b: Vector) -> Vector:
    """The LLR of the sum of two bits."""
    return maximum(minimum(a, b), -maximum(a, b))


@inline
def bounded(llr: Vector) -> Vector:
    return minimum(maximum(llr, -CERTAIN), CERTAIN)


@inline
def _two(
    a: Vector, b: Vector, at: int, flipped: NDArray[np.float32], ones: Masks
) -> tuple[Vector, Vector]:
    """Decide two leaves, and return their codeword. `flipped` is +1 for a frozen leaf."""
    first = where(combine(a, b) < 0, like(a, flipped[at]), 1)
    second = where(b + first * a < 0, like(a, flipped[at + 1]), 1)
    ones[at], ones[at + 1] = mask_bits(first < 0), mask_bits(second < 0)
    return first * second, second


@inline
def _four(
    a: Vector, b: Vector, c: Vector, d: Vector, at: int, flipped: NDArray[np.float32], ones: Masks
) -> tuple[Vector, Vector, Vector, Vector]:
    p, q = _two(combine(a, c), combine(b, d), at, flipped, ones)
    r, s = _two(c + p * a, d + q * b, at + 2, flipped, ones)
    return p * r, q * s, r, s


@inline
def _eight(
    x: LaneArray, at: int, flipped: NDArray[np.float32], ones: Masks, signs: LaneArray
) -> None:
    upper = combine(x[8], x[12]), combine(x[9], x[13]), combine(x[10], x[14]), combine(x[11], x[15])
    p, q, r, s = left = _four(*upper, at, flipped, ones)
    lower = x[12] + p * x[8], x[13] + q * x[9], x[14] + r * x[10], x[15] + s * x[11]
    right = _four(*lower, at + 4, flipped, ones)
    for i in range(4):
        signs[at + i], signs[at + 4 + i] = left[i] * right[i], right[i]


@kernel
def _decode(
    channel: LaneArray,
    free_before: NDArray[np.int64],
    flipped: NDArray[np.float32],
    bits: NDArray[np.uint8],
    llr: LaneArray,
    signs: LaneArray,
    ones: Masks,  # for each leaf, the lanes that decided 1
) -> None:
    length, lanes = channel.shape[1], len(bits) // max(channel.shape[0], 1)
    (places,), kept = np.nonzero(flipped < 0), np.empty(bits.shape[1], np.uint16)
    for group in range(channel.shape[0]):
        for i in range(length):
            llr[length + i] = bounded(channel[group, i])
        start, size = 0, length
        while True:
            while size > LEAVES and free_before[start + size] > free_before[start]:
                size >>= 1
                for i in range(size):
                    llr[size + i] = combine(llr[2 * size + i], llr[3 * size + i])
            if free_before[start + size] > free_before[start]:
                _eight(llr, start, flipped, ones, signs)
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
        for k in range(len(kept)):
            kept[k] = ones[places[k]]
        for lane in range(lanes):
            frame, own = bits[group * lanes + lane], np.uint16(1 << lane)
            for k in range(len(kept)):
                frame[k] = kept[k] & own != 0
