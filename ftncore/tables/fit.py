"""The three-piece fit that smooths a raw table.

As in the paper, the piece between ±1 is a quadratic for an even LLR and a cubic for the odd one,
and the outer pieces are straight. For M > 4 they bend at each integer. The pieces are fitted to
the counts by maximum likelihood, with bounded slopes and a weak pull toward the Gaussian LLR, so
a piece whose bins hold almost no errors cannot go astray. The point masses are not on the curve
and get values of their own.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore.tables.cells import Cells
from ftncore.tables.histogram import Histogram

Array = NDArray[np.float64]


def fit_table(histogram: Histogram) -> Array:
    """`(bins + 4, bits)` fitted LLRs."""
    cells, prior = histogram.cells, histogram.prior_llrs()
    zeros, ones = histogram.bit_counts()
    steepest = cells.constellation.order / histogram.prior_variance  # that of the Gaussian LLR
    table = np.empty_like(prior)
    for bit in range(table.shape[1]):
        basis, is_slope = _basis(cells, odd=bit == 0)
        bounds = np.where(is_slope, steepest, np.inf)
        table[:, bit] = _most_likely(basis, bounds, zeros[:, bit], ones[:, bit], prior[:, bit])
    return table


def _basis(cells: Cells, odd: bool) -> tuple[Array, NDArray[np.bool_]]:
    """The functions whose weighted sum is the table, and which weights are outer slopes."""
    size, is_bin = np.abs(cells.centres), np.arange(len(cells.centres)) < cells.bins
    middle, outer = is_bin & (size < 1), is_bin & (size >= 1)
    step = 2 if cells.top == 3 else 1
    slopes = [outer * np.clip(size - knot, 0, step) for knot in range(1, cells.top, step)]
    others = [middle * size**odd, middle * size ** (odd + 2), outer]
    others += [~is_bin & (size == mass) for mass in sorted({1, cells.top})]
    basis = np.column_stack(slopes + others) * (np.sign(cells.centres)[:, None] if odd else 1.0)
    return basis, np.arange(basis.shape[1]) < len(slopes)


def _most_likely(basis: Array, bounds: Array, zeros: Array, ones: Array, prior: Array) -> Array:
    """Bounded logistic regression by damped Newton steps."""
    stiffness = 30 / len(prior) / (2 + np.abs(prior)) ** 2

    def cost(llr: Array) -> float:
        surprise = zeros @ np.logaddexp(0, -llr) + ones @ np.logaddexp(0, llr)
        return float(surprise + stiffness @ (llr - prior) ** 2 / 2)

    llr = np.zeros_like(prior)
    for _ in range(100):
        p0, p1 = np.exp(-np.logaddexp(0, [-llr, llr]))
        gradient = ones * p0 - zeros * p1 + stiffness * (llr - prior)
        root = np.sqrt((zeros + ones) * p0 * p1 + stiffness)
        weights = _least_squares(basis * root[:, None], llr * root - gradient / root, bounds)
        step = basis @ weights - llr
        limit = cost(llr) * (1 + 1e-12)  # else rounding would cut the last steps short
        while cost(llr + step) > limit and np.abs(step).max() > 1e-9:
            step /= 2
        llr += step
        if np.abs(step).max() < 1e-6:
            break
    return llr


def _least_squares(matrix: Array, target: Array, bounds: Array) -> Array:
    if all(abs(free := np.linalg.lstsq(matrix, target, rcond=-1)[0]) <= bounds):
        return np.asarray(free, np.float64)
    from scipy.optimize import lsq_linear  # slow to import, and seldom needed

    return np.asarray(lsq_linear(matrix, target, (-bounds, bounds), "bvls").x)
