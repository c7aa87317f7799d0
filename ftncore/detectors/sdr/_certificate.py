"""The duality gap of a low-rank solution, from one banded factorisation.

Any diagonal D with S = G + D ≻ 0 gives the lower bound −bᵀS⁻¹b − Σ max(dₙ, (M − 1)²dₙ).
The multipliers dₙ are read off W. At the optimum S is singular, so those of the rows that lie on
a bound are raised by `shift`. With ρ = Sw₁ − b, the objective less that bound is

    ρᵀS⁻¹ρ + Σₖ₌₂ wₖᵀSwₖ + Σₙ (max(dₙ, (M − 1)²dₙ) − dₙAₙₙ),

in which nothing large cancels, so single precision is enough.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel, like, maximum, minimum, of_group, sqrt, where
from ftncore.detectors._banded import factorise, substitute_forward
from ftncore.detectors.sdr._problem import Packed
from ftncore.detectors.sdr._sweeps import interference, memory_of


def relative_gaps(w: LaneArray, problem: Packed, shift: float) -> NDArray[Any]:
    """Each frame's gap over max(N, |objective|); infinite where S is not positive definite."""
    gaps, rows, width = w.beside(w.shape[0]), w.shape[2], problem.lags.shape[2]
    _gaps(w, *problem, shift, gaps, w.beside(rows, width), w.beside(rows), w.beside(width))
    return gaps.values.ravel()


@kernel
def _gaps(
    factors: LaneArray,
    matched: LaneArray,
    all_lags: LaneArray,
    unrolled: Any,
    stiffness: Any,
    top: float,
    joint: tuple[int, ...],
    shift: float,
    gaps: LaneArray,
    band: LaneArray,
    residual: LaneArray,
    scratch: LaneArray,
) -> None:
    symbols = matched.shape[1]
    for group in range(matched.shape[0]):
        w, b, lags = factors[group], matched[group], of_group(all_lags, group)
        gap, objective, memory = like(w, 0), like(w, 0), memory_of(lags, unrolled)
        for first in range(0, symbols, len(joint)):
            own = like(w, 1) if stiffness is None else 1 + stiffness[group, first]
            pull_square, square = like(w, 0), like(w, 0)
            spread, coupling = like(w, 0), like(w, 0)
            for n in range(first, first + len(joint)):
                a = w[0, n + memory]
                pull = residual[n + memory] = b[n] - interference(w[0], n, lags, unrolled)
                pull_square += pull * pull
                square += a * a
                objective += a * (own * a - pull - b[n])
                for k in range(1, w.shape[0]):
                    other = interference(w[k], n, lags, unrolled)
                    pull_square += other * other
                    spread += w[k, n + memory] * w[k, n + memory]
                    coupling += w[k, n + memory] * other
            length = sqrt(pull_square) / own
            clipped = minimum(maximum(length, 1), top)
            raised = where((length <= 1) | (length >= top), like(w, shift), 0)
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
        gaps[group] = where(smallest_pivot > 0, gap / maximum(abs(objective), symbols), np.inf)
