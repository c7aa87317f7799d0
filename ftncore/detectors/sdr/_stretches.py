"""Which rows are swept, and for how long.

Most rows of a frame settle long before its slowest few. So a long frame is swept whole only until
most of it has settled. The stretches that have not then settle apart, between rows that are held.
A short frame is one such stretch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._banded import row_mask
from ftncore._simd import LaneArray, inline, kernel, like, mask_bits, of_group, when_given, where
from ftncore.arrays import Array
from ftncore.detectors.sdr._problem import Packed
from ftncore.detectors.sdr._sweeps import Effort, Rule, counts_for, start_of, sweep

_ROUNDS = 3
_SHORTEST, _MEMORIES = 32, 8  # a stretch has at least so many rows, and so many times L
LONG = 384  # rows


def solve(problem: Packed, effort: Effort) -> tuple[LaneArray, Array]:
    """Sweep each frame until it settles.

    Returns W as `(groups, rank, L + N + L)`, and how often each frame's rows were swept on average.
    """
    factors, rule = start_of(problem, effort)
    b, memory = problem.b, problem.lags.shape[2] - 1
    (groups, rows), given = b.shape, (b, problem.lags, problem.stiffness)
    length, swept = max(_SHORTEST, _MEMORIES * memory), np.zeros(groups * b.lanes)

    def work(rows: int) -> tuple[Any, ...]:
        shape = effort.rank, rows + 2 * memory
        return b.beside(*shape), b.beside(*shape), counts_for(b, rows)

    def settle(stretches: NDArray[np.intp], rows: int, moves: LaneArray | None) -> None:
        stiffness = problem.stiffness and b.beside(rows)
        period = problem.lags.shape[1]
        own = (
            b.beside(rows),
            b.beside(period if period <= 2 else rows + memory, memory + 1),
            stiffness,
        )
        sweeps = np.zeros(len(stretches))
        _settle(stretches, sweeps, factors, moves, *given, rule, b.lanes, *own, *work(rows))
        np.add.at(swept, stretches[:, 0], sweeps * rows / b.shape[1])

    if not effort.apart or rows < max(LONG, 3 * length):
        settle(np.outer(np.arange(groups * b.lanes), [1, 0]), rows, None)
        return factors, swept
    moves, sweeps = b.beside(groups, rows), b.beside(groups)
    _sweep_whole(factors, sweeps, moves, *given, rule, b.beside(rows), *work(rows))
    for _ in range(_ROUNDS):
        if not len(stretches := _restless(moves.values, effort.tolerance, length, memory)):
            break
        settle(stretches, length, moves)
    return factors, swept + sweeps.values.ravel()


@kernel
def _sweep_whole(
    factors: LaneArray,
    sweeps: LaneArray,
    all_moves: LaneArray,
    matched: LaneArray,
    all_lags: LaneArray,
    all_stiffness: Any,
    rule: Rule,
    moves: LaneArray,
    w: LaneArray,
    last: LaneArray,
    counts: LaneArray,
) -> None:
    """Each frame hands in its W, and its rows' last moves, as soon as few enough are restless."""
    for group in range(matched.shape[0]):
        own, lags = factors[group], of_group(all_lags, group)
        stiffness = _of_group(group, all_stiffness)
        for k in range(w.shape[0]):
            for row in range(w.shape[1]):
                w[k, row] = last[k, row] = own[k, row]
        for count in range(counts.shape[0]):
            counts[count] = 0
        is_open = like(w, 0) < 1
        while mask_bits(is_open):
            restless = sweep(w, last, matched[group], lags, stiffness, moves, counts, rule)
            ends = is_open & (restless <= rule.effort.apart * (counts.shape[0] - 1))
            if mask_bits(ends):
                is_open = is_open & ~ends
                sweeps[group] = where(ends, counts[counts.shape[0] - 1], sweeps[group])
                for k in range(w.shape[0]):
                    for row in range(w.shape[1]):
                        own[k, row] = where(ends, last[k, row], own[k, row])
                for n in range(moves.shape[0]):
                    all_moves[group, n] = where(ends, moves[n], all_moves[group, n])


@when_given(lambda group, array: None)
def _of_group(group: int, array: Any) -> Any:
    return array[group]


