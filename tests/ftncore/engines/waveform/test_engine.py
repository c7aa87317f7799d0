"""A G that changes along the frame: against the waveform, and detectors against dense algebra."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp

import ftncore
from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.detectors._banded_block import block_of
from ftncore.engines import streams_of
from ftncore.link_model import Pilots
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from tests.signals import all_words

PATHS = Path(0, 0), Path(0.7, -1), Path(1.6, -3, k_factor=2)
MOVING = model_of(0.8, 0.3, channel=JakesMultipath(PATHS, 0.02))


def sent(model=MOVING, modulation="4-QAM", ebn0_db=10, symbols=24, frames=6):
    link = link_over(model, modulation, ebn0_db, symbols=symbols)
    batch = next(link.batches([1], frames))
    return link, batch, link.observe(batch)


def gains(model, frames, times, horizon, seed=0):
    found = model.channel.draw_over_time(frames, times, horizon, np.random.default_rng(seed))
    return np.stack(list(found), axis=1)


@pytest.mark.parametrize("tau", [0.6, 1])
def test_z_and_g_are_the_inner_products_of_the_oversampled_waveforms(tau):
    model = replace(MOVING, tau=tau)
    _, batch, (z, gram, *_) = sent(model, ebn0_db=90)
    times, seed = np.arange(-80, 110, 0.125), streams_of(batch.channel_rng, 1)[0]
    drawn = gains(model, 6, times, 24, seed)
    starts = tau * np.arange(24)[:, None] + [path.delay for path in PATHS]
    arrived = np.einsum("fpt,npt->fnt", drawn, RootRaisedCosine(0.3).at(times - starts[..., None]))
    expected = 0.125 * arrived.conj() @ arrived.swapaxes(1, 2)
    np.testing.assert_allclose(gram.dense(), expected, atol=2e-4)
    np.testing.assert_allclose(z, (expected @ batch.symbols[..., None])[..., 0], atol=1e-3)


@pytest.mark.parametrize("modulation", ["4-QAM", "4-PAM"])
def test_the_noise_in_z_has_the_covariance_of_g(modulation):
    _, batch, (z, gram, pam, variance, *_) = sent(MOVING, modulation, symbols=6, frames=4000)
    dense = gram.dense()
    noise = z - (dense @ batch.symbols[..., None])[..., 0]
    values, vectors = np.linalg.eigh(dense)
    white = (noise[:, None] @ vectors.conj())[:, 0] / np.sqrt(values * variance * pam.dimensions)
    assert abs(white.T.conj() @ white / len(z) - np.eye(6)).max() < 4.5 * (2 / len(z)) ** 0.5


@pytest.mark.parametrize("modulation", ["4-QAM", "4-PAM"])
def test_the_product_the_band_and_a_choice_of_frames_are_the_dense_matrixs(modulation):
    _, batch, (_, gram, *_) = sent(replace(MOVING, pilots=Pilots(3, 7)), modulation, symbols=50)
    gram, a = pickle.loads(pickle.dumps(gram)), batch.symbols
    dense, band = gram.dense(), gram.band(45)
    assert dense.shape == gram.shape == (6, 50, 50)
    np.testing.assert_allclose(gram.times(a), (dense @ a[..., None])[..., 0], atol=1e-4)
    for lag in range(46):
        np.testing.assert_array_equal(band[:, lag, : 50 - lag], np.diagonal(dense, -lag, 1, 2))
    np.testing.assert_array_equal(gram[1:3].dense(), dense[1:3])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modulation", "symbols", "ebn0_db"), [("2-PAM", 9, 4), ("4-QAM", 6, 6), ("4-QAM", 5, 32)]
)
def test_bcjr_equals_exhaustive_search(modulation, symbols, ebn0_db):
    *_, (z, gram, pam, variance, *_) = sent(MOVING, modulation, ebn0_db, symbols, frames=11)
    words = all_words(symbols * pam.bits_per_symbol)
    a, priors = pam.modulate(words), np.random.default_rng(0).normal(0, 2, (11, words.shape[1]))
    energies = np.einsum("wm,fmn,wn->fw", a.conj(), gram.dense(), a).real
    metric = ((z.astype(complex) @ a.conj().T).real - energies / 2) / variance - priors @ words.T
    llrs = [logsumexp(metric[:, ~bit], 1) - logsumexp(metric[:, bit], 1) for bit in words.T == 1]
    found = ftncore.BcjrDetector(gram, pam).llrs(z, variance, priors)
    np.testing.assert_allclose(found, np.transpose(llrs) - priors, rtol=1e-4, atol=2e-3)


def test_mmse_is_the_dense_estimate():
    *_, (z, gram, pam, variance, *_) = sent(symbols=60)
    dense = gram.dense()
    inverse = np.linalg.inv(dense + variance * np.eye(60))
    errors = variance * np.diagonal(inverse, 0, 1, 2).real
    expected = -2 * (inverse @ z[..., None])[..., 0] / errors
    found = ftncore.MmseDetector(gram, pam).llrs(z, variance)
    np.testing.assert_allclose(found, expected.view(float), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("memory", [1, 4])
def test_a_shortened_model_keeps_the_estimate_and_the_covariance_within_its_band(memory):
    *_, received = sent(symbols=40, frames=1)
    scaled_z, isi, _ = block_of(received).shortened(memory)
    rows, model = (
        isi.reshaped(1, 40 * (memory + 1)).unpack(1).reshape(40, -1),
        np.eye(40) + 0j,
    )
    for n, lag in itertools.product(range(40), range(memory + 1)):
        model[n, n - lag] += rows[n, lag]
        model[n - lag, n] = model[n, n - lag].conj()
    whole = received.gram.dense()[0] / received.noise_variance + np.eye(40)
    apart = np.linalg.inv(model) - np.linalg.inv(whole)
    assert abs(np.triu(np.tril(apart), -memory)).max() < 1e-6
    estimate = np.linalg.solve(whole, received.z[0] / received.noise_variance)
    np.testing.assert_allclose(np.linalg.solve(model, scaled_z.unpack(1)[0]), estimate, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("modulation", ["4-PAM", "4-QAM"])
def test_the_relaxation_agrees_with_a_conic_solver(modulation):
    *_, (z, gram, pam, variance, *_) = sent(MOVING, modulation, symbols=14, frames=4)
    ours, theirs = (
        ftncore.SdrDetector(gram, pam, s).solve(z, variance) for s in ("banded", "clarabel")
    )
    assert ours.certified.all()
    assert abs(ours.x - theirs.x).max() < 0.03


def test_one_moving_path_has_the_ber_of_rayleigh_fading():
    link = link_over(
        model_of(1, 0.3, channel=JakesMultipath(PATHS[:1], 0.005)), "2-PAM", 10, symbols=512
    )
    (counts,) = error_counts(link, {"": receiver("mmse")}, 1000).values()
    low, high = counts.ber_interval()
    assert abs(counts.ber - (1 - (10 / 11) ** 0.5) / 2) < high - low


def test_a_detector_for_toeplitz_matrices_alone_says_so():
    *_, (z, gram, pam, variance, *_) = sent()
    for detector in (ftncore.FdeDetector, ftncore.MBcjrDetector):
        with pytest.raises(ValueError, match="time-invariant within a frame"):
            detector(gram, pam).llrs(z, variance)
