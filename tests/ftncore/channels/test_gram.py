"""z and G against dense algebra, and the detectors that are built from them."""

import pickle

import numpy as np
import pytest
from scipy.linalg import toeplitz

import ftncore
from benchmarks.links import link_over, model_of
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from ftncore.view import View
from tests.signals import convolution_matrix

PATHS = Multipath((Path(0, 0), Path(0.7, -1), Path(1.6, -3)))
CHANNELS = {
    "white": ((0.8, 0.3, -50), "4-PAM"),
    "cut": ((0.8, 0.3, -20), "8-PSK"),
    "null": ((0.6, 0.3, -50), "16-QAM"),
    "taps": ([1, 2, 1], "2-PAM"),
    "complex taps": ([1, 0.5j, -0.3], "4-QAM"),
    "real symbols on complex taps": ([1, 0.5j, -0.3], "4-PAM"),
    "fading": (model_of(0.7, 0.3, -50, channel=PATHS), "4-QAM"),
    "real symbols under fading": (model_of(0.9, 0.3, -50, channel=PATHS), "2-PAM"),
}


def sent(name, ebn0_db=10, symbols=24, frames=6):
    link = link_over(*CHANNELS[name], ebn0_db, symbols=symbols)
    batch = next(link.batches([1], frames))
    return link, batch, link.observe(batch, View("match"))


@pytest.mark.parametrize("name", CHANNELS)
def test_z_is_ga_plus_noise_with_the_covariance_of_g(name):
    _, batch, (z, gram, pam, variance, *_) = sent(name, symbols=6, frames=4000)
    dense = gram.dense()
    noise = z - (dense @ batch.symbols[..., None])[..., 0]
    values, vectors = np.linalg.eigh(dense)
    white = (noise[:, None] @ vectors.conj())[:, 0] / np.sqrt(values * variance * pam.dimensions)
    assert abs(white.T.conj() @ white / len(z) - np.eye(6)).max() < 4.5 * (2 / len(z)) ** 0.5


def test_g_is_the_true_pulses_however_the_taps_are_cut():
    expected = toeplitz(RootRaisedCosine(0.3).autocorrelation(0.8 * np.arange(24)))
    np.testing.assert_allclose(sent("cut")[2].gram.dense(), expected, atol=1e-7)
    v = convolution_matrix(np.array([1, 0.5j, -0.3]) / 1.34**0.5, 24)
    np.testing.assert_allclose(sent("complex taps")[2].gram.dense(), v.conj().T @ v, atol=1e-12)


@pytest.mark.parametrize("name", CHANNELS)
def test_the_product_the_band_and_a_choice_of_frames_are_the_dense_matrixs(name):
    _, batch, (_, gram, *_) = sent(name)
    gram, a = pickle.loads(pickle.dumps(gram)), batch.symbols
    dense, band = gram.dense(), gram.band(3)
    assert dense.shape == gram.shape
    np.testing.assert_allclose(gram.times(a), (dense @ a[..., None])[..., 0], atol=1e-10)
    for lag in range(4):
        np.testing.assert_array_equal(band[..., lag, : 24 - lag], np.diagonal(dense, -lag, -2, -1))
    np.testing.assert_allclose(gram[1:3].times(a[1:3]), gram.times(a)[1:3], atol=1e-10)


@pytest.mark.parametrize("name", sorted(CHANNELS.keys() - {"cut"}))
def test_mmse_from_z_decides_as_the_dense_estimate(name):
    link, batch, (z, gram, pam, variance, *_) = sent(name, 8, frames=200)
    dense = gram.dense()
    inverse = np.linalg.inv(dense + variance / pam.symbol_variance * np.eye(24))
    unbiased = (inverse @ z[..., None])[..., 0] / np.einsum(
        "...ij,...ji->...i", inverse, dense
    ).real
    decided = ftncore.MmseDetector(gram, pam).llrs(z, variance) < 0
    wrong = (decided != link.modulation.to_rails(batch.sent)).mean()
    assert (decided != pam.demodulate(unbiased)).mean() < 0.1 * wrong


@pytest.mark.parametrize("kind", ["EpDetector", "ReducedBcjrDetector"])
@pytest.mark.parametrize(("name", "symbols"), [("null", 40), ("taps", 20_000)])
def test_a_detector_from_z_gives_the_built_in_llrs_also_in_a_loops_first_pass(kind, name, symbols):
    link, batch, (z, gram, pam, variance, *_) = sent(name, symbols=symbols)
    expected = getattr(ftncore, kind).receive(link.observe(batch))
    found = getattr(ftncore, kind)(gram, pam).llrs(z, variance, np.zeros_like(expected))
    np.testing.assert_allclose(found, expected, atol=0.02, rtol=0.01)


def test_what_does_not_fit_the_gram_matrix_is_refused():
    *_, (z, gram, pam, variance, *_) = sent("fading")
    for call, cause in [
        (lambda: ftncore.EpDetector(gram, pam).llrs(z[:2], variance), r"gram\[rows\]"),
        (lambda: ftncore.EpDetector(gram, pam).llrs(z[:, 1:], variance), r"\(frames, 24\)"),
        (lambda: ftncore.EpDetector(gram, ftncore.Pam(2)).llrs(z, variance), "real for PAM"),
        (lambda: ftncore.SdrDetector(gram, pam).relax(z), "give noise_variance"),
        (lambda: gram.band(-1), "at least 0"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
