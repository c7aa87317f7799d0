"""The simulated link against the waveform chain and against dense algebra on its samples."""

import numpy as np
import pytest
from scipy.linalg import toeplitz

from benchmarks.links import error_counts, link_over, receiver
from ftncore import MmseDetector, Pam
from ftncore.engines import draw_noise
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from ftncore.view import View
from tests.signals import convolution_matrix
from tests.waveform import matched_samples, whitened_samples

PAM = Pam(4)
CHANNELS = [(0.8, 0.5, -50), (0.7, 0.5, -20), (0.7, 0.3, -50), (0.35, 0.3, -20)]


def both_ways(channel, symbols, variance):
    """The link's samples and the waveform chain's."""
    engine = link_over(channel, "4-PAM", 0, symbols=symbols.shape[1]).built()
    rng = np.random.default_rng(0)
    ours = engine.send(symbols, variance, draw_noise(rng, *symbols.shape), rng)
    ours = getattr(ours, "y", ours)
    tail = ours.shape[1] - symbols.shape[1]
    waveform = whitened_samples if tail else matched_samples
    return ours, waveform(symbols, *channel[:2], variance, rng, tail)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("length", [40, 600])
def test_the_interference_is_the_waveforms_however_the_taps_are_cut(channel, length):
    symbols = PAM.modulate(np.random.default_rng(1).integers(0, 2, (3, 2 * length)))
    np.testing.assert_allclose(*both_ways(channel, symbols, 0), atol=1e-3)  # the pulse's span


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("length", [128, 1024])
def test_the_noise_has_the_waveforms_colour_down_into_the_null(channel, length):
    count = 65536 // length
    spectra = [
        abs(np.fft.rfft(noise[:, :length] * np.blackman(length))[:, 1:]) ** 2
        for noise in both_ways(channel, np.zeros((count, length), np.float32), 0.3)
    ]
    ours, theirs = (each.reshape(count, 8, -1).mean(axis=(0, 2)) for each in spectra)
    # A band holds 4,096 values, of which the window and a steep slope leave about 1,000.
    np.testing.assert_allclose(ours, theirs, rtol=4 * (2 / 1000) ** 0.5, atol=1e-6 * theirs[0])


@pytest.mark.parametrize("channel", [(0.7, 0.3, -50), (0.5, 0.3, -25), (0.8, 0, -50)])
@pytest.mark.parametrize("ebn0_db", [6, 30, 45])
def test_at_a_null_mmse_is_the_dense_one_and_a_users_y_gives_z_back(channel, ebn0_db):
    link = link_over(channel, "4-PAM", ebn0_db)
    batch, variance = next(link.batches([1], 16)), link.modulation.noise_variance(link.esn0_db)
    gram = toeplitz(RootRaisedCosine(channel[1]).autocorrelation(channel[0] * np.arange(128)))
    inverse = np.linalg.inv(gram + variance / PAM.energy * np.eye(128))
    unbiased = batch.samples @ inverse / np.diag(inverse @ gram)
    decided = MmseDetector.receive(link.observe(batch)) < 0
    differing = (decided != PAM.demodulate(unbiased)).mean()
    wrong = (decided != PAM.demodulate(batch.symbols)).mean()
    assert differing < (0.1 if channel[2] == -50 else 0.2) * wrong  # only the bias is modelled

    received = link.observe(batch)
    v = convolution_matrix(received.taps, 128)
    np.testing.assert_allclose(
        np.linalg.solve(v.T @ v, v.T @ received.y.T).T, batch.samples @ inverse, atol=1e-3
    )
    plain = link.observe(batch, View("whiten"))
    z = plain.y @ convolution_matrix(plain.taps, 128)
    np.testing.assert_allclose(z, batch.samples, atol=1e-4)
    assert plain.noise_variance == variance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "modulation", "name", "ebn0_db", "frames", "plain_ber"),
    [
        ((0.7, 0.3, -50), "4-PAM", "mmse", 24, 2000, 5.9e-2),
        ((0.7, 0.3, -50), "4-PAM", "mmse", 30, 2000, 5.0e-2),
        ((0.7, 0.5, -35), "16-PAM", "bcjr-reduced", 22, 8000, 1.4e-4),
    ],
)
def test_error_rates_are_those_of_plain_programs(
    channel, modulation, name, ebn0_db, frames, plain_ber
):
    """The figures come from direct programs written apart from this one, to two digits."""
    link = link_over(channel, modulation, ebn0_db)
    low, high = error_counts(link, {name: receiver(name)}, frames)[name].ber_interval()
    assert low / 1.03 < plain_ber < high * 1.03
