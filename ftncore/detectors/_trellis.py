"""The forward-backward algorithm on a trellis in Ungerboeck's form.

A state holds the last L symbols as base-M digits, the newest last. The states `old * S/M + j` lead
to the states `j * M + new`, so each j is one M × M butterfly. A branch's weight has three factors:
the new symbol's own, one for the state reached (lags 1 to L − 1), and one for the oldest and the
newest symbol (lag L). The last two are tabulated, so a step costs M exponentials and then one
multiply-add for each branch.

Weights are plain doubles where that is safe, and otherwise wide (see `_weights`).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LaneArray,
    Vector,
    dot,
    exp,
    inline,
    kernel,
    like,
    maximum,
    minimum,
    of_group,
    real,
    registers,
    where,
)
from ftncore.detectors import _weights as w
from ftncore.detectors._demap import add_priors, write_extrinsic
from ftncore.detectors._weights import Wide
from ftncore.detectors.trellis_limits import segment_length
from ftncore.constellations import Constellation

_TRUSTED = 1e-290
_LARGEST_PLAIN_LLR = 400
_LARGEST_GENTLE_RANGE = 600


class Alphabet(NamedTuple):
    """Each LLR compares the points labelled 0 with those labelled 1, and leaves any others out."""

    points: NDArray[Any]
    labels: NDArray[Any]  # (points, LLRs)
    leanings: NDArray[Any]  # (points, LLRs): what a prior of 1 adds to each point's weight


def alphabet_of(pam: Constellation) -> Alphabet:
    return Alphabet(pam.points, pam.labels, 0.5 - pam.labels)


class _Work(NamedTuple):
    own: Any  # (N, M), each symbol's own factors
    alpha: Any
    checkpoints: Any
    beta: Any
    reached: Any  # (S,), the factor of each state reached
    ends: Any  # (M, M), that of the oldest and the newest symbol
    plain_ends: Any  # the same as doubles
    logs: Any  # (S + M²,), the logarithms of both tables
    shifts: Any  # (2, M), what was taken out of them; and room for a symbol's log weights


def trellis_llrs(
    fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet, priors: LaneArray | None = None
) -> LaneArray:
    """Exact extrinsic LLRs from `(groups, N)` double fields and rows of lags J₀…Jₘ."""
    reach = np.abs(alphabet.points).max()
    if np.median(couplings[:, 0].real) * (reach + 1) ** 2 / 2 > _LARGEST_PLAIN_LLR:
        return _run(fields, couplings, alphabet, priors, True)[0]
    llrs, trust = _run(fields, couplings, alphabet, priors, None)
    (frames,) = np.nonzero(~(trust.values.ravel() > _TRUSTED))
    if len(frames):  # underflow could have touched these

        def again(values: LaneArray) -> LaneArray:
            return LaneArray.pack(values.unpack(trust.values.size)[frames], values.values.dtype)

        theirs = couplings[np.minimum(frames, len(couplings) - 1)]
        redone = _run(again(fields), theirs, alphabet, priors and again(priors), True)[0]
        llrs.values[frames // llrs.lanes, :, frames % llrs.lanes] = redone.unpack(len(frames))
    return llrs


def _run(
    fields: LaneArray,
    couplings: NDArray[Any],
    alphabet: Alphabet,
    priors: LaneArray | None,
    wide: Wide,
) -> tuple[LaneArray, LaneArray]:
    groups, symbols = fields.shape
    llrs = LaneArray(groups, symbols * alphabet.labels.shape[1], zeroed=False)
    trust = LaneArray(groups, dtype=np.float64)
    model, work = _prepared(fields, couplings, alphabet, wide)
    results: Any = priors, llrs, trust
    _forward_backward(*model, *results, *work)
    return llrs, trust


def log_totals(fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet) -> NDArray[Any]:
    """For each frame, the logarithm of the summed weight of all sequences."""
    totals = LaneArray(fields.shape[0], dtype=np.float64)
    model, work = _prepared(fields, couplings, alphabet, True)
    _totals(*model, totals, *work)
    return totals.values.ravel()


def _prepared(
    fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet, wide: Wide
) -> tuple[Any, list[LaneArray]]:
    """The kernels' first arguments, and the arrays of their `_Work`."""
    symbols, order = fields.shape[1], len(alphabet.points)
    states = order ** (couplings.shape[1] - 1)
    segment = segment_length(states * (2 if wide else 1), symbols)
    shapes = (symbols, order), (segment + 1, states), (math.ceil(symbols / segment), states)
    weights = [*shapes, (2, states), (states,), (order, order)]
    work = [LaneArray(*shape, dtype=complex if wide else float, zeroed=False) for shape in weights]
    doubles = (order, order), (states + order**2,), (2, order)
    work += [LaneArray(*shape, dtype=float, zeroed=False) for shape in doubles]
    lag_range = 2 * np.abs(couplings[:, -1]).max() * np.abs(alphabet.points).max() ** 2
    steep = bool(lag_range > _LARGEST_GENTLE_RANGE)
    return (fields, LaneArray.pack(couplings, float), *alphabet, (0,) * order, wide, steep), work


