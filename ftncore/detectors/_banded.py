"""Banded Toeplitz-plus-diagonal matrices, one in each lane: products and LDLᴴ factorisation.

A band is `(L + N + L, L + 1)` vectors. Once factorised, `band[row, 0]` is the inverse pivot and
`band[row, lag]` is the factor's entry at (row, row − lag). Bands and right-hand sides have L rows
of zeros at both ends.
"""

from ftncore._simd import (
    LaneArray,
    Vector,
    conj,
    dot,
    inline,
    kernel,
    like,
    minimum,
    of_group,
    real,
)


@inline
def factorise(band: LaneArray, lags: LaneArray, scaled: LaneArray) -> Vector:
    """Factorise the matrix with the diagonal `band[:, 0]`; return the smallest pivot.

    Its entry (n, n − l) is `lags[n % period, l]`.
    """
    memory = band.shape[1] - 1
    smallest = real(like(band, 1))
    for row in range(memory, band.shape[0] - memory):
        pivot, g = real(band[row, 0]), lags[(row - memory) & (lags.shape[0] - 1)]
        for lag in range(memory, 0, -1):
            entry, above = g[lag], band[row - lag]
            for further in range(memory, lag, -1):
                entry -= scaled[further] * conj(above[further - lag])
            scaled[lag] = entry
            band[row, lag] = entry * real(above[0])
            pivot -= dot(entry, band[row, lag])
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
    """x ← L⁻ᴴD⁻¹x."""
    memory = band.shape[1] - 1
    for row in range(band.shape[0] - memory - 1, memory - 1, -1):
        value = x[row] * real(band[row, 0])
        for lag in range(memory, 0, -1):
            value -= conj(band[row + lag, lag]) * x[row + lag]
        x[row] = value


def window_for(band: LaneArray) -> LaneArray:
    """The work array of `invert_diagonal`."""
    return band.beside(2 * band.shape[1], 2 * band.shape[1])


@inline
def invert_diagonal(band: LaneArray, window: LaneArray, diagonal: LaneArray) -> None:
    """The inverse's diagonal, by Takahashi's recursion.

    It needs the L × L block of the inverse below the row at hand. That block slides up through
    `window`, and is moved back to the bottom when it meets the top.
    """
    memory, top = band.shape[1] - 1, band.shape[1] + 1
    for i in range(memory):
        for j in range(memory):
            window[top + i, top + j] = 0
    for row in range(band.shape[0] - memory - 1, memory - 1, -1):
        if top == 1:
            top = memory + 2
            for i in range(memory):
                for j in range(memory):
                    window[top + i, top + j] = window[1 + i, 1 + j]
        column, own = window[0], real(band[row, 0])
        for i in range(memory):
            column[i] = band[row + 1 + i, 1 + i]
        for i in range(memory):
            even, odd, line = like(band, 0), like(band, 0), window[top + i]
            for j in range(0, memory - 1, 2):
                even -= line[top + j] * column[j]
                odd -= line[top + j + 1] * column[j + 1]
            if memory & 1:
                even -= line[top + memory - 1] * column[memory - 1]
            line[top - 1] = entry = even + odd
            window[top - 1, top + i] = conj(entry)
            own -= dot(column[i], entry)
        top -= 1
        window[top, top] = diagonal[row - memory] = own


@kernel
def subtract_product(
    start: LaneArray, all_lags: LaneArray, x: LaneArray, result: LaneArray
) -> None:
    """`start` − Tx for `(groups, N)` vectors, where T is Hermitian Toeplitz with these lags."""
    symbols = x.shape[1]
    for group in range(x.shape[0]):
        lags = of_group(all_lags, group)
        for n in range(symbols):
            result[group, n] = like(result, start[group, n]) - lags[0] * like(result, x[group, n])
        for lag in range(1, min(lags.shape[0], symbols)):
            weight = lags[lag]
            for n in range(lag, symbols):
                result[group, n] -= weight * like(result, x[group, n - lag])
            for n in range(lag, symbols):
                result[group, n - lag] -= conj(weight) * like(result, x[group, n])
