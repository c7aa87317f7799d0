"""I/Q imbalance, against a mixer's two branches and the BER that follows from them."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.impairments.iq_imbalance import ReceiveIqImbalance, TransmitIqImbalance

G, PHI = 10 ** (-2 / 20), np.radians(15)
# What each end's branches do to (I, Q), and its gain μ.
MIXERS = {
    "transmit": (TransmitIqImbalance, [[1, -G * np.sin(PHI)], [0, G * np.cos(PHI)]], PHI),
    "receive": (ReceiveIqImbalance, [[1, 0], [-G * np.sin(PHI), G * np.cos(PHI)]], -PHI),
}


@pytest.mark.parametrize("ends", [["transmit"], ["receive"], ["transmit", "receive"]], ids=str)
def test_qpsk_has_the_closed_forms_ber(ends):
    sent, heard = (np.array(MIXERS[end][1]) if end in ends else np.eye(2) for end in MIXERS)
    mu = np.prod([1 + G * np.exp(1j * MIXERS[end][2]) for end in ends])
    # The transmitter's image costs energy; the receiver's mixer shapes the noise as well.
    sent *= 2**0.5 / np.linalg.norm(sent)
    heard = np.linalg.solve([[mu.real, -mu.imag], [mu.imag, mu.real]], heard)
    points = np.array(list(itertools.product([-1, 1], repeat=2)))
    margins = points * (points @ (heard @ sent).T) / np.linalg.norm(heard, axis=1)
    expected = norm.sf(margins * np.sqrt(2 * 10**0.6)).mean()

    model = model_of(1, 0.3, **{end: (MIXERS[end][0](-2, 15),) for end in ends})
    (counts,) = error_counts(link_over(model, "4-QAM", 6), {"": receiver("mmse")}, 3000).values()
    assert counts.ber == pytest.approx(expected, rel=4 / np.sqrt(expected * 3000 * 256))
    assert expected > 1.3 * norm.sf(np.sqrt(2 * 10**0.6))


@pytest.mark.parametrize("kind", [TransmitIqImbalance, ReceiveIqImbalance])
def test_a_tones_image_has_the_textbooks_rejection_ratio(kind):
    times = np.arange(64)
    spectrum = abs(np.fft.fft(kind(-2, 15).apply(np.exp(2j * np.pi * times / 8), times, None))) ** 2
    ratio = (1 + 2 * G * np.cos(PHI) + G**2) / (1 - 2 * G * np.cos(PHI) + G**2)
    assert spectrum[8] / spectrum[-8] == pytest.approx(ratio)