@inline
def _order(unrolled: tuple[int, ...], work: _Work) -> int:
    """M, as a constant only where unrolling pays."""
    return len(unrolled) if len(unrolled) <= 4 else work.ends.shape[0]


@inline
def _tabulate(lags: LaneArray, points: NDArray[Any], work: _Work, wide: Wide) -> None:
    """Both tables, each scaled so that its largest entry for a new symbol is 1."""
    order, states, logs = len(points), work.reached.shape[0], work.logs
    for new in range(order):
        logs[new], size, shift = 0, order, real(lags[0]) * (-0.5 * abs(points[new]) ** 2)
        for lag in range(1, lags.shape[0]):
            highest, first = like(logs, -np.inf), states + new * order
            for old in range(order):
                logs[first + old] = -dot(points[new], lags[lag] * points[old])
                highest = maximum(logs[first + old], highest)
            shift += highest
            for old in range(order - 1, -1, -1):
                term = logs[first + old] - highest
                if lag == lags.shape[0] - 1:
                    work.ends[old, new] = w.from_log(term, wide)
                    work.plain_ends[old, new] = exp(term)
                    continue
                for state in range(new, size, order):
                    logs[old * size + state] = logs[state] + term
            size *= order
        work.shifts[0, new] = shift
    for state in range(states):
        work.reached[state] = w.from_log(logs[state], wide)


@inline
def _mix(
    given: LaneArray, there: int, backward: bool, order: int, work: _Work, wide: Wide, steep: bool
) -> Vector:
    """The weight that reaches one end of a butterfly from all those on its other side.

    Unless lag L is `steep`, its factors fit in doubles, and `given` has been aligned.
    """
    if wide is not None and steep:
        summed = w.nothing(given, wide)
        for here in range(order):
            end = work.ends[there, here] if backward else work.ends[here, there]
            summed = w.plus(summed, w.times(given[here], end, wide), wide)
        return summed
    ends = work.plain_ends
    total = real(given[0]) * (ends[there, 0] if backward else ends[0, there])
    for here in range(1, order):
        total += real(given[here]) * (ends[there, here] if backward else ends[here, there])
    return w.with_power_of(total, given[0], wide)


@inline
def _forward(
    first: int, steps: int, unrolled: tuple[int, ...], work: _Work, wide: Wide, steep: bool
) -> Vector:
    """Fill `alpha[1 : steps + 1]` from `alpha[0]`; return the smallest of the steps' peaks."""
    alpha, order = work.alpha, _order(unrolled, work)
    butterflies = alpha.shape[1] // order
    own, incoming = registers(alpha, unrolled), registers(alpha, unrolled)
    peak = smallest = real(alpha[0, 0])
    for state in range(alpha.shape[1]):
        peak = smallest = maximum(real(alpha[0, state]), peak)
    for step in range(steps):
        before, after, scale = alpha[step], alpha[step + 1], w.rescaling(peak, alpha, wide)
        for new in range(order):
            own[new] = w.times(work.own[first + step, new], scale, wide)
        peak = like(peak, 0)
        for j in range(butterflies):
            for old in range(order):
                incoming[old] = before[old * butterflies + j]
            if not steep:
                w.align(incoming, order, wide)
            highest = like(peak, 0)
            for new in range(order):
                total = _mix(incoming, new, False, order, work, wide, steep)
                factor = w.times(work.reached[j * order + new], own[new], wide)
                after[j * order + new] = total = w.settled(w.times(total, factor, wide), wide)
                highest = maximum(real(total), highest)
            peak = maximum(highest, peak) if wide is None else peak
        smallest = minimum(peak, smallest)
    return smallest


@inline
def _backward(
    n: int,
    alpha: LaneArray,
    own: LaneArray,
    posterior: LaneArray,
    unrolled: tuple[int, ...],
    work: _Work,
    wide: Wide,
    steep: bool,
) -> Vector:
    """One step back over symbol n, adding up its posterior; return the peak."""
    order, after, before = _order(unrolled, work), work.beta[~n & 1], work.beta[n & 1]
    butterflies = alpha.shape[0] // order
    outgoing, peak = registers(alpha, unrolled), like(work.logs, 0)
    for j in range(butterflies):
        for new in range(order):
            state = j * order + new
            beta = after[state]
            posterior[new] = w.plus(posterior[new], w.times(alpha[state], beta, wide), wide)
            outgoing[new] = w.times(beta, w.times(work.reached[state], own[new], wide), wide)
        if not steep:
            w.align(outgoing, order, wide)
        highest = like(peak, 0)
        for old in range(order):
            total = w.settled(_mix(outgoing, old, True, order, work, wide, steep), wide)
            before[old * butterflies + j] = total
            highest = maximum(real(total), highest)
        peak = maximum(highest, peak) if wide is None else peak
    return peak


