"""Min-sum successive-cancellation list decoding, with one frame's paths in the vector lanes.

The walk through the tree is that of `_successive`. When paths fork nothing is copied: each level
keeps `slot`, the lane in which each path's data lies, and is put in order when it is next read.
A path's cost is the sum of the |LLR| that it went against, which at the end measures its
codeword's distance from the channel LLRs.

Arrays are `(rows, blocks)` vectors. A row's lanes are contiguous, so `[row, 0, p]` is path p.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LANES, LaneArray, inline, kernel, maximum
from ftncore.codes._successive import combine

Indices = NDArray[np.uint8]


def decode(
    llrs: NDArray[np.float32], free: NDArray[np.bool_], syndromes: NDArray[np.uint32], paths: int
) -> NDArray[np.uint8]:
    """The free bits of each frame's cheapest path that passes the CRC, or else its cheapest."""
    bits = np.empty((len(llrs), len(syndromes)), np.uint8)
    free_before, length = np.append(0, np.cumsum(free)), len(free)
    work = [LaneArray(rows, -(-paths // LANES)) for rows in (2 * length, length, length, 1, 1)]
    _decode(np.ascontiguousarray(llrs), free_before, syndromes, paths, bits, *work)
    return bits


@inline
def _fork(
    leaf: LaneArray, cost: LaneArray, flipped: LaneArray, parent: Indices, bit: Indices
) -> bool:
    """Follow each path's LLR, then let cheap flips displace dear paths. Say whether any did."""
    for block in range(cost.shape[0]):
        flipped[block] = cost[block] + abs(leaf[block])
    for p in range(len(parent)):
        parent[p], bit[p] = p, leaf[0, p] < 0
    forked = False
    while True:
        best = worst = 0
        lowest, highest = flipped[0, 0], cost[0, 0]
        for p in range(1, len(parent)):
            if flipped[0, p] < lowest:
                best, lowest = p, flipped[0, p]
            if cost[0, p] >= highest:
                worst, highest = p, cost[0, p]
        if not lowest < highest:
            return forked
        parent[worst], bit[worst], cost[0, worst] = best, leaf[0, best] >= 0, lowest
        flipped[0, best] = flipped[0, worst] = np.inf
        forked = True


@inline
def _put_in_order(rows: LaneArray, size: int, slot: Indices, spare: LaneArray) -> None:
    moved = False
    for p in range(len(slot)):
        moved |= slot[p] != p
    if moved:
        for i in range(size, 2 * size):
            for block in range(spare.shape[0]):
                spare[block] = rows[i, block]
            for p in range(len(slot)):
                rows[i, 0, p] = spare[0, slot[p]]
        for p in range(len(slot)):
            slot[p] = p


@inline
def _choose(
    cost: LaneArray,
    parents: Indices,
    decisions: Indices,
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
            bits[k], path = decisions[k, path], parents[k, path]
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
    costs: LaneArray,
    spares: LaneArray,
) -> None:
    length, blocks, cost, spare = channel.shape[1], llr.shape[1], costs[0], spares[0]
    top = int(np.log2(length) + 0.5)
    slot = np.empty((top + 1, paths), np.uint8)
    parents = np.empty((len(syndromes), paths), np.uint8)
    decisions = np.empty_like(parents)
    for frame in range(len(channel)):
        for p in range(paths):
            cost[0, p] = np.inf if p else 0
            slot[:, p] = p
        for i in range(length):
            for block in range(blocks):
                llr[length + i, block] = channel[frame, i]
        start, size, level = 0, length, top
        while True:
            while size > 1 and free_before[start + size] > free_before[start]:
                size, level = size >> 1, level - 1
                for block in range(blocks):
                    for i in range(size):
                        a, b = llr[2 * size + i, block], llr[3 * size + i, block]
                        llr[size + i, block] = combine(a, b)
            k = free_before[start]
            if free_before[start + size] > k:
                if _fork(llr[1], cost, spare, parents[k], decisions[k]):
                    for row in range(top):
                        for p in range(paths):
                            spare[0, p] = slot[row, parents[k, p]]
                        for p in range(paths):
                            slot[row, p] = spare[0, p]
                for p in range(paths):
                    signs[0, 0, p] = 1 - 2 * np.float32(decisions[k, p])
            else:
                for block in range(blocks):
                    for i in range(size):
                        signs[i, block] = 1
                        cost[block] += maximum(-llr[size + i, block], 0)
            if start + size == length:
                break
            while start & size:
                _put_in_order(left, size, slot[level], spare)
                for block in range(blocks):
                    for i in range(size):
                        signs[size + i, block] = signs[i, block]
                        signs[i, block] *= left[size + i, block]
                start, size, level = start - size, size << 1, level + 1
            _put_in_order(llr, 2 * size, slot[level], spare)
            for block in range(blocks):
                for i in range(size):
                    sign = left[size + i, block] = signs[i, block]
                    llr[size + i, block] = (
                        llr[3 * size + i, block] + sign * llr[2 * size + i, block]
                    )
            start += size
        _choose(cost, parents, decisions, syndromes, bits[frame])
