import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import norm

from ftncore import ConvolutionalCode
from ftncore.codes.generators import octal
from tests.signals import all_words, assert_on_curve, over_awgn


def shift_register(data, generators, recursive):
    """From the definition, a bit at a time."""
    length = max(generators).bit_length()
    taps = [[int(digit) for digit in f"{g:0{length}b}"] for g in generators]
    state, word = [0] * (length - 1), []
    for bit in [*data, *[None] * (length - 1)]:
        feedback = np.dot(taps[0][1:], state) % 2 if recursive else 0
        register = [0 if bit is None else bit ^ feedback, *state]
        word += [np.dot(each, register) % 2 for each in taps]
        state = register[:-1]
    return word


CODES = st.sampled_from([(0o5, 0o7), (0o3,), (0o23, 0o33), (0o17, 0o5, 0o13), (0o561, 0o753)])


@given(CODES, st.booleans(), st.integers(1, 6), st.floats(0.1, 8), st.integers(0, 99))
def test_it_is_its_definition_and_its_decoder_is_exhaustive_search(
    generators, recursive, bits, scale, seed
):
    code, words = ConvolutionalCode(bits, octal(generators), recursive), all_words(bits)
    sent = code.encode(words)
    assert sent.tolist() == [shift_register(word, generators, recursive) for word in words]
    llrs = np.random.default_rng(seed).normal(0, scale, (3, code.length))
    metric = llrs @ (0.5 - sent).T

    def posterior(column):
        return logsumexp(metric[:, column == 0], 1) - logsumexp(metric[:, column == 1], 1)

    varying = sent.any(axis=0)
    expected = np.transpose([posterior(column) for column in sent.T[varying]]) - llrs[:, varying]
    np.testing.assert_allclose(code.extrinsic(llrs)[:, varying], expected, atol=1e-3)
    assert np.array_equal(code.decode(llrs), np.transpose([posterior(c) < 0 for c in words.T]))


def test_a_recursive_code_is_systematic_and_certain_llrs_decode():
    code = ConvolutionalCode(50, (0o23, 0o33), recursive=True)
    data = np.random.default_rng(0).integers(0, 2, (3, 50))
    assert np.array_equal(code.encode(data)[:, :100:2], data)
    llrs = np.where(code.encode(data), -np.inf, np.inf)
    llrs[:, 7] *= -1
    assert np.array_equal(code.decode(llrs), data)
    assert np.isfinite(code.extrinsic(llrs)).all()


@pytest.mark.parametrize(("ebn0_db", "fer", "frames"), [(3, 3.19e-1, 1200), (4, 5.67e-2, 5000)])
def test_it_follows_aff3cts_published_curve(ebn0_db, fer, frames):
    """From aff3ct/error_rate_references, with 500 frame errors. Their BCJR is max-log."""
    code = ConvolutionalCode(1024, (0o23, 0o33), recursive=True)
    data, llrs = over_awgn(code, ebn0_db, frames)
    assert_on_curve(code.decode(llrs) != data, fer, 500)


def test_the_64_state_code_lies_just_under_its_union_bound():
    code, ebn0 = ConvolutionalCode(2000, (0o133, 0o171)), 10**0.35
    weights = {10: 36, 12: 211, 14: 1404, 16: 11633, 18: 77433}
    bound = sum(weight * norm.sf((distance * ebn0) ** 0.5) for distance, weight in weights.items())
    data, llrs = over_awgn(code, 3.5, 2000)
    assert 0.55 * bound < (code.decode(llrs) != data).mean() < 1.3 * bound  # about 80 error events


@pytest.mark.parametrize(
    ("generators", "cause"), [((0o1777, 0o5), "constraint length is 10"), ((0, 7), "above 0")]
)
def test_generators_that_make_no_code_are_refused(generators, cause):
    with pytest.raises(ValueError, match=cause):
        ConvolutionalCode(8, generators)
