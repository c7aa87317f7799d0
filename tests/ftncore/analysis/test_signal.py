"""The transmitted signal's spectrum, peaks and guard interval, against its waveform."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.links import model_of
from ftncore import Pam
from ftncore.analysis.signal import TransmittedSignal
from ftncore.link_model import Carriers
from ftncore.modulation import modulation
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.thp import Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.pulses.gaussian import Gaussian
from ftncore.pulses.rectangular import Rectangular
from ftncore.pulses.root_raised_cosine import RootRaisedCosine

STEP, QPSK = 1 / 20, modulation("4-QAM")
TIMES = STEP * (np.arange(-6000, 8000) + 0.5)
USUAL = RootRaisedCosine(0.5)
BLOCK = np.random.default_rng(0).normal(size=(5, 8)).view(complex)


def pulses(model, count):
    """Their waveforms, scaled so that sums stand for integrals."""
    return model.pulse.at(TIMES - model.tau * np.arange(count)[:, None]) * STEP**0.5


def precoded(kind, tau=0.8, pulse=USUAL, weights=None):
    built_in = Thp() if kind == "thp" else WholeFramePrecoder(kind)
    precoder = built_in if weights is None else GivenPrecoder(weights, repr(weights))
    return model_of(tau, pulse, precoder=precoder)


def map_of(model, symbols):
    return model.precoder.linear_map(model.tau, model.pulse, symbols)


@pytest.mark.parametrize(
    "model",
    [precoded("eigen", 0.5), precoded("thp", 0.7), precoded("matrix", weights=BLOCK)],
)
def test_the_spectrum_its_bandwidth_and_the_peaks_are_those_of_the_waveform(model):
    sent = TransmittedSignal(model, modulation("16-QAM"), 64)
    x = sent._amplitudes(np.random.default_rng(1)).reshape(-1, sent.pulses + sent.guard_periods)
    x = x[:400, : sent.pulses]
    waveforms = x @ pulses(model, sent.pulses)[:, ::4]
    f = np.fft.fftshift(np.fft.fftfreq(waveforms.shape[1], 4 * STEP))
    below = np.fft.fftshift(np.mean(abs(np.fft.fft(waveforms)) ** 2, axis=0)).cumsum()
    expected = sent.density(f).cumsum() * (f[1] - f[0])
    np.testing.assert_allclose(below / below[-1], expected, atol=0.01)
    width = np.ptp(np.interp([0.005, 0.995], below / below[-1], f))
    assert sent.occupied_bandwidth == pytest.approx(width, rel=0.01)
    powers = abs(waveforms[:, abs(TIMES[::4] - sent.duration / 2) < 0.4 * sent.duration]) ** 2
    peak_db = 10 * np.log10(np.quantile(powers, 1 - 1e-4) / powers.mean())
    assert sent.peak_to_average_db() == pytest.approx(peak_db, abs=0.7)


def test_the_nyquist_signal_beside_a_precoded_one_has_the_roll_off_that_is_left():
    left = TransmittedSignal(precoded("gtmh"), QPSK, 128).nyquist.link.pulse.rolloff
    assert left == pytest.approx(0.8 * 1.5 * 129 / 128 - 1)  # with one silent pulse
    assert (
        0 < TransmittedSignal(precoded("eigen", 0.5), QPSK, 120).nyquist.link.pulse.rolloff < 0.06
    )


def inverse_root(count, tau):
    values, vectors = np.linalg.eigh(RootRaisedCosine(0.3).gram(tau, count))
    return precoded("matrix", tau, RootRaisedCosine(0.3), vectors / values**0.5 @ vectors.T)


@pytest.mark.parametrize(
    ("model", "symbols", "order"),
    [
        (inverse_root(32, 0.6), 32, 2),
        (inverse_root(64, 0.7), 64, 2),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 32, 2),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 32, 8),
        (precoded("eigen", 1, Gaussian(1.5)), 16, 2),
        (precoded("gtmh", 0.7), 128, 8),
    ],
)
def test_a_precoder_pays_for_the_silence_that_keeps_its_frames_apart(model, symbols, order):
    sent = TransmittedSignal(model, modulation(f"{order**2}-QAM"), symbols)
    assert symbols / sent.duration / sent.occupied_bandwidth < 1 / 0.99  # as sinc pulses
    matrix = map_of(model, symbols).weights
    waveforms, margin = matrix.T @ pulses(model, sent.pulses), norm.isf(1e-5)
    others = np.random.default_rng(0).choice(Pam(order).points, (6, 20_000, symbols))

    def crossings(silent):
        """The chance that a sample in a train of random frames passes the border on one side."""
        step = round((sent.pulses + silent) * model.tau / STEP)
        leaks = [waveforms[:, k * step :] @ waveforms[:, : -k * step].T for k in (1, 2, 3)]
        shifts = sum(a @ leak for a, leak in zip(others, leaks + [e.T for e in leaks], strict=True))
        return norm.sf(margin * (1 - shifts)).mean()

    allowed = norm.sf(margin * 10 ** (-0.1 / 20))
    assert crossings(sent.guard_periods) < 1.02 * allowed < crossings(sent.guard_periods // 2)


@pytest.mark.parametrize(
    "model",
    [
        precoded("matrix", 0.4, weights=np.eye(4)),
        precoded("filter", 0.3, Gaussian(2), np.ones((1, 1))),
        precoded("gtmh", 1),
        precoded("eigen", 1, Rectangular()),
    ],
)
def test_a_precoder_that_does_nothing_pays_for_nothing(model):
    assert (
        TransmittedSignal(model, QPSK, 16).duration
        == TransmittedSignal(replace(model, precoder=None), QPSK, 16).duration
    )


@pytest.mark.parametrize("tau", [0.7, 0.95, 0.999])
def test_rectangular_pulses_peak_where_two_overlap_however_briefly(tau):
    found = TransmittedSignal(model_of(tau, Rectangular()), QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(10 * np.log10(4 * tau), abs=0.02)


def test_narrow_pulses_have_the_peak_of_one_alone():
    found = TransmittedSignal(model_of(1, Gaussian(0.1)), QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(-10 * np.log10(0.1 * np.pi**0.5), abs=0.01)


@pytest.mark.parametrize(
    "model",
    [
        model_of(0.9, 0.3, carriers=Carriers(32, 1.1)),
        model_of(0.9, 0.2, carriers=Carriers(64, 0.05)),
        model_of(0.5, 0.2, carriers=Carriers(64, 0.05)),
        model_of(0.1, Gaussian(4)),
    ],
)
def test_many_overlapping_symbols_have_the_peaks_of_a_gaussian(model):
    """About 26 peaks pass the level, which gives it a standard deviation of 0.09 dB."""
    found = TransmittedSignal(model, QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(10 * np.log10(np.log(1e4)), abs=0.3)


def test_one_rectangular_pulse_has_no_peak():
    assert TransmittedSignal(
        model_of(1, Rectangular()), QPSK, 128
    ).peak_to_average_db() == pytest.approx(0, abs=1e-9)
