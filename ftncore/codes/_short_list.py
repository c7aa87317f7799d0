"""List decoding with a frame in each lane, for lists too short to fill the lanes themselves.

It makes the decisions of `_list`, step for step. Arrays are `(rows, paths)` vectors. Each frame
reorders its paths in its own way, which costs paths² selections, so long lists are left to `_list`.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    WIDE_LANES,
    LaneArray,
    inline,
    kernel,
    like,
    mask_bits,
    maximum,
    registers,
    where,
)
from ftncore.checks import reals
from ftncore.codes._successive import bounded, combine

LONGEST = 8
Paths = tuple[int, ...]  # an item for each, so that their loops unroll


def decode(
    llrs: NDArray[np.float32], free: NDArray[np.bool_], syndromes: NDArray[np.uint32], paths: int
) -> NDArray[np.uint8]:
    channel, length = LaneArray.pack(reals(llrs, "llrs"), lanes=WIDE_LANES), len(free)
    bits = np.empty((len(llrs), len(syndromes)), np.uint8)
    rows = 2 * length, length, length, length.bit_length(), len(syndromes)
    work = [channel.beside(each, paths) for each in rows]
    _decode(
        channel, np.append(0, np.cumsum(free)), syndromes, (0,) * paths, WIDE_LANES, bits, *work
    )
    return bits


@inline
def _reorder(row: LaneArray, source: LaneArray, paths: Paths) -> None:
    """Path p takes the value of path `source[p]`."""
    old = registers(row, paths)
    for p in range(len(paths)):
        old[p] = row[p]
    for p in range(len(paths)):
        value = old[0]
        for q in range(1, len(paths)):
            value = where(source[p] >= q, old[q], value)
        row[p] = value


@inline
def _put_in_order(rows: LaneArray, size: int, slot: LaneArray, paths: Paths) -> None:
    moved = 0
    for p in range(len(paths)):
        moved |= mask_bits(~(slot[p] == p))
    if moved:
        for i in range(size, 2 * size):
            _reorder(rows[i], slot, paths)
        for p in range(len(paths)):
            slot[p] = p


@inline
def _fork(
    leaf: LaneArray, cost: LaneArray, parent: LaneArray, sign: LaneArray, paths: Paths
) -> bool:
    """Follow each path's LLR, then let cheap flips displace dear paths. Say whether any did."""
    flipped, forked = registers(cost, paths), False
    for p in range(len(paths)):
        flipped[p], parent[p] = cost[p] + abs(leaf[p]), p
        sign[p] = where(leaf[p] < 0, like(cost, -1), 1)
    while True:
        best = worst = like(cost, 0)
        lowest, highest, its_sign = flipped[0], cost[0], sign[0]
        for p in range(1, len(paths)):
            cheaper, dearer = flipped[p] < lowest, cost[p] >= highest
            best, lowest = where(cheaper, p, best), where(cheaper, flipped[p], lowest)
            its_sign = where(cheaper, sign[p], its_sign)
            worst, highest = where(dearer, p, worst), where(dearer, cost[p], highest)
        displaces = lowest < highest
        if not mask_bits(displaces):
            return forked
        best, worst, forked = where(displaces, best, -1), where(displaces, worst, -1), True
        for p in range(len(paths)):
            here = worst == p
            parent[p], cost[p] = where(here, best, parent[p]), where(here, lowest, cost[p])
            sign[p] = where(here, -its_sign, sign[p])
            flipped[p] = where(here | (best == p), np.inf, flipped[p])


@inline
def _choose(
    cost: LaneArray,
    steps: LaneArray,
    lane: int,
    syndromes: NDArray[np.uint32],
    bits: NDArray[np.uint8],
) -> None:
    """Trace paths back, the cheapest first, until one passes the CRC; else the cheapest again."""
    paths, cheapest = steps.shape[1], -1
    for attempt in range(paths + 1):
        path = 0
        for p in range(paths):
            if cost[p, lane] < cost[path, lane]:
                path = p
        if attempt == 0:
            cheapest = path
        exhausted = cost[path, lane] == np.inf
        path = cheapest if exhausted else path
        cost[path, lane], remainder = np.inf, 0
        for k in range(len(bits) - 1, -1, -1):
            step = int(steps[k, path, lane])
            bits[k], path = step & 1, step >> 1
            remainder ^= syndromes[k] * (step & 1)
        if exhausted or remainder == 0:
            return


@kernel
def _decode(
    channel: LaneArray,
    free_before: NDArray[np.int64],
    syndromes: NDArray[np.uint32],
    paths: Paths,
    lanes: int,
    bits: NDArray[np.uint8],
    llr: LaneArray,  # the current node of size s, at [s : 2s]
    left: LaneArray,  # the codeword of its left sibling, as signs, at [s : 2s]
    signs: LaneArray,  # the codeword just completed
    slot: LaneArray,  # for each level, where each path's data lies; the last row holds the costs
    steps: LaneArray,  # for each free bit, twice the parent plus the bit
) -> None:
    length, top, count = channel.shape[1], slot.shape[0] - 1, len(paths)
    cost, parent = slot[top], registers(llr, paths)
    for group in range(channel.shape[0]):
        for p in range(count):
            cost[p] = np.inf if p else 0
            for row in range(top):
                slot[row, p] = p
            for i in range(length):
                llr[length + i, p] = bounded(channel[group, i])
        start, size, level = 0, length, top
        while True:
            while size > 1 and free_before[start + size] > free_before[start]:
                size, level = size >> 1, level - 1
                for i in range(size):
                    for p in range(count):
                        llr[size + i, p] = combine(llr[2 * size + i, p], llr[3 * size + i, p])
            k = free_before[start]
            if free_before[start + size] > k:
                if _fork(llr[1], cost, parent, signs[0], paths):
                    for row in range(top):
                        _reorder(slot[row], parent, paths)
                for p in range(count):
                    steps[k, p] = 2 * parent[p] + 0.5 - 0.5 * signs[0, p]
            else:
                for i in range(size):
                    for p in range(count):
                        signs[i, p] = 1
                        cost[p] += maximum(-llr[size + i, p], 0)
            if start + size == length:
                break
            while start & size:
                _put_in_order(left, size, slot[level], paths)
                for i in range(size):
                    for p in range(count):
                        signs[size + i, p] = signs[i, p]
                        signs[i, p] *= left[size + i, p]
                start, size, level = start - size, size << 1, level + 1
            _put_in_order(llr, 2 * size, slot[level], paths)
            for i in range(size):
                for p in range(count):
                    sign = left[size + i, p] = signs[i, p]
                    llr[size + i, p] = llr[3 * size + i, p] + sign * llr[2 * size + i, p]
            start += size
        for lane in range(min(lanes, len(bits) - group * lanes)):
            _choose(cost, steps, lane, syndromes, bits[group * lanes + lane])
