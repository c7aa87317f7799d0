"""The factors that a trellis's branch weights are made of.

A branch's weight has three: the new symbol's own, one for the state reached (lags 1 to L − 1), and
one for the oldest and the newest symbol (lag L). The last two are tabulated, so a step costs M
exponentials and then one multiply-add for each branch. Where the couplings change, each step fills
the tables anew.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, Vector, dot, exp, inline, like, maximum, real, registers, sqrt
from ftncore.arrays import Array
from ftncore.detectors import _weights as w
from ftncore.detectors._demap import add_priors
from ftncore.detectors._weights import Wide

Steep = bool | None
"""True if the factors of lag L do not fit in doubles. None is known as a kernel compiles."""


class Alphabet(NamedTuple):
    """Each LLR compares the points labelled 0 with those labelled 1, and leaves any others out."""

    points: Array
    labels: Array  # (points, LLRs)
    prior_weights: Array  # (points, LLRs): what a prior of 1 adds to each point's weight


class Products(NamedTuple):
    """Those of a point and another's conjugate. Few differ, so a step needs few exponentials."""

    values: Array
    which: NDArray[np.intp]  # (old, new)
    largest: float


class Work(NamedTuple):
    own: Any  # (N, M), each symbol's own factors
    alpha: Any
    checkpoints: Any
    beta: Any
    reached: Any  # (S,), the factor of each state reached
    ends: Any  # (M, M), that of the oldest and the newest symbol
    factors: Any  # (M²,), those of one lag, by `Products.values`
    plain_ends: Any  # the ends as doubles
    step_ends: Any  # (M²,), those of the step at hand, if they do not fit in registers
    logs: Any  # (S + M²,), the logarithms of both tables
    shifts: Any  # (M,), what was taken out of them


@inline
def order_of(unrolled: tuple[int, ...], work: Work) -> int:
    """M, as a constant only where unrolling pays."""
    return len(unrolled) if len(unrolled) <= 16 else work.ends.shape[0]


@inline
def tabulate(lags: LaneArray, points: Array, work: Work, wide: Wide) -> None:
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
        work.shifts[new] = shift
    for state in range(states):
        work.reached[state] = w.from_log(logs[state], wide)


@inline
def _shift_step(lags: LaneArray, points: Array, products: Products, work: Work) -> None:
    """What `tabulate_step` takes out of its tables."""
    taken_out = like(work.logs, 0)
    for lag in range(1, lags.shape[0]):
        taken_out += sqrt(dot(lags[lag], lags[lag])) * products.largest
    for new in range(len(points)):
        energy = points[new].real ** 2 + points[new].imag ** 2
        work.shifts[new] = taken_out - real(lags[0]) * (energy / 2)


@inline
def tabulate_step(
    lags: LaneArray, products: Products, order: int, work: Work, wide: Wide, steep: Steep
) -> None:
    """Both tables, as products of one factor for each lag, none of which passes 1."""
    reached, which, size, last = work.reached, products.which, order, lags.shape[0] - 1
    for new in range(order):
        reached[new] = 1
    for lag in range(1, last + 1):
        highest = sqrt(dot(lags[lag], lags[lag])) * products.largest
        for i in range(len(products.values)):
            term = -real(lags[lag] * products.values[i]) - highest
            if lag == last and steep is None:
                work.logs[i] = exp(term)
            else:
                work.factors[i] = w.from_log(term, wide)
        for old in range(order - 1, -1, -1):
            for new in range(order):
                if lag < last:
                    factor = work.factors[which[old, new]]
                    for state in range(new, size, order):
                        reached[old * size + state] = w.times(reached[state], factor, wide)
                elif steep is None:
                    work.plain_ends[old, new] = work.logs[which[old, new]]
                else:
                    work.ends[old, new] = work.factors[which[old, new]]
        size *= order


@inline
def own_factors(
    scaled_z: LaneArray,
    lags: LaneArray,
    products: Any,
    alphabet: Alphabet,
    priors: Any,
    group: int,
    unrolled: tuple[int, ...],
    work: Work,
    wide: Wide,
) -> Vector:
    """Each symbol's largest is 1; return the logarithm of all that was taken out for that."""
    points, order = alphabet.points, order_of(unrolled, work)
    logs, taken_out = registers(work.logs, unrolled), like(work.logs, 0)
    for n in range(scaled_z.shape[1]):
        weighted_mean = scaled_z[group, n]
        if products is not None:
            _shift_step(lags[n], points, products, work)
        # The trellis starts in state 0, not in silence: take back the interference that this adds.
        for lag in range(n + 1, lags.shape[1]):
            weighted_mean += lags[min(n, lags.shape[0] - 1), lag] * points[0]
        for new in range(order):
            logs[new] = dot(points[new], weighted_mean) + work.shifts[new]
        add_priors(priors, group, n, alphabet.prior_weights, logs)
        best = logs[0]
        for new in range(1, order):
            best = maximum(logs[new], best)
        for new in range(order):
            work.own[n, new] = w.from_log(logs[new] - best, wide)
        taken_out += best
    return taken_out
