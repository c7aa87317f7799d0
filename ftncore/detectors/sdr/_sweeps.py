"""The low-rank solver of: minimise tr(GA) − 2bᵀa with A ⪰ aaᵀ and 1 ≤ Aₙₙ ≤ (M − 1)².

Write A = WWᵀ with a as W's first column. With the other rows fixed, the best row n is its *pull*,
bₙe₁ − Σⱼ≠ₙ Gₙⱼwⱼ, over Gₙₙ, with the length clipped to [1, M − 1]. Sweeps over the rows are
accelerated by Nesterov's momentum, restarted whenever a sweep turns against it. Near a spectral
null that alone is unstable, so there a share `damping` of the row's old value stays in its pull.

W is held as `(rank, L + N + L)` vectors with zeros at both ends, so no row is a special case.
Tuples tell the compiler the rank, and where it can, L, so that it unrolls their loops.
"""

from typing import Any, NamedTuple

import numpy as np

from ftncore._banded import row_mask
from ftncore._simd import (
    LaneArray,
    Vector,
    inline,
    like,
    maximum,
    minimum,
    registers,
    sqrt,
    when_given,
    where,
)
from ftncore.arrays import Array
from ftncore.detectors.sdr._problem import Packed

# A trace of the starting point stays in every pull. It keeps unused columns clear of slow
# subnormal numbers, and gives them something to grow from if they are needed after all.
_TRACE = 0.03  # times the tolerance
_TILE = 128  # rows that are swept together: they fit in cache, and have a momentum of their own


class Effort(NamedTuple):
    rank: int
    tolerance: float  # a stretch has settled when no entry of W moves by this much
    sweep_limit: int
    damping: float
    apart: float = 0.0  # the share of a long frame's tiles that may be left to settle apart


class Rule(NamedTuple):
    """What a sweep is told, beside its arrays."""

    shared: Any
    top: float
    joint: tuple[int, ...]
    columns: tuple[int, ...]
    pulls: tuple[int, ...]
    effort: Effort
    trace: Array


