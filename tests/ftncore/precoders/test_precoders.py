"""Precoders, against their oversampled waveforms."""

import numpy as np
import pytest
from scipy.special import logsumexp

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore import Pam
from ftncore.analysis.signal import TransmittedSignal
from ftncore.detectors import modulo
from ftncore.link import Receiver
from ftncore.modulation import modulation
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.thp import Modulo, Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.pulses.gaussian import Gaussian
from ftncore.pulses.rectangular import Rectangular
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from ftncore.view import View
from tests.signals import gray_pam_ber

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
    ("model", "count"),
    [
        (precoded("gtmh"), 60),
        (precoded("eigen"), 60),
        (precoded("eigen", 0.5, RootRaisedCosine(0.3)), 93),
        (precoded("gtmh", 0.6, Gaussian(0.5)), 60),
        (precoded("eigen", 0.75, Rectangular()), 60),
    ],
)
def test_an_equalising_precoder_gives_orthonormal_waveforms_within_its_frame(model, count):
    matrix = map_of(model, 60).weights
    assert len(matrix) == TransmittedSignal(model, QPSK, 60).pulses == count
    waveforms = matrix.T @ pulses(model, count)
    np.testing.assert_allclose(waveforms @ waveforms.T, np.eye(60), atol=2e-3)
    is_within = abs(TIMES - (count - 1) * model.tau / 2) < count * model.tau / 2
    assert np.sum(waveforms[:, is_within] ** 2) > 0.97 * 60
    counts = error_counts(link_over(model, "4-PAM", 8, symbols=60), {"": receiver("mmse")}, 1000)[
        ""
    ]
    assert abs(counts.ber - gray_pam_ber(4, 8)) < np.ptp(counts.ber_interval())


def test_counting_the_amplitudes_energy_would_be_off_by_0_71_db_as_zero_forcing_is():
    matrix = map_of(precoded("gtmh"), 128).weights
    assert 10 * np.log10(np.sum(matrix**2) / 128) == pytest.approx(0.71, abs=0.005)
    folded = USUAL.folded_spectrum(np.fft.fftfreq(4096), 0.8)
    assert 10 * np.log10(np.mean(1 / folded)) == pytest.approx(0.719, abs=0.001)


@pytest.mark.parametrize(
    "model",
    [
        precoded("matrix", weights=BLOCK),
        precoded("matrix", 0.55, Rectangular(), BLOCK),
        precoded("filter", 0.6, weights=np.array([[2], [-1], [0.5j]])),
    ],
)
def test_a_users_precoder_has_the_gram_matrix_and_the_energy_of_its_waveforms(model):
    matrix = map_of(model, 12).apply(np.eye(12))
    given = model.precoder.weights
    np.testing.assert_allclose(matrix[0, : len(given)] / matrix[0, 0], given[:, 0] / given[0, 0])
    assert (
        matrix.shape[1]
        == TransmittedSignal(model, QPSK, 12).pulses
        == (15 if len(given) == 5 else 14)
    )
    waveforms = matrix @ pulses(model, matrix.shape[1])
    assert np.sum(abs(waveforms) ** 2) == pytest.approx(12, rel=1e-4)
    link = link_over(model, "8-PSK", 100, symbols=12)
    (batch,) = link.batches([1], 2)
    z, gram = link.observe(batch, View("match"))[:2]
    np.testing.assert_allclose(gram.dense(), waveforms.conj() @ waveforms.T, atol=1e-4)
    np.testing.assert_allclose(z, batch.symbols @ waveforms @ waveforms.conj().T, atol=1e-3)


def test_thp_loses_0_305_db_before_its_power_and_modulo_losses():
    assert 20 * np.log10(1 / map_of(precoded("thp"), 64).weights[0, 0]) == pytest.approx(
        -0.305, abs=1e-3
    )


@pytest.mark.parametrize(("order", "tau"), [(2, 0.8), (4, 0.7), (16, 0.7)])
def test_thp_sends_the_energy_es_and_each_symbol_arrives_alone(order, tau):
    pam, rng = Pam(order), np.random.default_rng(1)
    model, symbols = precoded("thp", tau), rng.choice(pam.points, (3000, 40))
    x = map_of(model, 40).apply(Thp().moved(model, modulation(f"{order}-PAM"), symbols))
    waveforms, x = pulses(model, 260), np.pad(x, ((0, 0), (0, 260 - x.shape[1])))
    gram, gain = waveforms @ waveforms.T, Modulo(pam, 40, tau, USUAL).gain
    assert abs(x[:, :40]).max() < 1.001 * order * gain * map_of(model, 40).weights[0, 0]
    energies = np.vecdot(x, x @ gram) / (40 * pam.energy)
    assert abs(energies.mean() - 1) < 4 * energies.std() / 3000**0.5 + 0.003
    whitened = x @ np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1]
    moves = (whitened[:, :40] / gain - symbols) / (2 * order)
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
