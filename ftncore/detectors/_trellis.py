"""The forward-backward algorithm on a trellis in Ungerboeck's form.

A sequence has the log weight Σₙ aₙ(fₙ − J₀aₙ/2 − Σₗ Jₗaₙ₋ₗ), where for a channel f = b/σ² and
J = g/σ². The last term does not depend on the frame, so it is tabulated once: a step costs M
exponentials and then one multiply-add for each branch.

Weights are plain doubles. Where underflow could have touched a result, the frame is run again
through the same code in logarithms (`logs` is True in place of None).

A state holds the last symbols as base-M digits, the newest last. The states `old * S/M + j` lead
to the states `j * M + new`, so each j is one M × M butterfly.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LaneArray,
    Vector,
    exp,
    inline,
    kernel,
    like,
    log,
    maximum,
    minimum,
    registers,
    where,
)
from ftncore.detectors.trellis_limits import segment_length

Array = NDArray[np.float64]
Points = tuple[float, ...]

_TRUSTED = 1e-290
_ONE = 1e140  # what state weights are scaled to: far from underflow, yet its square is finite


class Alphabet(Protocol):
    """`labels` is `(points, bits)`. A point labelled neither 0 nor 1 is left out of that LLR."""

    @property
    def points(self) -> Array: ...
    @property
    def labels(self) -> NDArray[np.uint8]: ...


def trellis_llrs(fields: LaneArray, couplings: Array, alphabet: Alphabet) -> LaneArray:
    """Exact bit LLRs from `(groups, N)` double `fields`, which are overwritten, and lags J₀…Jₘ."""
    interference = np.zeros(1)
    for coupling in couplings[:0:-1]:
        interference = np.add.outer(interference, coupling * alphabet.points).ravel()
    branches = -np.outer(interference, alphabet.points) - couplings[0] * alphabet.points**2 / 2
    energies = branches.max(axis=0)
    branches = (
        (branches - energies)
        .reshape(len(alphabet.points), -1, len(alphabet.points))
        .swapaxes(0, 1)
        .copy()
    )

    # The trellis starts in state 0, not in silence: take back the interference that this adds.
    phantom = (alphabet.points[0] * np.cumsum(couplings[:0:-1])[::-1])[: fields.shape[1]]
    fields.values[:, : len(phantom)] += phantom[:, None]

    llrs, trust = _run(fields, np.exp(branches), energies, alphabet, None)
    group, lane = np.nonzero(~(trust.values > _TRUSTED))
    if len(group):
        again = LaneArray.pack(fields.values[group, :, lane], np.float64)
        llrs.values[group, :, lane] = _run(again, branches, energies, alphabet, True)[0].unpack(
            len(lane)
        )
    return llrs


def _run(
    fields: LaneArray, branches: Array, energies: Array, alphabet: Alphabet, logs: bool | None
) -> tuple[LaneArray, LaneArray]:
    (groups, symbols), states = fields.shape, len(branches) * len(alphabet.points)
    segment = segment_length(states, symbols)
    llrs = LaneArray(groups, symbols * alphabet.labels.shape[1], zeroed=False)
    trust = LaneArray(groups, dtype=np.float64)
    shapes = (
        (symbols, len(alphabet.points)),
        (segment + 1, states),
        (-(-symbols // segment), states),
        (2, states),
    )
    work = [LaneArray(*shape, dtype=np.float64, zeroed=False) for shape in shapes]
    points = tuple(alphabet.points)
    _forward_backward(fields, branches, energies, points, alphabet.labels, logs, llrs, trust, *work)
    return llrs, trust


@inline
def _order(points: Points, branches: Array, logs: bool | None) -> int:
    """M, as a constant only where unrolling pays: M² logarithms take minutes to compile."""
    return len(points) if logs is None and len(points) <= 4 else branches.shape[2]


@inline
def _plus(a: Vector, b: Vector, logs: bool | None) -> Vector:
    if logs is None:
        return a + b
    apart = like(np.float32(0), abs(a - b))  # the correction is below ln 2, so single will do
    return maximum(a, b) + like(a, log(1 + exp(-apart)))


@inline
def _times(a: Vector, b: Vector, logs: bool | None) -> Vector:
    return a * b if logs is None else a + b


@inline
def _rescaling(a: Vector, logs: bool | None) -> Vector:
    return _ONE / a if logs is None else -a


@inline
def _branch(branches: Array, j: int, here: int, there: int, backward: bool) -> Any:
    return branches[j, there, here] if backward else branches[j, here, there]


@inline
def _mix(
    ends: Any, branches: Array, j: int, there: int, backward: bool, order: int, logs: bool | None
) -> Vector:
    """The weight that reaches one end of butterfly j from all the `ends` on its other side."""
    total = _times(ends[0], _branch(branches, j, 0, there, backward), logs)
    for here in range(1, order):
        term = _times(ends[here], _branch(branches, j, here, there, backward), logs)
        total = total + term if logs is None else maximum(total, term)
    if logs is None:
        return total
    shares = like(np.float32(0), 0)  # their logarithm is below ln M, so single will do
    for here in range(order):
        shares += exp(
            like(shares, ends[here] + _branch(branches, j, here, there, backward) - total)
        )
    return total + like(total, log(shares))


@inline
def _forward(
    alpha: LaneArray,
    weights: LaneArray,
    first: int,
    steps: int,
    branches: Array,
    points: Points,
    logs: bool | None,
) -> Vector:
    """Fill `alpha[1 : steps + 1]` from `alpha[0]`; return the smallest of the steps' peaks."""
    order, butterflies = _order(points, branches, logs), len(branches)
    weight, incoming = registers(alpha, points), registers(alpha, points)
    peak = smallest = alpha[0, 0]
    for state in range(alpha.shape[1]):
        peak = smallest = maximum(alpha[0, state], peak)
    for step in range(steps):
        before, after, scale = alpha[step], alpha[step + 1], _rescaling(peak, logs)
        for new in range(order):
            weight[new] = _times(weights[first + step, new], scale, logs)
        peak = like(alpha, -np.inf)
        for j in range(butterflies):
            for old in range(order):
                incoming[old] = before[old * butterflies + j]
            highest = like(alpha, -np.inf)
            for new in range(order):
                total = _mix(incoming, branches, j, new, False, order, logs)
                total = _times(total, weight[new], logs)
                after[j * order + new] = total
                highest = maximum(total, highest)
            peak = maximum(highest, peak)
        smallest = minimum(peak, smallest)
    return smallest