def start_of(problem: Packed, effort: Effort) -> tuple[LaneArray, Rule]:
    """The first W, as `(groups, rank, L + N + L)`; and the rule."""
    b, memory, rank = problem.b, problem.lags.shape[2] - 1, effort.rank
    groups, rows = b.shape
    # Golden-angle spirals: fixed, yet with no pattern that a channel could share.
    column = np.arange(rank)[:, None]
    angle = np.arange(rows) * 2.399963 * ((column + 1) // 2)
    start = np.where(column % 2, np.cos(angle), np.sin(angle)) / np.sqrt(2 * rank - 2)
    factors = b.beside(groups, rank, rows + 2 * memory)
    factors.values[:, 0, memory:-memory] = b.values
    factors.values[:, 1:, memory:-memory] = start[1:, :, None].repeat(b.lanes, 2).astype(b.dtype)
    columns, trace = (0,) * rank, (start * _TRACE * effort.tolerance).astype(b.dtype)
    pulls = columns * len(problem.joint)
    return factors, Rule(problem.shared, problem.top, problem.joint, columns, pulls, effort, trace)


def counts_for(b: LaneArray, rows: int) -> LaneArray:
    """Each tile's sweeps since its restart; and last, all sweeps."""
    return b.beside(1 + -(-rows // _TILE))


@inline
def memory_of(lags: LaneArray, shared: Any) -> int:
    return lags.shape[1] - 1 if shared is None else len(shared)


@when_given(lambda lags, n, shared: lags[n & row_mask(lags), 0])
def diagonal_of(lags: LaneArray, n: int, shared: Any) -> Any:
    """Gₙₙ. Where it is 1 throughout, the compiler knows so."""
    return 1.0


@inline
def interference(
    w: LaneArray, n: int, lags: LaneArray, shared: Any, columns: tuple[int, ...], total: LaneArray
) -> None:
    """Σⱼ≠ₙ Gₙⱼ wⱼ, into `total`. The columns go side by side, so that no sum waits for itself."""
    row, mask = n + memory_of(lags, shared), row_mask(lags)
    own = registers(w, columns)
    for k in range(len(columns)):
        own[k] = 0
    for lag in range(memory_of(lags, shared), 0, -1):
        for k in range(len(columns)):
            if shared is None:
                before = lags[n & mask, lag] * w[k, row - lag]
                own[k] += before + lags[(n + lag) & mask, lag] * w[k, row + lag]
            else:
                own[k] += shared[lag - 1] * (w[k, row - lag] + w[k, row + lag])
    for k in range(len(columns)):
        total[k] = own[k]


@inline
def _sweep_tile(
    tile: int,
    w: LaneArray,
    last: LaneArray,
    b: LaneArray,
    lags: LaneArray,
    stiffness: Any,
    moves: Any,
    rule: Rule,
) -> tuple[Vector, Vector]:
    """Give a tile's rows their best values. Return the largest move; and its way with momentum."""
    shared, top, joint, columns, pulls, effort, trace = rule
    largest, agreement, damping = like(w, 0), like(w, 0), effort.damping
    pull, others = registers(w, pulls), registers(w, columns)
    memory, rank, together = memory_of(lags, shared), len(columns), len(joint)
    # Rows L + 1 apart do not see each other, so in this order their arithmetic overlaps.
    for first in range(0, memory + 1, together):
        for n in range(tile * _TILE + first, min(b.shape[0], (tile + 1) * _TILE), memory + 1):
            square, own = like(w, 1e-30), diagonal_of(lags, n, shared)
            for i in range(together):
                interference(w, n + i, lags, shared, columns, others)
                for k in range(rank):
                    outside = like(w, trace[k, n + i]) * own if k else b[n + i]
                    kept = (damping * own) * w[k, n + i + memory]
                    pull[i * rank + k] = outside + kept - others[k]
                    square += pull[i * rank + k] * pull[i * rank + k]
            length = sqrt(square)
            if stiffness is None:
                wanted = length * (1 / (own * (1 + damping)))
            else:
                wanted = length / (stiffness[n] + own * (1 + damping))
            scale = minimum(maximum(wanted, 1), top) / length
            row_largest, row_agreement = like(w, 0), like(w, 0)
            for i in range(together):
                for k in range(rank):
                    best, row = pull[i * rank + k] * scale, n + i + memory
                    move = best - w[k, row]
                    row_largest = maximum(row_largest, abs(move))
                    row_agreement += move * (best - last[k, row])
                    w[k, row] = best
            if moves is not None:
                moves[n] = row_largest
            largest = maximum(largest, row_largest)
            agreement += row_agreement * minimum(length, own)
    return largest, agreement


@inline
def sweep(
    w: LaneArray,
    last: LaneArray,
    b: LaneArray,
    lags: LaneArray,
    stiffness: Any,
    moves: Any,
    counts: LaneArray,
    rule: Rule,
) -> Vector:
    """Sweep into `last`, and take `w` on by momentum. Return how many tiles have not settled."""
    rank, memory, tiles = len(rule.columns), memory_of(lags, rule.shared), counts.shape[0] - 1
    restless = like(w, 0)
    for tile in range(tiles + 1):
        if tile < tiles:
            moved, agreement = _sweep_tile(tile, w, last, b, lags, stiffness, moves, rule)
            restless = where(moved < rule.effort.tolerance, restless, restless + 1)
            counts[tile] = where(agreement < 0, 0, counts[tile] + 1)
        if tile:  # a tile behind, since the next still had to see this one as swept
            momentum = counts[tile - 1] / (counts[tile - 1] + 3)
            first = (tile - 1) * _TILE + memory
            for k in range(rank):
                for row in range(first, min(first + _TILE, w.shape[1] - memory)):
                    swept = w[k, row]
                    w[k, row] = swept + momentum * (swept - last[k, row])
                    last[k, row] = swept
    counts[tiles] += 1
    return where(counts[tiles] < rule.effort.sweep_limit, restless, 0)
