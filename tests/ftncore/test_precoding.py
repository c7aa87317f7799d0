"""Precoders, against their oversampled waveforms."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from benchmarks.links import error_counts, link_over, radio_of, receiver
from ftncore import Pam
from ftncore.analysis import limits
from ftncore.analysis.sent import Sent
from ftncore.channels.pulse import Gaussian, Rectangular, RootRaisedCosine
from ftncore.channels.radio import Carriers, Precoder
from ftncore.detectors import modulo
from ftncore.link import Receiver
from ftncore.modulation import modulation
from ftncore.precoding.given import Precoded
from ftncore.precoding.thp import Thp
from ftncore.precoding.whole_frame import matrix_of, pulse_gram
from ftncore.view import View
from tests.signals import gray_pam_ber

STEP, QPSK = 1 / 20, modulation("4-QAM")
TIMES = STEP * (np.arange(-6000, 8000) + 0.5)
USUAL = RootRaisedCosine(0.5)
BLOCK = np.random.default_rng(0).normal(size=(5, 8)).view(complex)


def pulses(radio, count):
    """Their waveforms, scaled so that sums stand for integrals."""
    return radio.pulse.at(TIMES - radio.tau * np.arange(count)[:, None]) * STEP**0.5


def precoded(kind, tau=0.8, pulse=USUAL, weights=None):
    return radio_of(tau, pulse, precoder=Precoder(kind, repr(weights), weights))


@pytest.mark.parametrize(
    ("radio", "count"),
    [
        (precoded("gtmh"), 60),
        (precoded("eigen"), 60),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 93),
        (precoded("gtmh", 0.6, Gaussian(0.5)), 60),
        (precoded("eigen", 0.75, Rectangular()), 60),
    ],
)
def test_an_equalising_precoder_gives_orthonormal_waveforms_within_its_frame(radio, count):
    matrix = matrix_of(radio.precoder.kind, 60, radio.tau, radio.pulse)
    assert len(matrix) == Sent(radio, QPSK, 60).pulses == count
    waveforms = matrix.T @ pulses(radio, count)
    np.testing.assert_allclose(waveforms @ waveforms.T, np.eye(60), atol=2e-3)
    is_within = abs(TIMES - (count - 1) * radio.tau / 2) < count * radio.tau / 2
    assert np.sum(waveforms[:, is_within] ** 2) > 0.97 * 60
    counts = error_counts(link_over(radio, "4-PAM", 8, symbols=60), {"": receiver("mmse")}, 1000)[
        ""
    ]
    assert abs(counts.ber - gray_pam_ber(4, 8)) < np.ptp(counts.ber_interval())


def test_counting_the_amplitudes_energy_would_be_off_by_0_71_db_as_zero_forcing_is():
    matrix = matrix_of("gtmh", 128, 0.8, USUAL)
    assert 10 * np.log10(np.sum(matrix**2) / 128) == pytest.approx(0.71, abs=0.005)
    folded = USUAL.folded_spectrum(np.fft.fftfreq(4096), 0.8)
    assert 10 * np.log10(np.mean(1 / folded)) == pytest.approx(0.719, abs=0.001)


@pytest.mark.parametrize(
    "radio",
    [
        precoded("matrix", weights=BLOCK),
        precoded("matrix", 0.55, Rectangular(), BLOCK),
        precoded("filter", 0.6, weights=np.array([[2], [-1], [0.5j]])),
    ],
)
def test_a_users_precoder_has_the_gram_matrix_and_the_energy_of_its_waveforms(radio):
    matrix = Precoded(radio).precoded(np.eye(12))
    given = radio.precoder.weights
    np.testing.assert_allclose(matrix[0, : len(given)] / matrix[0, 0], given[:, 0] / given[0, 0])
    assert matrix.shape[1] == Sent(radio, QPSK, 12).pulses == (15 if len(given) == 5 else 14)
    waveforms = matrix @ pulses(radio, matrix.shape[1])
    assert np.sum(abs(waveforms) ** 2) == pytest.approx(12, rel=1e-4)
    link = link_over(radio, "8-PSK", 100, symbols=12)
    (batch,) = link.batches([1], 2)
    z, gram = link.observe(batch, View("match"))[:2]
    np.testing.assert_allclose(gram.dense(), waveforms.conj() @ waveforms.T, atol=1e-4)
    np.testing.assert_allclose(z, batch.symbols @ waveforms @ waveforms.conj().T, atol=1e-3)


def test_thp_loses_0_305_db_before_its_power_and_modulo_losses():
    assert 20 * np.log10(Thp(Pam(4), 64, 0.8, USUAL).response[0]) == pytest.approx(-0.305, abs=1e-3)


@pytest.mark.parametrize(("order", "tau"), [(2, 0.8), (4, 0.7), (16, 0.7)])
def test_thp_sends_the_energy_es_and_each_symbol_arrives_alone(order, tau):
    pam, rng = Pam(order), np.random.default_rng(1)
    thp, symbols = Thp(pam, 40, tau, USUAL), rng.choice(pam.points, (3000, 40))
    waveforms = pulses(radio_of(tau, USUAL), 160)
    gram, x = waveforms @ waveforms.T, np.pad(thp.precoded(symbols), ((0, 0), (0, 120)))
    energies = np.vecdot(x, x @ gram) / (40 * pam.energy)
    assert abs(energies.mean() - 1) < 4 * energies.std() / 3000**0.5 + 0.003
    whitened = x @ np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1]
    moves = (whitened[:, :40] / thp.gain - symbols) / (2 * order)
    assert abs(moves - moves.round()).max() < 1e-3
    assert moves.round().any() == (order > 2)


def test_the_demapper_behind_thp_is_calibrated_and_beats_a_plain_modulo():
    link = link_over(precoded("thp", 0.7), "4-PAM", 6, symbols=64)
    (batch,) = link.batches([1], 1000)
    received, signs = link.observe(batch), 1.0 - 2 * batch.sent
    ours, (y, _, pam, variance, *_) = modulo.receive(received), link.observe(batch, View("whiten"))
    apart = y[..., None, None] - pam.points - 8 * np.arange(-2, 3)[:, None]
    metric = logsumexp(-(apart**2) / (2 * variance), axis=2)
    plain = [
        logsumexp(metric[..., ~b], -1) - logsumexp(metric[..., b], -1) for b in pam.labels.T == 1
    ]
    gain = np.logaddexp(0, -signs * np.stack(plain, -1).reshape(ours.shape)) - np.logaddexp(
        0, -signs * ours
    )
    assert gain.mean() > 4 * gain.std() / gain.size**0.5
    miss = (signs * ours < 0) - 1 / (1 + np.exp(abs(ours).clip(0, 50)))
    assert abs(miss.mean()) < 4 * miss.std() / miss.size**0.5


def test_thp_without_interference_changes_nothing():
    link = link_over(precoded("thp", 1), "16-QAM", 8)
    counts = error_counts(link, {"": Receiver(modulo.receive), "n": receiver("nyquist")}, 300)
    assert counts[""] == counts["n"]


@pytest.mark.parametrize(
    "radio",
    [precoded("eigen", 0.5), precoded("thp", 0.7), precoded("matrix", weights=BLOCK)],
)
def test_the_spectrum_its_bandwidth_and_the_peaks_are_those_of_the_waveform(radio):
    sent = Sent(radio, modulation("16-QAM"), 64)
    x = sent._amplitudes(np.random.default_rng(1)).reshape(-1, sent.pulses + sent.silent_pulses)
    x = x[:400, : sent.pulses]
    waveforms = x @ pulses(radio, sent.pulses)[:, ::4]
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
    left = Sent(precoded("gtmh"), QPSK, 128).nyquist.radio.pulse.rolloff
    assert left == pytest.approx(0.8 * 1.5 * 129 / 128 - 1)  # with one silent pulse
    assert 0 < Sent(precoded("eigen", 0.5), QPSK, 120).nyquist.radio.pulse.rolloff < 0.06


def inverse_root(count, tau):
    values, vectors = np.linalg.eigh(pulse_gram(count, tau, RootRaisedCosine(0.3)))
    return precoded("matrix", tau, RootRaisedCosine(0.3), vectors / values**0.5 @ vectors.T)


@pytest.mark.parametrize(
    ("radio", "symbols", "order"),
    [
        (inverse_root(32, 0.6), 32, 2),
        (inverse_root(64, 0.7), 64, 2),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 32, 2),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 32, 8),
        (precoded("eigen", 1, Gaussian(1.5)), 16, 2),
        (precoded("gtmh", 0.7), 128, 8),
    ],
)
def test_a_precoder_pays_for_the_silence_that_keeps_its_frames_apart(radio, symbols, order):
    sent, precoder = Sent(radio, modulation(f"{order**2}-QAM"), symbols), radio.precoder
    assert symbols / sent.duration / sent.occupied_bandwidth < 1 / 0.99  # as sinc pulses
    if precoder.is_given:
        matrix = Precoded(radio).weights
    else:
        matrix = matrix_of(precoder.kind, symbols, radio.tau, radio.pulse)
    waveforms, margin = matrix.T @ pulses(radio, sent.pulses), norm.isf(1e-5)
    others = np.random.default_rng(0).choice(Pam(order).points, (6, 20_000, symbols))

    def crossings(silent):
        """The chance that a sample in a train of random frames passes the border on one side."""
        step = round((sent.pulses + silent) * radio.tau / STEP)
        leaks = [waveforms[:, k * step :] @ waveforms[:, : -k * step].T for k in (1, 2, 3)]
        shifts = sum(a @ leak for a, leak in zip(others, leaks + [e.T for e in leaks], strict=True))
        return norm.sf(margin * (1 - shifts)).mean()

    allowed = norm.sf(margin * 10 ** (-0.1 / 20))
    assert crossings(sent.silent_pulses) < 1.02 * allowed < crossings(sent.silent_pulses // 2)


@pytest.mark.parametrize(
    "radio",
    [
        precoded("matrix", 0.4, weights=np.eye(4)),
        precoded("filter", 0.3, Gaussian(2), np.ones((1, 1))),
        precoded("gtmh", 1),
        precoded("eigen", 1, Rectangular()),
    ],
)
def test_a_precoder_that_does_nothing_pays_for_nothing(radio):
    assert Sent(radio, QPSK, 16).duration == Sent(radio._replace(precoder=None), QPSK, 16).duration


@pytest.mark.parametrize("tau", [0.7, 0.95, 0.999])
def test_rectangular_pulses_peak_where_two_overlap_however_briefly(tau):
    found = Sent(radio_of(tau, Rectangular()), QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(10 * np.log10(4 * tau), abs=0.02)


def test_narrow_pulses_have_the_peak_of_one_alone():
    found = Sent(radio_of(1, Gaussian(0.1)), QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(-10 * np.log10(0.1 * np.pi**0.5), abs=0.01)


@pytest.mark.parametrize(
    "radio",
    [
        radio_of(0.9, 0.3, carriers=Carriers(32, 1.1)),
        radio_of(0.9, 0.2, carriers=Carriers(64, 0.05)),
        radio_of(0.5, 0.2, carriers=Carriers(64, 0.05)),
        radio_of(0.1, Gaussian(4)),
    ],
)
def test_many_overlapping_symbols_have_the_peaks_of_a_gaussian(radio):
    """About 26 peaks pass the level, which gives it a standard deviation of 0.09 dB."""
    found = Sent(radio, QPSK, 128).peak_to_average_db()
    assert found == pytest.approx(10 * np.log10(np.log(1e4)), abs=0.3)


def test_one_rectangular_pulse_has_no_peak():
    assert Sent(radio_of(1, Rectangular()), QPSK, 128).peak_to_average_db() == pytest.approx(
        0, abs=1e-9
    )


def test_water_filling_has_the_closed_form_of_two_channels():
    assert limits.water_filling_rate([2, 0.5], 0, 2) == pytest.approx(np.log2(4.5 * 1.125) / 2)
    assert limits.water_filling_rate([2, 0.5, 0, 0], -10, 2) == pytest.approx(np.log2(1.8) / 4)
