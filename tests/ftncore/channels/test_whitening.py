import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ftncore import Pam, whitened_taps
from ftncore.analysis.distance import LONGEST_EVENT, closest_event
from ftncore.channels.all_pass import to_minimum_phase
from ftncore.channels.whitening import whiten
from ftncore.modulation import modulation
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from tests.signals import convolution_matrix


@pytest.mark.parametrize("rolloff", [0.1, 0.25, 0.5, 1])
def test_pulse_autocorrelation_and_spectrum_agree(rolloff):
    t = np.arange(-3200, 3201) / 16  # includes the textbook formulas' singular points
    z, g = RootRaisedCosine(rolloff).at(t), RootRaisedCosine(rolloff).autocorrelation(t)
    np.testing.assert_allclose(signal.fftconvolve(z, z, "same") / 16, g, atol=2e-5)
    f = np.linspace(0, 1.2, 25)
    transform = np.cos(2 * np.pi * np.outer(f, t)) @ g / 16
    np.testing.assert_allclose(transform, RootRaisedCosine(rolloff).power_spectrum(f), atol=1e-3)


def test_the_papers_channel_has_the_prototypes_taps():
    found = whiten(0.8, RootRaisedCosine(0.5))
    np.testing.assert_allclose(found.taps, [0.96554, 0.23639, -0.10669, 0.02167], atol=1e-5)
    np.testing.assert_allclose(
        found.pulse_autocorrelation, [1, 0.20075, -0.09812, 0.02144], atol=1e-5
    )
    assert 10 * np.log10(found.lost_energy) == pytest.approx(-50.7, abs=0.05)


@given(st.floats(0.3, 1), st.floats(0, 1))
def test_taps_follow_the_pulse_or_say_how_far_off_they_are(tau, rolloff):
    found = whiten(tau, RootRaisedCosine(rolloff))
    own = np.correlate(np.pad(found.taps, (0, 399)), found.taps, "valid")
    error = np.abs(own - RootRaisedCosine(rolloff).autocorrelation(tau * np.arange(400))).max()
    assert np.linalg.norm(found.taps) == pytest.approx(1)
    assert found.autocorrelation_error == pytest.approx(error, abs=1e-9)
    assert error < (0.01 if rolloff > 0.02 else 0.02)


@pytest.mark.parametrize("rolloff", [0, 0.3, 1])
def test_nyquist_signalling_has_one_tap(rolloff):
    assert whitened_taps(1, rolloff) == pytest.approx([1])


def binary_distance(tau):
    lags = RootRaisedCosine(0.3).autocorrelation(tau * np.arange(LONGEST_EVENT))
    return closest_event(lags, Pam(2)).distance_squared


@pytest.mark.parametrize(("tau", "published"), [(0.703, 2.0), (0.5, 1.02)])
def test_minimum_distance_is_that_of_prlja_and_anderson(tau, published):
    assert binary_distance(tau) == pytest.approx(published, abs=0.01)


def test_distance_falls_just_below_the_mazo_limit():
    assert binary_distance(0.69) < 1.98


@pytest.mark.parametrize("order", [2, 4, 8, 16])
def test_pam_labels_are_gray_and_invertible(order):
    pam = Pam(order)
    assert (np.abs(np.diff(pam.labels.astype(int), axis=0)).sum(axis=1) == 1).all()
    assert np.array_equal(pam.modulate(pam.labels.ravel()), pam.points)
    assert np.array_equal(pam.demodulate(pam.points + 0.99), pam.labels.ravel())
    assert pam.energy == pytest.approx(np.mean(pam.points**2))


def test_filler_bits_are_charged_to_the_data():
    assert modulation("64-QAM").esn0_db(0, 192, 256) == pytest.approx(10 * np.log10(192 / 43))
    assert modulation("4-PAM").esn0_db(3.239, 192, 256) == pytest.approx(5, abs=1e-3)


@given(st.integers(0, 999), st.integers(1, 40), st.booleans(), st.sampled_from([1, 3]))
def test_an_all_pass_keeps_the_likelihood_and_brings_the_energy_forward(seed, size, is_real, rows):
    rng = np.random.default_rng(seed)
    y, taps = (
        rng.normal(size=(*shape, 2)) @ ([1, 0] if is_real else [1, 1j])
        for shape in ((3, size + 8), (rows, size))
    )
    taps[0, : size // 8] = 0
    new_y, new_taps = to_minimum_phase(y, taps)
    for frame in range(3):
        v, new_v = (convolution_matrix(each[frame % rows], 9) for each in (taps, new_taps))
        np.testing.assert_allclose(new_v.conj().T @ new_v, v.conj().T @ v, atol=1e-6)
        np.testing.assert_allclose(new_y[frame] @ new_v.conj(), y[frame] @ v.conj(), atol=1e-6)
        assert np.prod(np.maximum(abs(np.roots(new_taps[frame % rows])), 1)) < 1.15
