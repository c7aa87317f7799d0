"""I/Q imbalance, against a mixer's two branches and the BER that follows from them."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.impairments.iq_imbalance import ReceiveIqImbalance, TransmitIqImbalance

G, PHI = 10 ** (-2 / 20), np.radians(15)
# What each end's branches do to (I, Q), and the gain μ that the receiver divides by.
MIXERS = {
    "transmit": (TransmitIqImbalance, [[1, -G * np.sin(PHI)], [0, G * np.cos(PHI)]], PHI),
    "receive": (ReceiveIqImbalance, [[1, 0], [-G * np.sin(PHI), G * np.cos(PHI)]], -PHI),
}


@pytest.mark.parametrize("end", MIXERS)
def test_qpsk_has_the_closed_forms_ber(end):
    kind, branches, angle = MIXERS[end]
    mu = (1 + G * np.exp(1j * angle)) / 2
    whole = np.linalg.solve([[mu.real, -mu.imag], [mu.imag, mu.real]], branches)
    points = np.array(list(itertools.product([-1, 1], repeat=2)))
    # The transmitter's image costs energy; the receiver's mixer shapes the noise as well.
    lengths = np.linalg.norm(whole, axis=1)
    spread = lengths if end == "receive" else np.sqrt(np.mean(lengths**2))
    expected = norm.sf(points * (points @ whole.T) / spread * np.sqrt(2 * 10**0.6)).mean()

    link = link_over(model_of(1, 0.3, **{end: (kind(-2, 15),)}), "4-QAM", 6)
    (counts,) = error_counts(link, {"": receiver("mmse")}, 3000).values()
    assert counts.ber == pytest.approx(expected, rel=4 / np.sqrt(expected * 3000 * 256))
    assert expected > 1.3 * norm.sf(np.sqrt(2 * 10**0.6))


@pytest.mark.parametrize("kind", [TransmitIqImbalance, ReceiveIqImbalance])
def test_a_tones_image_has_the_textbooks_rejection_ratio(kind):
    times = np.arange(64)
    spectrum = abs(np.fft.fft(kind(-2, 15).apply(np.exp(2j * np.pi * times / 8), times, None))) ** 2
    ratio = (1 + 2 * G * np.cos(PHI) + G**2) / (1 - 2 * G * np.cos(PHI) + G**2)
    assert spectrum[8] / spectrum[-8] == pytest.approx(ratio)
