"""From what is known of one symbol to its bit LLRs or its moments.

A Gaussian observation z with variance v is given as its field z / v and its precision 1 / v.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, Vector, exp, inline, kernel, like, log, maximum, where
from ftncore.modulation import Pam

Belief = tuple[Vector, Vector, Vector, Vector]
"""A log weight over a symbol's values: a centre, the slopes below and above it, a precision."""


def gaussian_llrs(fields: LaneArray, precision: float | NDArray[Any], pam: Pam) -> LaneArray:
    """`(groups, N)` fields to `(groups, N * bits)` LLRs. `precision` may vary along the frame."""
    groups, symbols = fields.shape
    llrs = LaneArray(groups, symbols * pam.bits_per_symbol, zeroed=False)
    _demap(fields, np.full(symbols, precision, np.float32), *points_by_bit(pam), llrs)
    return llrs


def points_by_bit(pam: Pam) -> tuple[NDArray[np.float32], tuple[int, ...]]:
    """`(bits, 2, M / 2)`, the points where each bit is 0 and 1; and a tuple of length M / 2."""
    points = pam.points[np.argsort(pam.labels.T, axis=1, kind="stable")]
    half = pam.order // 2
    return points.reshape(-1, 2, half).astype(np.float32), tuple(range(half))


@inline
def gaussian(field: Vector, precision: Vector) -> Belief:
    return like(field, 0), field, field, like(field, precision)


@inline
def log_weight(belief: Belief, point: float) -> Vector:
    centre, slope_below, slope_above, precision = belief
    offset = point - centre
    return offset * (where(offset > 0, slope_above, slope_below) - 0.5 * offset * precision)


@inline
def _total(
    belief: Belief, points: NDArray[np.float32], bit: int, value: int, half: int
) -> tuple[Vector, Vector]:
    """The summed weight of the points where a bit has a value, as e^first times second."""
    best = log_weight(belief, points[bit, value, 0])
    total = like(best, 1)
    for i in range(1, half):
        weight = log_weight(belief, points[bit, value, i])
        ratio = exp(-abs(weight - best))
        best, total = maximum(weight, best), where(weight > best, total * ratio + 1, total + ratio)
    return best, total


@inline
def write_llrs(
    belief: Belief, points: NDArray[np.float32], half: tuple[int, ...], llrs: LaneArray, n: int
) -> None:
    """Put the LLRs of symbol `n` into one group's `llrs`."""
    for bit in range(len(points)):
        best_zero, zeros = _total(belief, points, bit, 0, len(half))
        best_one, ones = _total(belief, points, bit, 1, len(half))
        llrs[n * len(points) + bit] = best_zero - best_one + log(zeros / ones)


@inline
def moments(belief: Belief, points: tuple[float, ...]) -> tuple[Vector, Vector]:
    """The symbol's mean and variance."""
    best = log_weight(belief, points[0])
    for i in range(1, len(points)):
        best = maximum(log_weight(belief, points[i]), best)
    total, first, second = like(best, 0), like(best, 0), like(best, 0)
    for i in range(len(points)):
        weight = exp(log_weight(belief, points[i]) - best)
        total += weight
        first += points[i] * weight
        second += points[i] * points[i] * weight
    scale = 1 / total
    return first * scale, (second - first * first * scale) * scale


@kernel
def _demap(
    fields: LaneArray,
    precision: NDArray[np.float32],
    points: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
) -> None:
    for group in range(fields.shape[0]):
        for n in range(fields.shape[1]):
            write_llrs(
                gaussian(like(llrs, fields[group, n]), precision[n]), points, half, llrs[group], n
            )