@inline
def _backward(
    after: LaneArray,
    before: LaneArray,
    alpha: LaneArray,
    weight: LaneArray,
    posterior: LaneArray,
    branches: Array,
    points: Points,
    logs: bool | None,
) -> Vector:
    """One step back from `after` to `before`, adding up the symbol's posterior; return the peak."""
    order, butterflies = _order(points, branches, logs), len(branches)
    outgoing, peak = registers(alpha, points), like(alpha, -np.inf)
    for j in range(butterflies):
        for new in range(order):
            beta = after[j * order + new]
            posterior[new] = _plus(posterior[new], _times(alpha[j * order + new], beta, logs), logs)
            outgoing[new] = _times(beta, weight[new], logs)
        highest = like(alpha, -np.inf)
        for old in range(order):
            total = _mix(outgoing, branches, j, old, True, order, logs)
            before[old * butterflies + j] = total
            highest = maximum(total, highest)
        peak = maximum(highest, peak)
    return peak


@kernel
def _forward_backward(
    fields: LaneArray,
    branches: Array,
    energies: Array,
    points: Points,
    labels: NDArray[Any],
    logs: bool | None,
    llrs: LaneArray,
    trust: LaneArray,
    weights: LaneArray,
    alpha: LaneArray,
    checkpoints: LaneArray,
    beta: LaneArray,
) -> None:
    symbols, order, width = fields.shape[1], _order(points, branches, logs), labels.shape[1]
    segment, (segments, states) = alpha.shape[0] - 1, checkpoints.shape
    zero, one = (0.0, _ONE) if logs is None else (-1e300, 0.0)
    weight, posterior = registers(alpha, points), registers(alpha, points)
    for group in range(fields.shape[0]):
        for n in range(symbols):
            best = like(alpha, -np.inf)
            for new in range(order):
                weight[new] = points[new] * fields[group, n] + energies[new]
                best = maximum(weight[new], best)
            for new in range(order):
                weights[n, new] = exp(weight[new] - best) if logs is None else weight[new] - best
        for state in range(states):
            checkpoints[0, state] = one if state == 0 else zero
            beta[symbols & 1, state] = one
        peak = like(alpha, one)
        low_peak = low_total = low_share = like(alpha, np.inf)

        # Out through the segments for their checkpoints, then back, each forward once more.
        for visit in range(2 * segments - 1):
            index = min(visit, 2 * segments - 2 - visit)
            first, steps = index * segment, min(segment, symbols - index * segment)
            for state in range(states):
                alpha[0, state] = checkpoints[index, state]
            lowest = _forward(alpha, weights, first, steps, branches, points, logs)
            low_peak = minimum(lowest, low_peak)
            if visit < segments - 1:
                for state in range(states):
                    checkpoints[index + 1, state] = alpha[steps, state]
                continue
            for n in range(first + steps - 1, first - 1, -1):
                scale = _rescaling(peak, logs)
                for new in range(order):
                    weight[new], posterior[new] = _times(weights[n, new], scale, logs), zero
                after, before, forward = beta[~n & 1], beta[n & 1], alpha[n - first + 1]
                peak = _backward(after, before, forward, weight, posterior, branches, points, logs)
                low_peak = minimum(peak, low_peak)
                for bit in range(width):
                    zeros, ones = like(alpha, zero), like(alpha, zero)
                    for new in range(order):
                        if labels[new, bit] == 1:
                            ones = _plus(ones, posterior[new], logs)
                        elif labels[new, bit] == 0:
                            zeros = _plus(zeros, posterior[new], logs)
                    llr = log(zeros / ones) if logs is None else zeros - ones
                    llrs[group, n * width + bit] = llr
                    low_total = minimum(zeros + ones, low_total)
                    low_share = minimum(-abs(llr), low_share)
        # While no peak falls below 1, underflow takes at most 1e-308 _ONE² from a step's total.
        trust[group] = where(low_peak > 1, low_total / (_ONE * _ONE) * exp(low_share), 0)
