"""Products with Toeplitz matrices and their inverses, against dense algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from ftncore.channels.toeplitz import Toeplitz, convolve
from ftncore.pulses.root_raised_cosine import RootRaisedCosine


@given(st.integers(1, 700), st.integers(1, 700), st.integers(1, 900), st.integers(0, 50))
def test_convolution_is_numpys_by_either_route(size, taps, length, start):
    rng = np.random.default_rng(size)
    x, h = rng.normal(size=(2, size)), rng.normal(size=taps)
    expected = [np.pad(np.convolve(row, h), (0, 950))[start : start + length] for row in x]
    np.testing.assert_allclose(convolve(x, h, length, start), expected, atol=1e-10)


@pytest.mark.parametrize("size", [1, 2, 50, 400, 6000])
def test_a_toeplitz_solve_undoes_the_product_at_a_null(size):
    lags = RootRaisedCosine(0.3).autocorrelation(0.5 * np.arange(size)) + 1e-4 * np.eye(1, size)[0]
    x, matrix = np.random.default_rng(0).normal(size=(2, size)), Toeplitz(lags)
    np.testing.assert_allclose(matrix.times(x)[:, :50], x @ toeplitz(lags, lags[:50]), atol=1e-10)
    np.testing.assert_allclose(matrix.solve(matrix.times(x)), x, atol=2e-3 if size > 4096 else 1e-7)


def test_a_long_solve_is_right_at_a_sharp_null_with_next_to_no_noise():
    matrix = Toeplitz(RootRaisedCosine(0).autocorrelation(0.43 * np.arange(8100)), 1e-6)
    x = np.random.default_rng(0).normal(size=(1, 8100))
    np.testing.assert_allclose(matrix.solve(matrix.times(x)), x, atol=1e-4)
