"""Block fading, against the waveform and closed forms."""

import numpy as np
import pytest

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from ftncore.view import View

ONE, TWO = Multipath((Path(0, 0),)), Multipath((Path(0, 0), Path(1, 0)))
UNEVEN = Multipath((Path(0, 0), Path(1.3, -3)))


def assert_covers(counts, ber):
    """At about 3.3 standard deviations."""
    low, high = counts.ber_interval()
    assert low - 0.7 * (counts.ber - low) < ber < high + 0.7 * (high - counts.ber)


@pytest.mark.parametrize("modulation", ["2-PAM", "4-QAM"])
def test_faded_samples_are_those_of_a_filter_matched_to_the_received_waveform(modulation):
    link, step = (
        link_over(model_of(0.6, 0.3, -50, channel=UNEVEN), modulation, 100, symbols=20),
        0.05,
    )
    batch, t = next(link.batches([1], 2)), np.arange(-150, 150, step)
    is_real, fft_size = modulation == "2-PAM", link.built().fft_size
    for frame, gains in enumerate(batch.samples.gains):
        shifts = t - 0.6 * np.arange(20)[:, None]
        pulses = sum(
            g * RootRaisedCosine(0.3).at(shifts - d)
            for g, d in zip(gains, UNEVEN.delays, strict=True)
        )
        z = pulses.conj() @ (batch.symbols[frame] @ pulses) * step
        ours = (np.fft.irfft if is_real else np.fft.ifft)(batch.samples.z[frame], fft_size)[:20]
        np.testing.assert_allclose(ours, z.real if is_real else z, atol=1e-3)


def rayleigh(snr):
    return (1 - (snr / (1 + snr)) ** 0.5) / 2


@pytest.mark.slow
@pytest.mark.parametrize("modulation", ["2-PAM", "4-QAM"])
def test_one_path_has_its_closed_form_and_two_lie_just_above_the_matched_filter_bound(modulation):
    names = {"bcjr": receiver("bcjr")}
    one = error_counts(
        link_over(model_of(1, 0.3, -50, channel=ONE), modulation, 10, symbols=32), names, 20_000
    )
    assert_covers(one["bcjr"], rayleigh(10))
    two = error_counts(
        link_over(model_of(1, 0.3, -50, channel=TWO), modulation, 10, symbols=32), names, 20_000
    )
    bound = rayleigh(5) ** 2 * (3 - 2 * rayleigh(5))
    assert bound < two["bcjr"].ber_interval()[1]
    assert two["bcjr"].ber < 1.5 * bound


def test_every_tau_and_its_nyquist_curve_meet_the_same_draws():
    links = [link_over(model_of(tau, 0.3, -50, channel=UNEVEN), "4-QAM", 8) for tau in (0.7, 1)]
    fast, slow = (list(link.batches([1], 600))[-1] for link in links)
    assert np.array_equal(fast.samples.gains, slow.samples.gains)
    assert np.array_equal(links[0].observe(fast, View(at_nyquist=True)).y, links[1].observe(slow).y)
