import itertools
import warnings

import numpy as np
import pytest

from ftncore import ConvolutionalCode
from ftncore.codes.generators import from_octal, octal
from ftncore.codes.trellis import Trellis
from tests.signals import all_words

# Lin and Costello, Error Control Coding (2004), table 12.1, as komm's tests quote it.
PUBLISHED = {
    **{(3, 1): 3, (5, 7): 5, (13, 17): 6, (27, 31): 7, (53, 75): 8, (117, 155): 10},
    **{(247, 371): 10, (561, 753): 12, (25, 33, 37): 12, (47, 53, 75): 13},
    **{(117, 127, 155): 15, (225, 331, 367): 16, (575, 623, 727): 18},
}


@pytest.mark.parametrize(("digits", "distance"), PUBLISHED.items())
def test_free_distances_are_the_published_ones(digits, distance):
    trellis = Trellis(tuple(from_octal(digits)))
    assert (trellis.free_distance, trellis.is_catastrophic) == (distance, False)


def test_every_short_code_agrees_with_its_own_codewords():
    """A catastrophic code sends nothing for some endless input, whose period is under 8."""
    endless = np.array([np.resize(word, 32) for n in range(1, 8) for word in all_words(n)[1:]])
    for generators in itertools.product(range(8, 16), range(1, 16)):
        weights = ConvolutionalCode(8, octal(generators)).encode(all_words(8)[1:]).sum(axis=1)
        assert Trellis(generators).free_distance == weights.min()
        middle = ConvolutionalCode(32, octal(generators)).encode(endless)[:, 16:48]
        assert Trellis(generators).is_catastrophic == (~middle.any(axis=1)).any()
        assert not Trellis(generators, recursive=True).is_catastrophic


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        ((23, 35), r"\(27, 43\), of free distance 7, catastrophic, but may mean octal \(23, 35\)"),
        ((133, 171), r"free distance 8, but may mean octal \(133, 171\), of free distance 10"),
        ((0o6, 0o5), "catastrophic"),
    ],
)
def test_a_books_digits_given_as_numbers_and_a_catastrophic_code_are_warned_of(generators, message):
    with pytest.warns(UserWarning, match=message):
        ConvolutionalCode(500, generators)


def test_octal_numbers_and_digits_as_text_are_taken_in_silence():
    with warnings.catch_warnings(action="error"):
        for given in [(0o23, 0o35), ("23", "35"), ("0o23", 0o35), np.array([19, 29])]:
            assert ConvolutionalCode(500, given).generators == (0o23, 0o35)
        for digits in PUBLISHED:
            ConvolutionalCode(500, from_octal(digits))


def test_every_short_puncturing_agrees_with_its_own_codewords():
    endless = np.array([np.resize(word, 96) for n in range(1, 10) for word in all_words(n)[1:]])
    mother, seen = ConvolutionalCode(12), set()
    words = mother.encode(all_words(12)[1:])
    middle = ConvolutionalCode(96).encode(endless)[:, 24:168]
    for steps in itertools.product([(1, 1), (1, 0), (0, 1)], repeat=3):
        trellis, sent = Trellis((5, 7), puncturing=np.transpose(steps)), np.ravel(steps) > 0
        assert trellis.free_distance == words[:, np.resize(sent, mother.length)].sum(axis=1).min()
        assert trellis.is_catastrophic == (~middle[:, np.resize(sent, 144)].any(axis=1)).any()
        seen.add(trellis.is_catastrophic)
    assert seen == {True, False}
