import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftncore.quantiser import quantised


@given(st.integers(2, 10), st.floats(0.1, 100), st.integers(0, 99))
def test_an_llr_takes_the_nearest_of_the_even_levels(bits, clip, seed):
    llrs = np.random.default_rng(seed).normal(0, clip, 200).astype(np.float32)
    levels = np.linspace(-clip, clip, 2**bits - 1)
    nearest = levels[abs(llrs[:, None] - levels).argmin(axis=1)]
    assert quantised(llrs, bits, clip) == pytest.approx(nearest, abs=1e-6 * clip)
    assert (quantised(-llrs, bits, clip) == -quantised(llrs, bits, clip)).all()


def test_without_bits_an_llr_is_only_clipped():
    assert quantised(np.array([-np.inf, -0.125, 3, 9]), None, 8).tolist() == [-8, -0.125, 3, 8]


def test_hard_decisions_and_infinities_have_levels_too():
    assert quantised(np.int8([-1, 1]), 4, 7).tolist() == [-1, 1]
    assert quantised(np.array([-np.inf, np.inf]), 4, 7).tolist() == [-7, 7]
