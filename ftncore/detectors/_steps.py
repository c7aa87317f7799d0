"""One step of a trellis, forward or back.

A state holds the last L symbols as base-M digits, the newest last. The states `old * S/M + j` lead
to the states `j * M + new`, so each j is one M × M butterfly.
"""

from typing import Any

from ftncore._simd import (
    LaneArray,
    Vector,
    imag,
    inline,
    like,
    maximum,
    minimum,
    pair,
    power_of_two,
    real,
    registers,
)
from ftncore.detectors import _weights as w
from ftncore.detectors._factors import Steep, Work, order_of, tabulate_step
from ftncore.detectors._weights import Wide

_FOUR_SQUARED = (0,) * 16


@inline
def _begin_step(
    n: int,
    peak: Vector,
    own: LaneArray,
    ends: LaneArray,
    order: int,
    work: Work,
    wide: Wide,
    steep: Steep,
) -> None:
    """Fill the step's factors. Plain ones are rescaled. They, or mantissas, go into the ends."""
    scale = w.rescaling(peak, own, wide)
    for new in range(order):
        own[new] = w.times(work.own[n, new], scale, wide)
        if steep is None:
            for old in range(order):
                ends[old * order + new] = work.plain_ends[old, new] * real(own[new])
            own[new] = w.with_power_of(like(peak, 1), own[new], wide)


@inline
def _mix(
    given: LaneArray,
    ends: LaneArray,
    there: int,
    going_back: bool,
    unrolled: tuple[int, ...],
    work: Work,
    wide: Wide,
    steep: Steep,
) -> Vector:
    """The weight that reaches one end of a butterfly from all those on its other side.

    Unless lag L is `steep`, `given` has been aligned.
    """
    if steep is not None:
        summed = w.nothing(given, wide)
        for here in range(order_of(unrolled, work)):
            end = work.ends[there, here] if going_back else work.ends[here, there]
            summed = w.plus(summed, w.times(given[here], end, wide), wide)
        return summed
    order = len(unrolled) if len(unrolled) <= 16 else work.ends.shape[0]
    first, stride = (there * order, 1) if going_back else (there, order)
    total = real(given[0]) * ends[first]
    for here in range(1, order):
        total += real(given[here]) * ends[first + here * stride]
    return w.with_power_of(total, given[0], wide)


@inline
def _room_for_ends(unrolled: tuple[int, ...], work: Work, in_registers: LaneArray) -> LaneArray:
    room: LaneArray = in_registers if len(unrolled) <= 4 else work.step_ends
    return room


@inline
def forward(
    first: int,
    steps: int,
    lags: LaneArray,
    products: Any,
    unrolled: tuple[int, ...],
    work: Work,
    wide: Wide,
    steep: Steep,
) -> Vector:
    """Fill `alpha[1 : steps + 1]` from `alpha[0]`; return the smallest of the steps' peaks."""
    alpha, order = work.alpha, order_of(unrolled, work)
    butterflies = alpha.shape[1] // order
    own, incoming = registers(alpha, unrolled), registers(alpha, unrolled)
    ends = _room_for_ends(unrolled, work, registers(work.logs, _FOUR_SQUARED))
    peak = smallest = real(alpha[0, 0])
    for state in range(alpha.shape[1]):
        peak = smallest = maximum(real(alpha[0, state]), peak)
    for step in range(steps):
        before, after = alpha[step], alpha[step + 1]
        if products is not None:
            tabulate_step(lags[first + step], products, order, work, wide, steep)
        _begin_step(first + step, peak, own, ends, order, work, wide, steep)
        peak = like(peak, 0)
        for j in range(butterflies):
            for old in range(order):
                incoming[old] = before[old * butterflies + j]
            if steep is None:
                w.align(incoming, order, wide)
            highest = like(peak, 0)
            for new in range(order):
                total = _mix(incoming, ends, new, False, unrolled, work, wide, steep)
                factor = w.times_if_wide(work.reached[j * order + new], own[new], wide)
                after[j * order + new] = total = w.settled(w.times(total, factor, wide), wide)
                highest = maximum(real(total), highest)
            peak = maximum(highest, peak) if wide is None else peak
        smallest = minimum(peak, smallest)
    return smallest


@inline
def _wide_posterior(alpha: LaneArray, beta: LaneArray, new: int, order: int) -> Vector:
    """The power of two is found first, which halves the work of adding."""
    butterflies, top = alpha.shape[0] // order, imag(alpha[new]) + imag(beta[new])
    for j in range(1, butterflies):
        top = maximum(imag(alpha[j * order + new]) + imag(beta[j * order + new]), top)
    total = like(top, 0)
    for j in range(butterflies):
        a, b = alpha[j * order + new], beta[j * order + new]
        total += real(a) * real(b) * power_of_two(imag(a) + imag(b) - top)
    return pair(total, top)


@inline
def backward(
    n: int,
    peak: Vector,
    alpha: LaneArray,
    posterior: LaneArray,
    lags: LaneArray,
    products: Any,
    unrolled: tuple[int, ...],
    work: Work,
    wide: Wide,
    steep: Steep,
) -> Vector:
    """One step back over symbol n, adding up its posterior; return the new peak."""
    order, after, before = order_of(unrolled, work), work.beta[~n & 1], work.beta[n & 1]
    butterflies = alpha.shape[0] // order
    own, outgoing = registers(alpha, unrolled), registers(alpha, unrolled)
    ends = _room_for_ends(unrolled, work, registers(work.logs, _FOUR_SQUARED))
    if products is not None:
        tabulate_step(lags[n], products, order, work, wide, steep)
    _begin_step(n, peak, own, ends, order, work, wide, steep)
    peak = like(peak, 0)
    for new in range(order):
        posterior[new] = (
            like(alpha, 0) if wide is None else _wide_posterior(alpha, after, new, order)
        )
    for j in range(butterflies):
        for new in range(order):
            state = j * order + new
            beta, factor = after[state], w.times_if_wide(work.reached[state], own[new], wide)
            if wide is None:
                posterior[new] += alpha[state] * beta
            outgoing[new] = w.times(beta, factor, wide)
        if steep is None:
            w.align(outgoing, order, wide)
        highest = like(peak, 0)
        for old in range(order):
            total = w.settled(_mix(outgoing, ends, old, True, unrolled, work, wide, steep), wide)
            before[old * butterflies + j] = total
            highest = maximum(real(total), highest)
        peak = maximum(highest, peak) if wide is None else peak
    return peak
