"""The low-rank solver of: minimise tr(GA) − 2bᵀa with A ⪰ aaᵀ and 1 ≤ Aₙₙ ≤ (M − 1)².

Write A = WWᵀ with a as W's first column. With the other rows fixed, the best row n is its *pull*,
bₙe₁ − Σⱼ≠ₙ Gₙⱼwⱼ, with the length clipped to [1, M − 1]. Sweeps over the rows are accelerated by
Nesterov's momentum, restarted whenever a sweep turns against it. Near a spectral null that alone
is unstable, so there a share `damping` of the row's old value stays in its pull.

W is held as `(rank, L + N + L)` vectors with zeros at both ends, so no row is a special case.
Tuples tell the compiler the rank, and where it can, L, so that it unrolls their loops.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LaneArray,
    Vector,
    inline,
    kernel,
    like,
    mask_bits,
    maximum,
    minimum,
    registers,
    sqrt,
    where,
)
from ftncore.detectors.sdr._problem import Packed

# A trace of the starting point stays in every pull. It keeps unused columns clear of slow
# subnormal numbers, and gives them something to grow from if they are needed after all.
_TRACE = 0.03  # times the tolerance
_TILE = 128  # rows that are swept together: they fit in cache, and have a momentum of their own


class Effort(NamedTuple):
    rank: int
    tolerance: float  # a frame has settled when no entry of W moves by this much
    sweep_limit: int
    damping: float


def solve(problem: Packed, effort: Effort) -> LaneArray:
    """Sweep each frame until it settles, and return W as `(groups, rank, L + N + L)`."""
    b, lags = problem.b, problem.lags
    (groups, symbols), dtype = b.shape, b.dtype
    shape = (effort.rank, symbols + 2 * (lags.shape[2] - 1))
    factors = LaneArray(groups, *shape, dtype=dtype, zeroed=False, lanes=b.lanes)
    # Golden-angle spirals: fixed, yet with no pattern that a channel could share.
    column = np.arange(effort.rank)[:, None]
    angle = np.arange(symbols) * 2.399963 * ((column + 1) // 2)
    start = np.where(column % 2, np.cos(angle), np.sin(angle)) / np.sqrt(2 * effort.rank - 2)
    start, trace = start.astype(dtype), (start * _TRACE * effort.tolerance).astype(dtype)
    own = b.beside(symbols), b.beside(*lags.shape[1:]), problem.stiffness and b.beside(symbols)
    work = b.beside(*shape), b.beside(*shape), b.beside(1 + -(-symbols // _TILE))
    columns = (0,) * effort.rank
    pulls = columns * len(problem.joint)
    _solve(*problem, columns, pulls, effort, start, trace, factors, b.lanes, *own, *work)
    return factors


@inline
def memory_of(lags: LaneArray, unrolled: Any) -> int:
    return lags.shape[1] - 1 if unrolled is None else len(unrolled)


@inline
def interference(column: LaneArray, n: int, lags: LaneArray, unrolled: Any) -> Vector:
    """Σⱼ≠ₙ Gₙⱼ wⱼ within one column of W."""
    row = n + memory_of(lags, unrolled)
    if unrolled is None:
        before, after, odd = like(column, 0), like(column, 0), lags.shape[0] - 1
        for lag in range(1, lags.shape[1]):
            before += lags[n & odd, lag] * column[row - lag]
            after += lags[(n + lag) & odd, lag] * column[row + lag]
        return before + after
    total = unrolled[0] * (column[row - 1] + column[row + 1])
    for lag in range(2, len(unrolled) + 1):
        total += unrolled[lag - 1] * (column[row - lag] + column[row + lag])
    return total


@inline
def _sweep(
    tile: int,
    w: LaneArray,
    last: LaneArray,
    b: LaneArray,
    lags: LaneArray,
    unrolled: Any,
    stiffness: Any,
    top: float,
    joint: tuple[int, ...],
    columns: tuple[int, ...],
    pulls: tuple[int, ...],
    damping: float,
    trace: NDArray[Any],
) -> tuple[Vector, Vector]:
    """Give a tile's rows their best values. Return the largest move; and its way with momentum."""
    largest, agreement, pull = like(w, 0), like(w, 0), registers(w, pulls)
    memory, rank, together = memory_of(lags, unrolled), len(columns), len(joint)
    # Rows L + 1 apart do not see each other, so in this order their arithmetic overlaps.
    for first in range(0, memory + 1, together):
        for n in range(tile * _TILE + first, min(b.shape[0], (tile + 1) * _TILE), memory + 1):
            square = like(w, 1e-20)
            for i in range(together):
                for k in range(rank):
                    outside = like(w, trace[k, n + i]) if k else b[n + i]
                    own = outside + damping * w[k, n + i + memory]
                    pull[i * rank + k] = own - interference(w[k], n + i, lags, unrolled)
                    square += pull[i * rank + k] * pull[i * rank + k]
            length = sqrt(square)
            if stiffness is None:
                wanted = length * (1 / (1 + damping))
            else:
                wanted = length / (stiffness[n] + (1 + damping))
            scale = minimum(maximum(wanted, 1), top) / length
            row_largest, row_agreement = like(w, 0), like(w, 0)
            for i in range(together):
                for k in range(rank):
                    best, row = pull[i * rank + k] * scale, n + i + memory
                    move = best - w[k, row]
                    row_largest = maximum(row_largest, abs(move))
                    row_agreement += move * (best - last[k, row])
                    w[k, row] = best
            largest = maximum(largest, row_largest)
            agreement += row_agreement * minimum(length, 1)
    return largest, agreement


