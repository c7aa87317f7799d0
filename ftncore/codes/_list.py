"""Min-sum successive-cancellation list decoding, with one frame's paths in the vector lanes.

The walk through the tree is that of `_successive`. When paths fork nothing is copied: each level
keeps `slot`, the lane in which each path's data lies, and is put in order when it is next read.
A path's cost is the sum of the |LLR| that it went against, which at the end measures its
codeword's distance from the channel LLRs. A subtree of free leaves in which no flip is cheap
enough to displace a path takes its LLRs' signs at once.

Arrays are `(rows, blocks)` vectors. They are contiguous, so `[row, 0, p]` is path p, and `[row, i]`
runs on through later rows.
Spare lanes have the cost NaN, which no comparison chooses.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from ftncore._simd import (
    LANES,
    LaneArray,
    flip,
    inline,
    kernel,
    like,
    mask_bits,
    maximum,
    minimum,
    where,
)
from ftncore.codes._successive import combine

Indices = NDArray[np.uint8]


def decode(
    llrs: NDArray[np.float32], free: NDArray[np.bool_], syndromes: NDArray[np.uint32], paths: int
) -> NDArray[np.uint8]:
    """The free bits of each frame's cheapest path that passes the CRC, or else its cheapest."""
    bits = np.empty((len(llrs), len(syndromes)), np.uint8)
    free_before, length = np.append(0, np.cumsum(free)), len(free)
    sizes = 2 * length, length, length, len(syndromes), 3
    work = [LaneArray(rows, -(-paths // LANES)) for rows in sizes]
    _decode(np.ascontiguousarray(llrs), free_before, syndromes, paths, bits, *work)
    return bits


@inline
def _largest(values: LaneArray, sign: float, spare: LaneArray) -> float:
    """Of `sign` times the values."""
    top = like(values, -np.inf)
    for block in range(values.shape[0]):
        top = maximum(sign * values[block], top)
    spare[0] = top
    first = max(max(spare[0, 0], spare[0, 1]), max(spare[0, 2], spare[0, 3]))
    return max(first, max(max(spare[0, 4], spare[0, 5]), max(spare[0, 6], spare[0, 7])))


@inline
def _fork(
    leaf: LaneArray, costs: LaneArray, parent: Indices, sign: LaneArray, slot: Indices
) -> None:
    """Follow each path's LLR, then let cheap flips displace dear paths."""
    cost, flipped, spare = costs[0], costs[1], costs[2]
    for block in range(cost.shape[0]):
        flipped[block] = cost[block] + abs(leaf[block])
        sign[block] = where(leaf[block] < 0, like(cost, -1), 1)
    while True:
        lowest, highest = -_largest(flipped, -1, spare), _largest(cost, 1, spare)
        if not lowest < highest:
            return
        best = worst = 0  # the first of the cheapest, and the last of the dearest
        for block in range(cost.shape[0]):
            back = cost.shape[0] - 1 - block
            cheapest = mask_bits(flipped[back] <= lowest)
            dearest = mask_bits(cost[block] >= highest)
            best = back * LANES + trailing_zeros(cheapest) if cheapest else best
            worst = block * LANES + 63 - leading_zeros(dearest) if dearest else worst
        parent[worst], sign[0, worst], cost[0, worst] = best, -sign[0, best], lowest
        flipped[0, best] = flipped[0, worst] = np.inf
        for level in range(slot.shape[0]):
            slot[level, worst] = slot[level, best]


@inline
def _take_signs(
    llr: LaneArray, size: int, costs: LaneArray, signs: LaneArray, decided: LaneArray, k: int
) -> bool:
    """Decide a node of free leaves, unless a path might fork in it. Say whether that was done."""
    cost, highest = costs[0], _largest(costs[0], 1, costs[2])
    for block in range(cost.shape[0]):
        smallest = abs(llr[size, block])
        for i in range(size + 1, 2 * size):
            smallest = minimum(abs(llr[i, block]), smallest)
        if mask_bits((cost[block] + smallest < highest) | (smallest <= 0) & (cost[block] >= 0)):
            return False
    for block in range(cost.shape[0]):
        for i in range(size):
            decided[k + i, block] = signs[i, block] = flip(like(llr, 1), llr[size + i, block])
        half = 1
        while half < size:  # encoding undoes itself
            for i in range(size >> 1):
                left = k + i + (i & -half)
                decided[left, block] *= decided[left + half, block]
            half <<= 1
    return True


@inline
def _put_in_order(
    rows: LaneArray, size: int, slot: Indices, moved: Indices, spare: LaneArray
) -> None:
    count = 0
    for p in range(len(slot)):
        moved[np.uintp(count)] = p
        count += slot[p] != p
    for i in range(size, 2 * size if count else 0):
        for block in range(spare.shape[0]):
            spare[block] = rows[i, block]
        for each in range(count):
            rows[i, 0, moved[each]] = spare[0, slot[moved[each]]]
    for each in range(count):
        slot[moved[each]] = moved[each]


@inline
def _choose(
    cost: LaneArray,
    parents: Indices,
    decided: LaneArray,
    syndromes: NDArray[np.uint32],
    bits: Indices,
) -> None:
    """Trace paths back, the cheapest first, until one passes the CRC; else the cheapest again."""
    paths, cheapest = parents.shape[1], -1
    for attempt in range(paths + 1):
        path = 0
        for p in range(paths):
            if cost[0, p] < cost[0, path]:
                path = p
        if attempt == 0:
            cheapest = path
        exhausted = cost[0, path] == np.inf
        path = cheapest if exhausted else path
        cost[0, path], remainder = np.inf, 0
        for k in range(len(bits) - 1, -1, -1):
            bits[k], path = decided[k, 0, path] < 0, parents[k, path]
            remainder ^= syndromes[k] * bits[k]
        if exhausted or remainder == 0:
            return


@kernel
def _decode(
    channel: NDArray[np.float32],
    free_before: NDArray[np.int64],
    syndromes: NDArray[np.uint32],
    paths: int,
    bits: NDArray[np.uint8],
    llr: LaneArray,  # the current node of size s, at [s : 2s]
    left: LaneArray,  # the codeword of its left sibling, as signs, at [s : 2s]
    signs: LaneArray,  # the codeword just completed
    decided: LaneArray,  # each free bit, as a sign
    costs: LaneArray,  # and two spare rows
) -> None:
    length, blocks, cost, spare = channel.shape[1], llr.shape[1], costs[0], costs[2]
    top = int(np.log2(length) + 0.5)
    slot, moved = np.empty((top, paths), np.uint8), np.empty(paths, np.uint8)
    parents = np.empty((len(syndromes), paths), np.uint8)
    for frame in range(len(channel)):
        for p in range(blocks * LANES):
            cost[0, p] = np.nan if p >= paths else np.inf if p else 0
        for table in (slot, parents):
            for row in range(len(table)):
                for p in range(paths):
                    table[row, p] = p
        for i in range(length):
            for block in range(blocks):
                llr[length + i, block] = channel[frame, i]
        start, size, level = 0, length, top
        while True:
            while True:
                k = free_before[start]
                free = free_before[start + size] - k
                if not free:
                    for block in range(blocks):
                        for i in range(size):
                            signs[i, block] = 1
                            cost[block] += maximum(-llr[size + i, block], 0)
                    break
                if size == 1:
                    _fork(llr[1], costs, parents[k], signs[0], slot)
                    for block in range(blocks):
                        decided[k, block] = signs[0, block]
                    break
                if free == size and _take_signs(llr, size, costs, signs, decided, k):
                    break
                size, level = size >> 1, level - 1
                for i in range(size * blocks):
                    a, b = llr[2 * size, i], llr[3 * size, i]
                    llr[size, i] = combine(a, b)
            if start + size == length:
                break
            while start & size:
                _put_in_order(left, size, slot[level], moved, spare)
                for i in range(size * blocks):
                    signs[size, i] = signs[0, i]
                    signs[0, i] *= left[size, i]
                start, size, level = start - size, size << 1, level + 1
            # All paths have the same channel.
            _put_in_order(llr, 2 * size * (2 * size < length), slot[level], moved, spare)
            for i in range(size * blocks):
                sign = left[size, i] = signs[0, i]
                llr[size, i] = llr[3 * size, i] + sign * llr[2 * size, i]
            start += size
        _choose(cost, parents, decided, syndromes, bits[frame])
