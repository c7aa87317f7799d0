"""Frames and exhaustive answers, made without the code under test."""

import itertools

import numpy as np
from scipy.special import logsumexp
from scipy.stats import norm

from ftncore import whitened_taps

TAPS = whitened_taps(0.8, 0.5)


def convolution_matrix(taps, symbols):
    return np.array([np.convolve(row, taps) for row in np.eye(symbols)]).T


def frames(pam, esn0_db, count, taps=TAPS, symbols=128, seed=0):
    """Bits, samples and the noise variance."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (count, symbols * pam.bits_per_symbol))
    variance = pam.energy / 2 / 10 ** (esn0_db / 10)
    clean = pam.modulate(bits) @ convolution_matrix(taps, symbols).T
    y = clean + rng.normal(0, variance**0.5, clean.shape)
    if np.iscomplexobj(clean):
        return bits, (y + 1j * rng.normal(0, variance**0.5, y.shape)).astype(np.complex64), variance
    return bits, y.astype(np.float32), variance


def all_words(length):
    return np.array(list(itertools.product([0, 1], repeat=length)))


def exhaustive_llrs(y, taps, pam, variance, priors=None):
    symbols = y.shape[1] - len(taps) + 1
    words = all_words(symbols * pam.bits_per_symbol)
    clean = pam.modulate(words) @ convolution_matrix(taps, symbols).T
    priors = np.zeros((len(y), words.shape[1])) if priors is None else priors.astype(float)
    metric = -(abs(y[:, None] - clean) ** 2).sum(axis=2) / (2 * variance) - priors @ words.T
    llrs = [
        logsumexp(metric[:, bit == 0], 1) - logsumexp(metric[:, bit == 1], 1) for bit in words.T
    ]
    return np.transpose(llrs) - priors


def gray_pam_ber(order, ebn0_db):
    """The exact BER of nearest-point decisions without ISI; square QAM has its rail's."""
    width = order.bit_length() - 1
    sigma = ((order**2 - 1) / 3 / width / 2 / 10 ** (ebn0_db / 10)) ** 0.5
    edges = np.r_[-np.inf, np.arange(2 - order, order - 1, 2), np.inf]
    total = 0
    for sent in range(order):
        chances = np.diff(norm.cdf(edges, 2 * sent + 1 - order, sigma))
        total += chances @ [(sent ^ sent >> 1 ^ got ^ got >> 1).bit_count() for got in range(order)]
    return total / order / width


def wrong_bits(llrs, bits):
    return int(((llrs < 0) != bits).sum())


def over_awgn(code, ebn0_db, count, seed=0):
    """Data bits, and the LLRs of their codewords sent as BPSK."""
    rng, variance = (
        np.random.default_rng(seed),
        code.length / code.info_bits / 2 / 10 ** (ebn0_db / 10),
    )
    data = rng.integers(0, 2, (count, code.info_bits), np.uint8)
    noise = rng.standard_normal((count, code.length), np.float32) * np.float32(variance**0.5)
    return data, (1 - 2 * code.encode(data).astype(np.float32) + noise) * np.float32(2 / variance)


def assert_on_curve(wrong, fer, their_errors):
    expected = fer * len(wrong)
    assert (
        abs(wrong.any(axis=1).sum() / expected - 1) < 3.5 * (1 / expected + 1 / their_errors) ** 0.5
    )


def alist_of(matrix, padded=True):
    lists = [[list(np.flatnonzero(line) + 1) for line in side] for side in (matrix.T, matrix)]
    degrees = [list(map(len, side)) for side in lists]
    lines = [matrix.shape[::-1], map(max, degrees), *degrees]
    for side, most in zip(lists, map(max, degrees), strict=True):
        lines += [line + [0] * (most - len(line)) * padded for line in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
