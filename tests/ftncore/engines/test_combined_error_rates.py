"""The error rates of links with several parts, against closed forms and textbook receivers."""

from dataclasses import replace
from math import comb

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.links import link_over, model_of, receiver
from ftncore.analysis.exit import information
from ftncore.impairments.amplifier import Amplifier
from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.iq_imbalance import ReceiveIqImbalance, TransmitIqImbalance
from ftncore.link_model import Antennas, Carriers, LinkModel, Pilots
from ftncore.precoders.thp import Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.measured import MeasuredResponses
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.rectangular import Rectangular

FLAT = (Path(0, 0),)
TWO = Path(0, 0), Path(0.7, -2)
TAPS = np.array([0.7, 0.5j, -0.4, 0.1 + 0.3j])
TAPS /= np.linalg.norm(TAPS)


def frame_bers(model, modulation, ebn0_db, frames, name="mmse", symbols=32):
    link = link_over(model, modulation, ebn0_db, symbols=symbols)
    (outcome,) = link.simulate({"": receiver(name)}, [1], frames).values()
    return np.hstack(outcome.bit_errors)[-1] / link.scheme.data_bits


def assert_agree(found, expected):
    """Within four standard errors, which must be small enough to tell."""
    error = np.hypot(*(np.std(each) / np.size(each) ** 0.5 for each in (found, expected)))
    assert abs(np.mean(found) - np.mean(expected)) < 4 * error < 0.25 * np.mean(expected)


def combining(mu, branches):
    """Proakis's BER of maximal-ratio combining over Rayleigh branches."""
    terms = (comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k for k in range(branches))
    return ((1 - mu) / 2) ** branches * sum(terms)


@pytest.mark.parametrize("branches", [1, 2])
@pytest.mark.parametrize(("precoder", "tau"), [("gtmh", 0.8), ("eigen", 0.8), ("eigen", 0.6)])
def test_an_orthogonalising_precoder_in_flat_fading_has_rayleighs_ber(precoder, tau, branches):
    model = model_of(tau, 0.3, precoder=WholeFramePrecoder(precoder), channel=Multipath(FLAT))
    found = frame_bers(replace(model, antennas=Antennas(1, branches)), "4-QAM", 3, 6000)
    assert_agree(found, combining((1 + 10**-0.3) ** -0.5, branches))


def test_thp_over_measured_gains_has_the_mean_of_its_bers_without_them():
    gains, model = np.array([[0.8j], [-(1.36**0.5)]]), model_of(0.8, 0.3, precoder=Thp())
    faded = replace(model, channel=MeasuredResponses(gains, "two gains", 1.0))
    each = [frame_bers(model, "16-QAM", 10 + 20 * np.log10(abs(g)), 2000) for g in gains[:, 0]]
    assert_agree(frame_bers(faded, "16-QAM", 10, 4000), np.hstack(each))


def test_receive_antennas_with_doppler_combine_at_maximal_ratio():
    model = model_of(1, 0.3, channel=JakesMultipath(FLAT, 2e-3), antennas=Antennas(1, 3))
    assert_agree(frame_bers(model, "4-QAM", 0, 4000), combining(0.5**0.5, 3))


def test_receive_antennas_with_estimated_gains_have_the_closed_forms_ber():
    model = model_of(1, 0.3, channel=Multipath(FLAT), antennas=Antennas(1, 2), pilots=Pilots(2))
    mu = ((1 + 1 / 2) * (1 + 1 / 4)) ** -0.5  # at an Es/N0 of 2, with two pilots
    assert_agree(frame_bers(model, "2-PAM", 10 * np.log10(2), 8000), combining(mu, 2))


def textbook_fde(prefix, symbols, esn0, frames, rng):
    """QPSK through the taps, with the MMSE equaliser of a circular channel."""
    signs = rng.choice([-1.0, 1.0], (frames, 2 * symbols))
    a = signs.view(complex) / 2**0.5
    sent = np.hstack([a[:, symbols - prefix :], a])
    y = np.array([np.convolve(row, TAPS)[prefix : prefix + symbols] for row in sent])
    y += rng.normal(size=signs.shape).view(complex) / (2 * esn0) ** 0.5
    h = np.fft.fft(TAPS, symbols)
    x = np.fft.ifft(np.fft.fft(y) * h.conj() / (abs(h) ** 2 + 1 / esn0))
    return np.mean(x.view(float) * signs < 0, axis=1)


@pytest.mark.parametrize("prefix", [3, 8])
@pytest.mark.parametrize("name", ["fde", "mmse"])
def test_behind_a_cyclic_prefix_the_linear_receivers_are_the_textbooks(name, prefix):
    model = LinkModel(taps=tuple(TAPS), cyclic_prefix=prefix)
    expected = textbook_fde(prefix, 32, 2 * 10**0.7, 6000, np.random.default_rng(0))
    assert_agree(frame_bers(model, "4-QAM", 7, 6000, name), expected)