@kernel
def _restless(moves: Array, tolerance: float, length: int, memory: int) -> NDArray[np.intp]:
    """The frame and first row of stretches around the largest moves. None sees another's rows."""
    groups, rows, lanes = moves.shape
    found, count = np.empty((moves.size // length, 2), np.intp), 0
    for frame in range(groups * lanes):
        own, n, free = moves[frame // lanes, :, frame % lanes], 0, 0
        while n < rows and free + length <= rows:
            if own[n] < tolerance:
                n += 1
                continue
            peak = n + np.argmax(own[n : n + length // 4])
            first = min(max(peak - length // 2, 0), rows - length)
            first -= first & ~rows & 1  # a complex symbol's rows stay together
            if first >= free:
                found[count, 0], found[count, 1] = frame, first
                count, free = count + 1, first + length + memory
            n = max(free, n + 1)
    return found[:count]


@inline
def _note_edges(
    own: LaneArray,
    place: int,
    first: int,
    moves: LaneArray,
    lags: LaneArray,
    last: LaneArray,
    lane: int,
) -> None:
    """A stretch is at rest, but the rows that were held beside it feel how its ends have moved."""
    memory, rows = lags.shape[1] - 1, last.shape[1] - 2 * (lags.shape[1] - 1)
    for n in range(first, first + rows):
        moves[n, place] = 0
    for held, inward in ((memory - 1, 1), (memory + rows, -1)):
        n = first + held - memory
        if 0 <= n < moves.shape[0]:
            for k in range(last.shape[0]):
                for lag in range(1, memory + 1):
                    row = held + inward * lag
                    coupling = lags[(max(held, row) - memory) & row_mask(lags), lag, lane]
                    felt = abs(coupling * (last[k, row, lane] - own[k, first + row, place]))
                    moves[n, place] = max(felt, moves[n, place])


@kernel
def _settle(
    stretches: NDArray[np.intp],
    sweeps: Array,
    factors: LaneArray,
    moves: Any,
    matched: LaneArray,
    all_lags: LaneArray,
    all_stiffness: Any,
    rule: Rule,
    lanes: int,
    b: LaneArray,
    lags: LaneArray,
    stiffness: Any,
    w: LaneArray,
    last: LaneArray,
    counts: LaneArray,
) -> None:
    """Keep every lane busy: one whose stretch has settled hands it in and takes the next."""
    rank, memory = len(rule.columns), lags.shape[1] - 1
    stretch_in = np.full(lanes, -1)
    taken = finished = 0
    settled = (1 << lanes) - 1
    while True:
        for lane in range(lanes):
            if not settled >> lane & 1:
                continue
            if stretch_in[lane] >= 0:
                group, place = divmod(stretches[stretch_in[lane], 0], lanes)
                own, first = factors[group], stretches[stretch_in[lane], 1]
                if moves is not None:
                    _note_edges(own, place, first, moves[group], lags, last, lane)
                for k in range(rank):
                    for row in range(memory, w.shape[1] - memory):
                        own[k, first + row, place] = last[k, row, lane]
                sweeps[stretch_in[lane]] = counts[counts.shape[0] - 1, lane]
                finished += 1
            stretch_in[lane] = taken if taken < len(stretches) else -1
            if taken < len(stretches):
                (group, place), first = divmod(stretches[taken, 0], lanes), stretches[taken, 1]
                for n in range(b.shape[0]):
                    b[n, lane] = matched[group, first + n, place]
                    if stiffness is not None:
                        stiffness[n, lane] = all_stiffness[group, first + n, place]
                for k in range(rank):
                    for row in range(w.shape[1]):
                        w[k, row, lane] = last[k, row, lane] = factors[group, k, first + row, place]
                theirs = of_group(all_lags, group)
                for n in range(lags.shape[0]):
                    for lag in range(lags.shape[1]):
                        lags[n, lag, lane] = theirs[(first + n) & row_mask(theirs), lag, place]
                for count in range(counts.shape[0]):
                    counts[count, lane] = 0
                taken += 1
        if finished == len(stretches):
            return
        settled = mask_bits(sweep(w, last, b, lags, stiffness, None, counts, rule) < 1)
