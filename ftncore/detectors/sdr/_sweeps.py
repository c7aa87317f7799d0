"""The low-rank solver of: minimise tr(GA) − 2bᵀa with A ⪰ aaᵀ and 1 ≤ Aₙₙ ≤ (M − 1)².

Write A = WWᵀ with a as W's first column, and scale G to a unit diagonal. With the other rows
fixed, the best row n is its *pull*, bₙe₁ − Σⱼ≠ₙ Gₙⱼwⱼ, with the length clipped to [1, M − 1].
Sweeps over the rows are accelerated by Nesterov's momentum, restarted whenever a sweep turns
against it. Near a spectral null that alone is unstable, so there a share `damping` of the row's
old value stays in its pull.

W is held as `(rank, L + N + L)` vectors with zeros at both ends, so no row is a special case.
`g` (lags 1 to L of G) and `columns` are tuples, so that the compiler knows L and the rank and
unrolls their loops.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LANES,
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

Lags = tuple[Any, ...] | NDArray[Any]

# A trace of the starting point stays in every pull. It keeps unused columns clear of slow
# subnormal numbers, and gives them something to grow from if they are needed after all.
_TRACE = 0.03  # times the tolerance
_SWEEPS, _STREAK = 0, 1


def lags_of(g: NDArray[np.float64], dtype: type) -> Lags:
    """Lags 1 to L; an array if there are so many that unrolling would only slow the compiler."""
    lags: NDArray[Any] = g[1:].astype(dtype)
    return tuple(lags) if len(lags) <= 32 else lags


class Effort(NamedTuple):
    rank: int
    tolerance: float  # a frame has settled when no entry of W moves by this much
    sweep_limit: int
    damping: float


def solve(b: LaneArray, g: Lags, top: int, effort: Effort) -> LaneArray:
    """Sweep each frame until it settles, and return W as `(groups, rank, L + N + L)`."""
    groups, symbols = b.shape
    shape = (effort.rank, symbols + 2 * len(g))
    dtype = b.values.dtype
    factors = LaneArray(groups, *shape, dtype=dtype, zeroed=False)
    # Golden-angle spirals: fixed, yet with no pattern that a channel could share.
    column = np.arange(effort.rank)[:, None]
    angle = np.arange(symbols) * 2.399963 * ((column + 1) // 2)
    start = np.where(column % 2, np.cos(angle), np.sin(angle)) / np.sqrt(2 * effort.rank - 2)
    start, trace = start.astype(dtype), (start * _TRACE * effort.tolerance).astype(dtype)
    work = [LaneArray(*size, dtype=dtype) for size in (shape, shape, [symbols], [2])]
    _solve(b, g, tuple(range(effort.rank)), float(top), effort, start, trace, factors, *work)
    return factors


@inline
def interference(column: LaneArray, row: int, g: Lags) -> Vector:
    """Σⱼ≠ₙ Gₙⱼ wⱼ within one column of W."""
    total = g[0] * (column[row - 1] + column[row + 1])
    for lag in range(2, len(g) + 1):
        total += g[lag - 1] * (column[row - lag] + column[row + lag])
    return total


@inline
def _sweep(
    w: LaneArray,
    last: LaneArray,
    b: LaneArray,
    g: Lags,
    columns: tuple[int, ...],
    top: float,
    damping: float,
    trace: NDArray[Any],
) -> tuple[Vector, Vector]:
    """Give each row its best value. Return the largest move, and its agreement with momentum."""
    largest, agreement, pull = like(w, 0), like(w, 0), registers(w, columns)
    # Rows L + 1 apart do not see each other, so in this order their arithmetic overlaps.
    for first in range(len(g) + 1):
        for n in range(first, b.shape[0], len(g) + 1):
            row = n + len(g)
            pull[0] = b[n] + damping * w[0, row] - interference(w[0], row, g)
            square = pull[0] * pull[0] + 1e-20
            for k in range(1, len(columns)):
                pull[k] = trace[k, n] + damping * w[k, row] - interference(w[k], row, g)
                square += pull[k] * pull[k]
            length = sqrt(square)
            scale = minimum(maximum(length * (1 / (1 + damping)), 1), top) / length
            row_largest, row_agreement = like(w, 0), like(w, 0)
            for k in range(len(columns)):
                best = pull[k] * scale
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
    g: Lags,
    columns: tuple[int, ...],
    top: float,
    effort: Effort,
    start: NDArray[Any],
    trace: NDArray[Any],
    factors: LaneArray,
    w: LaneArray,
    last: LaneArray,
    b: LaneArray,
    counts: LaneArray,
) -> None:
    """Keep every lane busy: one whose frame has settled hands it in and takes the next."""
    rank, rows = len(columns), w.shape[1]
    frames = matched.shape[0] * LANES
    frame_in = np.full(LANES, -1)
    taken = finished = 0
    settled = (1 << LANES) - 1
    while True:
        for lane in range(LANES):
            if not settled >> lane & 1:
                continue
            frame = frame_in[lane]
            if frame >= 0:
                for k in range(rank):
                    for row in range(rows):
                        factors[frame // LANES, k, row, frame % LANES] = last[k, row, lane]
                finished += 1
            frame_in[lane] = taken if taken < frames else -1
            if taken < frames:
                for n in range(b.shape[0]):
                    value = matched[taken // LANES, n, taken % LANES]
                    b[n, lane] = w[0, n + len(g), lane] = last[0, n + len(g), lane] = value
                for k in range(1, rank):
                    for n in range(b.shape[0]):
                        w[k, n + len(g), lane] = last[k, n + len(g), lane] = start[k, n]
                counts[_SWEEPS, lane] = counts[_STREAK, lane] = 0
                taken += 1
        if finished == frames:
            return

        largest, agreement = _sweep(w, last, b, g, columns, top, effort.damping, trace)
        counts[_SWEEPS] += 1
        counts[_STREAK] = where(agreement < 0, 0, counts[_STREAK] + 1)
        settled = mask_bits((largest < effort.tolerance) | (counts[_SWEEPS] >= effort.sweep_limit))
        momentum = counts[_STREAK] / (counts[_STREAK] + 3)
        for k in range(rank):
            for row in range(rows):
                swept = w[k, row]
                w[k, row] = swept + momentum * (swept - last[k, row])
                last[k, row] = swept
