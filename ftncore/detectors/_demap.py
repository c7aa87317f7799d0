"""Exact bit LLRs of symbols seen through Gaussian noise, one at a time.

An observation z with variance v is given as its field z / v and its precision 1 / v.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, Vector, exp, inline, kernel, like, log, maximum, registers
from ftncore.modulation import Pam


def gaussian_llrs(fields: LaneArray, precision: float | NDArray[Any], pam: Pam) -> LaneArray:
    """`(groups, N)` fields to `(groups, N * bits)` LLRs. `precision` may vary along the frame."""
    groups, symbols = fields.shape
    llrs = LaneArray(groups, symbols * pam.bits_per_symbol)
    _demap(fields, np.full(symbols, precision, np.float32), *points_by_bit(pam), llrs)
    return llrs


def points_by_bit(pam: Pam) -> tuple[NDArray[np.float32], tuple[int, ...]]:
    """`(bits, 2, M / 2)`, the points where each bit is 0 and 1; and a tuple of length M / 2."""
    points = pam.points[np.argsort(pam.labels.T, axis=1, kind="stable")]
    half = pam.order // 2
    return points.reshape(-1, 2, half).astype(np.float32), tuple(range(half))


@inline
def write_llrs(
    field: Vector,
    precision: Vector,
    points: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
    n: int,
) -> None:
    """Put the LLRs of symbol `n` into one group's `llrs`."""
    field, precision = like(llrs, field), like(llrs, precision) * 0.5
    zeros, ones = registers(llrs, half), registers(llrs, half)
    for bit in range(len(points)):
        best_zero, best_one = like(llrs, -np.inf), like(llrs, -np.inf)
        for i in range(len(half)):
            zeros[i] = points[bit, 0, i] * (field - points[bit, 0, i] * precision)
            ones[i] = points[bit, 1, i] * (field - points[bit, 1, i] * precision)
            best_zero, best_one = maximum(zeros[i], best_zero), maximum(ones[i], best_one)
        sum_zeros, sum_ones = like(llrs, 0), like(llrs, 0)
        for i in range(len(half)):
            sum_zeros += exp(zeros[i] - best_zero)
            sum_ones += exp(ones[i] - best_one)
        llrs[n * len(points) + bit] = best_zero - best_one + log(sum_zeros / sum_ones)


@inline
def moments(field: Vector, precision: Vector, points: tuple[float, ...]) -> tuple[Vector, Vector]:
    """The mean and variance of a symbol given one observation."""
    best = like(field, -np.inf)
    for i in range(len(points)):
        best = maximum(points[i] * (field - 0.5 * points[i] * precision), best)
    total, first, second = like(field, 0), like(field, 0), like(field, 0)
    for i in range(len(points)):
        weight = exp(points[i] * (field - 0.5 * points[i] * precision) - best)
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
            write_llrs(fields[group, n], precision[n], points, half, llrs[group], n)
