"""The duality gap of a low-rank solution, from one banded factorisation.

Any diagonal D with S = G + D ≻ 0 gives the lower bound −bᵀS⁻¹b − Σ max(dₙ, (M − 1)²dₙ).
The multipliers dₙ are read off W. At the optimum S is singular, so those of the rows that lie on
a bound are raised by `shift`. With ρ = Sw₁ − b, the objective less that bound is

    ρᵀS⁻¹ρ + Σₖ₌₂ wₖᵀSwₖ + Σₙ (max(dₙ, (M − 1)²dₙ) − dₙAₙₙ),

in which nothing large cancels, so single precision is enough.
"""

import numpy as np

from ftncore._simd import LaneArray, kernel, like, maximum, minimum, sqrt, where
from ftncore.detectors._banded import factorise, substitute_forward
from ftncore.detectors.sdr._sweeps import Lags, interference


def relative_gaps(w: LaneArray, b: LaneArray, g: Lags, top: int, shift: float) -> LaneArray:
    """Each frame's gap over max(N, |objective|); infinite where S is not positive definite."""
    groups, symbols = b.shape
    dtype, rows = b.values.dtype, symbols + 2 * len(g)
    gaps = LaneArray(groups, dtype=dtype)
    work = [LaneArray(*size, dtype=dtype) for size in ([rows, len(g) + 1], [rows], [len(g) + 1])]
    _gaps(w, b, g, float(top), shift, gaps, *work)
    return gaps


@kernel
def _gaps(
    factors: LaneArray,
    matched: LaneArray,
    g: Lags,
    top: float,
    shift: float,
    gaps: LaneArray,
    band: LaneArray,
    residual: LaneArray,
    scratch: LaneArray,
) -> None:
    symbols = matched.shape[1]
    for group in range(matched.shape[0]):
        w, b = factors[group], matched[group]
        gap, objective = like(w, 0), like(w, 0)
        for n in range(symbols):
            row = n + len(g)
            a, pull = w[0, row], b[n] - interference(w[0], row, g)
            pull_square, spread, coupling = pull * pull, like(w, 0), like(w, 0)
            for k in range(1, w.shape[0]):
                other = interference(w[k], row, g)
                pull_square += other * other
                spread += w[k, row] * w[k, row]
                coupling += w[k, row] * other
            length = sqrt(pull_square)
            clipped = minimum(maximum(length, 1), top)
            d = length / clipped - 1 + where((length <= 1) | (length >= top), like(w, shift), 0)
            band[row, 0] = 1 + d
            residual[row] = (1 + d) * a - pull
            gap += (1 + d) * spread + coupling + maximum(d, top * top * d) - d * (a * a + spread)
            objective += a * (a - pull - b[n]) + spread + coupling

        smallest_pivot = factorise(band, g, scratch)
        substitute_forward(band, residual)
        for row in range(len(g), len(g) + symbols):
            gap += residual[row] * residual[row] * band[row, 0]
        gaps[group] = where(smallest_pivot > 0, gap / maximum(abs(objective), symbols), np.inf)