def test_a_prefix_that_is_too_short_leaves_the_textbooks_error_floor():
    model, rng = LinkModel(taps=tuple(TAPS), cyclic_prefix=1), np.random.default_rng(0)
    found = frame_bers(model, "4-QAM", 12, 8000, "fde", symbols=8)
    assert found.mean() > 3 * textbook_fde(3, 8, 2 * 10**1.2, 8000, rng).mean()
    # The receiver counts the leakage as noise, which the textbook's does not.
    assert found.mean() < 1.15 * textbook_fde(1, 8, 2 * 10**1.2, 8000, rng).mean()


def test_fixed_paths_at_whole_periods_are_channel_taps():
    paths = [Path(n, 20 * np.log10(abs(tap)), phase=np.angle(tap)) for n, tap in enumerate(TAPS)]
    found = frame_bers(model_of(1, 0.5, channel=Multipath(tuple(paths))), "4-QAM", 4, 3000, "bcjr")
    assert_agree(found, frame_bers(list(TAPS), "4-QAM", 4, 3000, "bcjr"))


def test_measured_gains_give_the_mean_of_their_q_functions():
    gains = np.array([[0.5], [1j], [-(1.75**0.5)]])
    model = model_of(1, 0.3, channel=MeasuredResponses(gains, "three gains", 1.0))
    expected = norm.sf(abs(gains) * np.sqrt(2 * 10**0.5)).mean()
    assert_agree(frame_bers(model, "4-QAM", 5, 4000), expected)


@pytest.mark.parametrize("impairment", ["CFO", "amplifier", "I/Q imbalance"])
def test_ofdm_has_the_ber_of_an_fft_modem(impairment):
    """One OFDM symbol of 16 carriers, sampled 256 times, whose image lies on the mirror carrier."""
    rng, t = np.random.default_rng(0), (np.arange(256) + 0.5) / 256
    tones = np.exp(2j * np.pi * np.outer(np.arange(16) - 7.5, t)) / 4
    signs = rng.choice([-1.0, 1.0], (8000, 32))
    linear = signs.view(complex) / 2**0.5 @ tones
    parts, sent = {
        "CFO": ({"receive": (FrequencyOffset(0.15),)}, linear * np.exp(0.3j * np.pi * t)),
        "amplifier": (
            {"transmit": (Amplifier("rapp", -3),)},
            linear / (1 + 10**0.6 * abs(linear) ** 4) ** 0.25,
        ),
        "I/Q imbalance": (
            {"transmit": (TransmitIqImbalance(-5, 0),)},
            linear.real + 1j * 10**-0.25 * linear.imag,
        ),
    }[impairment]
    z = sent / np.sqrt(np.mean(abs(sent) ** 2)) @ tones.conj().T / 16
    expected = norm.sf(z.view(float) * signs * np.sqrt(4 * 10**0.6)).mean(axis=1)
    model = model_of(1, Rectangular(), carriers=Carriers(16, 1), **parts)
    assert_agree(frame_bers(model, "4-QAM", 6, 4000, symbols=16), expected)
    assert expected.mean() > 2 * norm.sf(np.sqrt(2 * 10**0.6))


MIMO = {"channel": Multipath(TWO), "antennas": Antennas(2, 3)}
SATURATED = {"transmit": (Amplifier("rapp", 2),)}
CARRIERS = {"carriers": Carriers(4, 1.1)}


@pytest.mark.parametrize(
    "parts",
    [
        MIMO | SATURATED,
        MIMO | SATURATED | {"channel": JakesMultipath(TWO, 2e-3)},
        MIMO | {"pilots": Pilots(12)},
        MIMO | {"receive": (ReceiveIqImbalance(1, 10),)},
        CARRIERS | SATURATED,
        CARRIERS | {"channel": Multipath(TWO), "pilots": Pilots(8)},
        SATURATED | {"precoder": WholeFramePrecoder("gtmh"), "channel": Multipath(TWO)},
        {"precoder": WholeFramePrecoder("gtmh"), "channel": Multipath(TWO), "pilots": Pilots(12)},
    ],
    ids=", ".join,
)
@pytest.mark.parametrize("ebn0_db", [8, 25])
def test_the_llrs_know_how_much_distortion_and_estimation_error_there_is(parts, ebn0_db):
    """LLRs that are far too sure would carry more information once they were scaled down."""
    link, mmse = link_over(model_of(0.9, 0.3, **parts), "16-QAM", ebn0_db), receiver("mmse")
    batch = next(link.batches([1], 64))
    llrs = link.detect(mmse, link.observe(batch, mmse.view))[0]
    carried = [information(llrs * scale, batch.sent).mean() for scale in (1, 0.25, 0.5, 2)]
    assert carried[0] > max(carried) - 0.02