@inline
def _own_factors(
    fields: LaneArray,
    lags: LaneArray,
    alphabet: Alphabet,
    priors: Any,
    group: int,
    work: _Work,
    wide: Wide,
) -> Vector:
    """Each symbol's largest is 1; return the logarithm of all that was taken out for that."""
    points, logs, taken_out = alphabet.points, work.shifts[1], like(work.logs, 0)
    for n in range(fields.shape[1]):
        field = fields[group, n]
        # The trellis starts in state 0, not in silence: take back the interference that this adds.
        for lag in range(n + 1, lags.shape[0]):
            field += lags[lag] * points[0]
        for new in range(len(points)):
            logs[new] = dot(points[new], field) + work.shifts[0, new]
        add_priors(priors, group, n, alphabet.leanings, logs)
        best = logs[0]
        for new in range(1, len(points)):
            best = maximum(logs[new], best)
        for new in range(len(points)):
            work.own[n, new] = w.from_log(logs[new] - best, wide)
        taken_out += best
    return taken_out


@kernel
def _forward_backward(
    fields: LaneArray,
    couplings: LaneArray,
    points: NDArray[Any],
    labels: NDArray[np.uint8],
    leanings: NDArray[Any],
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: bool,
    priors: Any,
    llrs: LaneArray,
    trust: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = _Work(*arrays), Alphabet(points, labels, leanings)
    alpha, checkpoints, order, width = (
        work.alpha,
        work.checkpoints,
        _order(unrolled, work),
        labels.shape[1],
    )
    symbols, segment, (segments, states) = fields.shape[1], alpha.shape[0] - 1, checkpoints.shape
    zero, one = w.nothing(alpha, wide), w.everything(alpha, wide)
    own, posterior = registers(alpha, unrolled), registers(alpha, unrolled)
    steep = steep and wide is not None
    for group in range(fields.shape[0]):
        if group < couplings.shape[0]:
            _tabulate(couplings[group], points, work, wide)
        _own_factors(fields, of_group(couplings, group), alphabet, priors, group, work, wide)
        for state in range(states):
            checkpoints[0, state] = one if state == 0 else zero
            work.beta[symbols & 1, state] = one
        peak = real(one)
        low_peak = low_total = low_share = like(peak, np.inf)

        # Out through the segments for their checkpoints, then back, each forward once more.
        for visit in range(2 * segments - 1):
            index = min(visit, 2 * segments - 2 - visit)
            first, steps = index * segment, min(segment, symbols - index * segment)
            for state in range(states):
                alpha[0, state] = checkpoints[index, state]
            low_peak = minimum(_forward(first, steps, unrolled, work, wide, steep), low_peak)
            if visit < segments - 1:
                for state in range(states):
                    checkpoints[index + 1, state] = alpha[steps, state]
                continue
            for n in range(first + steps - 1, first - 1, -1):
                scale = w.rescaling(peak, alpha, wide)
                for new in range(order):
                    own[new], posterior[new] = w.times(work.own[n, new], scale, wide), zero
                peak = _backward(
                    n, alpha[n - first + 1], own, posterior, unrolled, work, wide, steep
                )
                low_peak = minimum(peak, low_peak)
                for bit in range(width):
                    zeros = ones = zero
                    for new in range(order):
                        if labels[new, bit] == 1:
                            ones = w.plus(ones, posterior[new], wide)
                        elif labels[new, bit] == 0:
                            zeros = w.plus(zeros, posterior[new], wide)
                    llr = w.log_ratio(zeros, ones, wide)
                    write_extrinsic(llr, priors, group, n * width + bit, llrs)
                    low_total = minimum(real(zeros + ones), low_total)
                    low_share = minimum(-abs(llr), low_share)
        # While no peak falls below 1, underflow takes at most 1e-308 ONE² from a step's total.
        trust[group] = where(low_peak > 1, low_total / (w.ONE * w.ONE) * exp(low_share), 0)


@kernel
def _totals(
    fields: LaneArray,
    couplings: LaneArray,
    points: NDArray[Any],
    labels: NDArray[np.uint8],
    leanings: NDArray[Any],
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: bool,
    totals: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = _Work(*arrays), Alphabet(points, labels, leanings)
    alpha, symbols, one = work.alpha, fields.shape[1], w.everything(work.alpha, wide)
    for group in range(fields.shape[0]):
        if group < couplings.shape[0]:
            _tabulate(couplings[group], points, work, wide)
        scale = _own_factors(fields, of_group(couplings, group), alphabet, None, group, work, wide)
        for state in range(alpha.shape[1]):
            alpha[0, state] = w.nothing(alpha, wide) if state else one
        for n in range(symbols):
            _forward(n, 1, unrolled, work, wide, steep)
            for state in range(alpha.shape[1]):
                alpha[0, state] = alpha[1, state]
        total = w.nothing(alpha, wide)
        for state in range(alpha.shape[1]):
            total = w.plus(total, alpha[0, state], wide)
        totals[group] = scale + w.log_ratio(total, one, wide)
