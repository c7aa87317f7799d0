"""The duality gap of a low-rank solution, from one banded factorisation.

Any diagonal D with S = G + D ≻ 0 gives the lower bound −bᵀS⁻¹b − Σ max(dₙ, (M − 1)²dₙ).
The multipliers dₙ are read off W. At the optimum S is singular, so those of the rows that lie on
a bound are raised by `shift`. With ρ = Sw₁ − b, the objective less that bound is

    ρᵀS⁻¹ρ + Σₖ₌₂ wₖᵀSwₖ + Σₙ (max(dₙ, (M − 1)²dₙ) − dₙAₙₙ),

in which nothing large cancels, so single precision is enough.
"""

from typing import Any

import numpy as np

from ftncore._banded import factorise, substitute_forward
from ftncore._simd import (
    LaneArray,
    kernel,
    like,
    mask_bits,
    maximum,
    minimum,
    of_group,
    registers,
    sqrt,
    where,
)
from ftncore.arrays import Array
from ftncore.detectors.sdr._problem import Packed
from ftncore.detectors.sdr._sweeps import diagonal_of, interference, memory_of

GAP_TOLERANCE = 1e-4


def relative_gaps(w: LaneArray, problem: Packed, *shifts: float) -> tuple[Array, Array]:
    """Each frame's gap over max(N, |objective|); infinite where S is not positive definite.

    The shifts are tried in turn, until one brings it within the tolerance. The second result is the
    number of shifts that each frame has tried.
    """
    gaps, rows, width = w.beside(w.shape[0]), w.shape[2], problem.lags.shape[2]
    work = w.beside(rows, width), w.beside(rows), w.beside(width)
    gaps.values[:] = np.inf
    tries = np.zeros(gaps.values.size)
    for shift in shifts:
        tries += ~(gaps.values.ravel() <= GAP_TOLERANCE)
        _gaps(w, *problem, (0,) * w.shape[1], shift, gaps, *work)
    return gaps.values.ravel(), tries


@kernel
def _gaps(
    factors: LaneArray,
    matched: LaneArray,
    all_lags: LaneArray,
    shared: Any,
    stiffness: Any,
    top: float,
    joint: tuple[int, ...],
    columns: tuple[int, ...],
    shift: float,
    gaps: LaneArray,
    band: LaneArray,
    residual: LaneArray,
    scratch: LaneArray,
) -> None:
    symbols, rank, others = matched.shape[1], len(columns), registers(factors, columns)
    for group in range(matched.shape[0]):
        is_open = ~(gaps[group] <= GAP_TOLERANCE)
        if not mask_bits(is_open):
            continue
        w, b, lags = factors[group], matched[group], of_group(all_lags, group)
        gap, objective, memory = like(w, 0), like(w, 0), memory_of(lags, shared)
        for first in range(0, symbols, len(joint)):
            diagonal = like(w, diagonal_of(lags, first, shared))
            own = diagonal if stiffness is None else diagonal + stiffness[group, first]
            pull_square, square = like(w, 0), like(w, 0)
            spread, coupling = like(w, 0), like(w, 0)
            for n in range(first, first + len(joint)):
                interference(w, n, lags, shared, columns, others)
                a = w[0, n + memory]
                pull = residual[n + memory] = b[n] - others[0]
                pull_square += pull * pull
                square += a * a
                objective += a * (own * a - pull - b[n])
                for k in range(1, rank):
                    pull_square += others[k] * others[k]
                    spread += w[k, n + memory] * w[k, n + memory]
                    coupling += w[k, n + memory] * others[k]
            length = sqrt(pull_square) / own
            clipped = minimum(maximum(length, 1), top)
            raised = where((length <= 1) | (length >= top), diagonal * shift, 0)
            d = own * (length / clipped - 1) + raised
            for row in range(first + memory, first + memory + len(joint)):
                band[row, 0] = own + d
                residual[row] = (own + d) * w[0, row] - residual[row]
            gap += (own + d) * spread + coupling + maximum(d, top * top * d) - d * (square + spread)
            objective += own * spread + coupling

        smallest_pivot = factorise(band, lags, scratch)
        substitute_forward(band, residual)
        for row in range(memory, memory + symbols):
            gap += residual[row] * residual[row] * band[row, 0]
        gap = where(smallest_pivot > 0, gap / maximum(abs(objective), symbols), np.inf)
        gaps[group] = where(is_open, minimum(gap, gaps[group]), gaps[group])
