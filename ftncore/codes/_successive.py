"""Min-sum successive cancellation, with a frame in each lane.

The LLRs of the current node of size s lie at `llr[s : 2s]`. Decided bits are kept as signs, +1
for 0, so that re-encoding is a product. Subtrees that are all frozen are skipped, those that are
all free take their LLRs' signs, and others of eight leaves run in registers without a branch.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LaneArray,
    Vector,
    flip,
    inline,
    kernel,
    like,
    load_frames,
    mask_bits,
    maximum,
    minimum,
    where,
)
from ftncore.checks import CERTAIN, reals

LEAVES = 8
_LANES = 16  # without AVX-512 too, since each leaf waits for the one before
Masks = NDArray[np.uint16]


class _Tree(NamedTuple):
    free_before: NDArray[np.intp]
    places: NDArray[np.uintp]  # of the free bits, and then any, so that whole vectors are written
    flipped: NDArray[np.float32]  # the sign of each leaf whose LLR is negative


@functools.lru_cache(maxsize=16)
def _tree(pattern: bytes) -> _Tree:
    free = np.frombuffer(pattern, bool)
    places = np.pad(np.flatnonzero(free), (0, -free.sum() % 64)).astype(np.uintp)
    flipped = np.where(free, -1, 1)
    return _Tree(np.append(0, np.cumsum(free)), places, flipped.astype(np.float32))


def decode(llrs: NDArray[np.float32], free: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """`(frames, N)` LLRs to the bits at the free positions."""
    if len(free) < LEAVES:  # as the second half of a longer code, whose first says nothing
        return decode(np.hstack([0 * np.sign(llrs), llrs]), np.append(0 * free, free) > 0)
    tree = _tree(free.tobytes())
    bits = np.empty((len(llrs), len(tree.places)), np.uint8)
    work = LaneArray(3, len(free), lanes=_LANES, zeroed=False)
    if not _decode(np.require(llrs, np.float32, ["C", "W"]), *tree, bits, work):
        reals(llrs, "llrs")  # which refuses the NaN
    return bits[:, : tree.free_before[-1]]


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


@inline
def _take_signs(llr: LaneArray, start: int, size: int, ones: Masks, signs: LaneArray) -> bool:
    """Decide a node of free leaves as SC would, unless an LLR is 0. Say whether that was done."""
    smallest = like(llr, 1)
    for i in range(size):
        smallest = minimum(abs(llr[size + i]), smallest)
        signs[start + i] = flip(like(llr, 1), llr[size + i])
        ones[start + i] = mask_bits(llr[size + i] < 0)
    # Encoding undoes itself. A word holds the masks of four leaves, the first of them lowest.
    words, half = ones[start : start + size].view(np.uint64), 1
    for i in range(len(words)):
        word = words[i] ^ (words[i] >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF))
        words[i] = word ^ word >> np.uint64(32)
    while half < len(words):
        for i in range(len(words) // 2):
            left = np.uintp(i + (i & -half))
            words[left] ^= words[left + np.uintp(half)]
        half <<= 1
    return not mask_bits(smallest <= 0)


@kernel
def _decode(
    channel: NDArray[np.float32],
    free_before: NDArray[np.intp],
    places: NDArray[np.uintp],
    flipped: NDArray[np.float32],
    bits: NDArray[np.uint8],
    work: LaneArray,
) -> bool:
    """False if an LLR is NaN: a pass of its own to find that would add a tenth to the time."""
    length, llr, signs = channel.shape[1], work[0], work[2]  # `llr` runs on through `work[1]`
    ones = np.zeros(length, np.uint16)  # for each leaf, the lanes that decided 1
    kept = np.empty(len(places), np.uint16)
    for first in range(0, len(channel), _LANES):
        load_frames(channel, first, work[1])
        is_nan = like(llr, 0) < 0
        for i in range(length, 2 * length):
            is_nan, llr[i] = is_nan | ~(llr[i] <= np.inf), bounded(llr[i])
        if mask_bits(is_nan):
            return False
        start, size = 0, length
        while True:
            while True:
                free = free_before[start + size] - free_before[start]
                if not free:
                    for i in range(start, start + size):
                        signs[i] = 1
                    break
                if free == size and _take_signs(llr, start, size, ones, signs):
                    break
                if size == LEAVES:
                    _eight(llr, start, flipped, ones, signs)
                    break
                size >>= 1
                for i in range(size):
                    llr[size + i] = combine(llr[2 * size + i], llr[3 * size + i])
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
        for lane in range(min(_LANES, len(channel) - first)):
            frame, own = bits[first + lane], np.uint16(1 << lane)
            for k in range(len(kept)):
                frame[k] = kept[k] & own != 0
    return True
