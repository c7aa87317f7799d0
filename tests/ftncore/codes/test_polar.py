import binascii
import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ftncore import PolarCode
from ftncore.codes import _list, _short_list, polar
from ftncore.codes.construction import order_5g, order_gaussian
from ftncore.codes.crc import CRC_POWERS, append_crc
from tests.signals import all_words, over_awgn


def frame_errors(code, ebn0_db, count, list_size=1, seed=0):
    data, llrs = over_awgn(code, ebn0_db, count, seed)
    return int((code.decode(llrs, list_size) != data).any(axis=1).sum())


def plain_sc(llr, frozen):
    """The decided bits and their codeword."""
    if len(llr) == 1:
        return [np.array([int(llr[0] < 0 and not frozen[0])])] * 2
    (a, b), halves = np.split(llr, 2), np.split(frozen, 2)
    u, left = plain_sc(np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), halves[0])
    v, right = plain_sc(b + (1 - 2 * left) * a, halves[1])
    return np.r_[u, v], np.r_[left ^ right, right]


@given(st.integers(1, 7), st.floats(0, 1), st.integers(0, 99))
def test_encoder_and_decoders_equal_their_plain_forms(levels, rate, seed):
    code = PolarCode(2**levels, max(1, round(rate * 2**levels)))
    data, llrs = over_awgn(code, 1, 3, seed)
    generator = functools.reduce(np.kron, [np.array([[1, 0], [1, 1]])] * levels)
    assert np.array_equal(code.encode(data), data @ generator[~code.frozen] % 2)
    llrs = np.round(llrs * 2)  # with ties
    expected = [plain_sc(frame, code.frozen)[0][~code.frozen] for frame in llrs]
    assert np.array_equal(code.decode(llrs), expected)
    assert np.array_equal(_list.decode(llrs, ~code.frozen, code._syndromes, 1), expected)


@pytest.mark.parametrize(
    ("ebn0_db", "fer", "count"), [(2, 1.02e-1, 1), (2.5, 1.57e-2, 4), (3, 1.54e-3, 15)]
)
def test_sc_follows_aff3cts_published_curve(ebn0_db, fer, count):
    errors = sum(frame_errors(PolarCode(1024, 512), ebn0_db, 8000, seed=i) for i in range(count))
    expected = fer * 8000 * count
    assert abs(errors / expected - 1) < 3.5 * (1 / expected + 1 / 500) ** 0.5  # theirs had 500


@pytest.mark.parametrize(
    ("length", "bits", "crc", "paths"), [(16, 5, None, 32), (32, 4, None, 16), (16, 2, "crc6", 256)]
)
def test_a_full_list_is_maximum_likelihood(length, bits, crc, paths):
    code, words = PolarCode(length, bits, crc=crc), all_words(bits)
    _, llrs = over_awgn(code, -2, 500)
    best = words[np.argmax(llrs @ (1.0 - 2 * code.encode(words)).T, axis=1)]
    assert np.array_equal(code.decode(llrs, paths), best)


@pytest.mark.parametrize("paths", [2, 3, 8])
def test_both_list_decoders_decide_alike_even_on_ties(paths):
    code = PolarCode(64, 30, crc="crc6")
    arguments = np.round(over_awgn(code, 0, 300)[1]), ~code.frozen, code._syndromes, paths
    assert np.array_equal(_short_list.decode(*arguments), _list.decode(*arguments))


def test_longer_lists_and_the_crc_each_help():
    aided = [frame_errors(PolarCode(128, 64, crc="crc11"), 3, 6000, size) for size in (1, 3, 8, 32)]
    assert all(shorter > 1.5 * longer for shorter, longer in itertools.pairwise(aided))
    assert frame_errors(PolarCode(128, 64), 3, 6000, 32) > 2 * aided[-1]


@pytest.mark.parametrize("name", CRC_POWERS)
def test_crcs_equal_long_division(name):
    data = np.random.default_rng(0).integers(0, 2, (1, 40), np.uint8)
    word, degree = append_crc(name, data)[0].copy(), CRC_POWERS[name][0]
    assert len(word) == 40 + degree
    for i in range(40):
        word[i + degree - np.array(CRC_POWERS[name])] ^= word[i]
    assert not word.any()


def test_crc16_is_that_of_the_standard_library():
    word = append_crc("crc16", np.unpackbits(np.frombuffer(b"123456789", np.uint8))[None])
    assert np.packbits(word)[-2:].tobytes() == binascii.crc_hqx(b"123456789", 0).to_bytes(2)


@pytest.mark.parametrize(
    "order", [order_5g(1024), order_gaussian(1024, 0), order_gaussian(1024, 15)]
)
def test_setting_a_bit_of_a_position_never_makes_it_less_reliable(order):
    rank, positions = np.argsort(order), np.arange(1024)
    assert np.array_equal(np.sort(order), positions)
    assert all((rank[positions | 1 << bit] >= rank).all() for bit in range(10))


def test_gaussian_construction_matches_5g_and_gains_with_length():
    standard = frame_errors(PolarCode(1024, 512), 2.25, 6000)
    short, long = (
        frame_errors(PolarCode(n, n // 2, construction="ga", design_snr_db=-0.75), 2.25, 6000)
        for n in (1024, 4096)
    )
    assert short < standard + 3 * standard**0.5
    assert long < short / 3


def test_the_interleaver_moves_bits_and_is_undone():
    plain = polar.scheme(length=64, info_bits=40)
    mixed = plain.interleaved()
    data = np.random.default_rng(0).integers(0, 2, (9, 40), np.uint8)
    assert not np.array_equal(plain.encode(data), mixed.encode(data))
    assert np.array_equal(mixed.decode(1.0 - 2 * mixed.encode(data)), data)


@pytest.mark.parametrize("list_size", [1, 4])
def test_infinite_llrs_decode_and_nan_is_refused(list_size):
    code = PolarCode(64, 30)
    data, _ = over_awgn(code, 0, 3)
    assert np.array_equal(
        code.decode(np.where(code.encode(data), -np.inf, np.inf), list_size), data
    )
    with pytest.raises(ValueError, match="NaN"):
        code.decode(
            np.r_[np.ones(1000), np.nan, np.ones(87)].astype("f").reshape(17, 64), list_size
        )
