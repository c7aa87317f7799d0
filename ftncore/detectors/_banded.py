"""Banded Toeplitz-plus-diagonal matrices, one in each lane: products and LDLᵀ factorisation.

A band is `(L + N + L, L + 1)` vectors. Once factorised, `band[row, 0]` is the inverse pivot and
`band[row, lag]` is the factor's entry at (row, row − lag). Bands and right-hand sides have L rows
of zeros at both ends.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, Vector, inline, kernel, like, minimum


@inline
def factorise(band: LaneArray, g: Any, scaled: LaneArray) -> Vector:
    """Factorise the matrix with diagonal `band[:, 0]` and lags `g`; return the smallest pivot."""
    memory = len(g)
    smallest = like(band, 1)
    for row in range(memory, band.shape[0] - memory):
        pivot = band[row, 0]
        for lag in range(memory, 0, -1):
            entry = like(band, g[lag - 1])
            for further in range(lag + 1, memory + 1):
                entry -= scaled[further] * band[row - lag, further - lag]
            scaled[lag] = entry
            band[row, lag] = entry * band[row - lag, 0]
            pivot -= entry * band[row, lag]
        smallest = minimum(pivot, smallest)
        band[row, 0] = 1 / pivot
    return smallest


@inline
def substitute_forward(band: LaneArray, x: LaneArray) -> None:
    """x ← L⁻¹x."""
    memory = band.shape[1] - 1
    for row in range(memory, band.shape[0] - memory):
        value = x[row]
        for lag in range(memory, 0, -1):
            value -= band[row, lag] * x[row - lag]
        x[row] = value


@inline
def substitute_backward(band: LaneArray, x: LaneArray) -> None:
    """x ← L⁻ᵀD⁻¹x."""
    memory = band.shape[1] - 1
    for row in range(band.shape[0] - memory - 1, memory - 1, -1):
        value = x[row] * band[row, 0]
        for lag in range(memory, 0, -1):
            value -= band[row + lag, lag] * x[row + lag]
        x[row] = value


@inline
def invert_within_band(band: LaneArray, inverse: LaneArray) -> None:
    """Takahashi's recursion: `inverse[row, lag]` becomes the inverse's entry (row, row + lag)."""
    memory = band.shape[1] - 1
    for row in range(band.shape[0] - memory - 1, memory - 1, -1):
        diagonal = band[row, 0]
        for lag in range(1, memory + 1):
            entry = like(band, 0)
            for other in range(1, memory + 1):
                below = inverse[row + min(lag, other), abs(lag - other)]
                entry -= band[row + other, other] * below
            inverse[row, lag] = entry
            diagonal -= band[row + lag, lag] * entry
        inverse[row, 0] = diagonal


@kernel
def subtract_product(
    start: LaneArray, lags: NDArray[np.float64], x: LaneArray, result: LaneArray
) -> None:
    """`start` − Tx for `(groups, N)` vectors, where T is symmetric Toeplitz with these lags."""
    symbols = x.shape[1]
    for group in range(x.shape[0]):
        for n in range(symbols):
            result[group, n] = start[group, n] - lags[0] * x[group, n]
        for lag in range(1, min(len(lags), symbols)):
            weight = like(result, lags[lag])
            for n in range(lag, symbols):
                result[group, n] -= weight * like(result, x[group, n - lag])
            for n in range(lag, symbols):
                result[group, n - lag] -= weight * like(result, x[group, n])