@kernel
def _solve(
    matched: LaneArray,
    all_lags: LaneArray,
    unrolled: Any,
    all_stiffness: Any,
    top: float,
    joint: tuple[int, ...],
    columns: tuple[int, ...],
    pulls: tuple[int, ...],
    effort: Effort,
    start: NDArray[Any],
    trace: NDArray[Any],
    factors: LaneArray,
    lanes: int,
    b: LaneArray,
    lags: LaneArray,
    stiffness: Any,
    w: LaneArray,
    last: LaneArray,
    counts: LaneArray,  # each tile's sweeps since its restart; and last, all sweeps
) -> None:
    """Keep every lane busy: one whose frame has settled hands it in and takes the next."""
    rank, rows, memory = len(columns), w.shape[1], memory_of(lags, unrolled)
    frames = matched.shape[0] * lanes
    tiles = counts.shape[0] - 1
    frame_in = np.full(lanes, -1)
    taken = finished = 0
    settled = (1 << lanes) - 1
    while True:
        for lane in range(lanes):
            if not settled >> lane & 1:
                continue
            if frame_in[lane] >= 0:
                group, place = divmod(frame_in[lane], lanes)
                for k in range(rank):
                    for row in range(rows):
                        factors[group, k, row, place] = last[k, row, lane]
                finished += 1
            frame_in[lane] = taken if taken < frames else -1
            if taken < frames:
                group, place = divmod(taken, lanes)
                for n in range(b.shape[0]):
                    value = matched[group, n, place]
                    b[n, lane] = w[0, n + memory, lane] = last[0, n + memory, lane] = value
                    if stiffness is not None:
                        stiffness[n, lane] = all_stiffness[group, n, place]
                for k in range(1, rank):
                    for n in range(b.shape[0]):
                        w[k, n + memory, lane] = last[k, n + memory, lane] = start[k, n]
                for phase in range(lags.shape[0]):
                    for lag in range(lags.shape[1]):
                        theirs = all_lags[min(group, all_lags.shape[0] - 1), phase, lag, place]
                        lags[phase, lag, lane] = theirs
                for count in range(tiles + 1):
                    counts[count, lane] = 0
                taken += 1
        if finished == frames:
            return

        problem = b, lags, unrolled, stiffness, top, joint
        largest = like(w, 0)
        for tile in range(tiles + 1):
            if tile < tiles:
                moved, agreement = _sweep(
                    tile, w, last, *problem, columns, pulls, effort.damping, trace
                )
                largest = maximum(moved, largest)
                counts[tile] = where(agreement < 0, 0, counts[tile] + 1)
            if tile:  # a tile behind, since the next still had to see this one as swept
                momentum, first = (
                    counts[tile - 1] / (counts[tile - 1] + 3),
                    (tile - 1) * _TILE + memory,
                )
                for k in range(rank):
                    for row in range(first, min(first + _TILE, rows - memory)):
                        swept = w[k, row]
                        w[k, row] = swept + momentum * (swept - last[k, row])
                        last[k, row] = swept
        counts[tiles] += 1
        settled = mask_bits((largest < effort.tolerance) | (counts[tiles] >= effort.sweep_limit))
