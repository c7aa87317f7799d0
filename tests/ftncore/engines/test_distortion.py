"""Amplifiers and a front end's errors, against a plain oversampled chain and its figures."""

import numpy as np
import pytest

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.analysis.exit import information
from ftncore.engines import sampling
from ftncore.engines.layout import Layout
from ftncore.engines.transmitter import Transmitter
from ftncore.impairments.amplifier import Amplifier
from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.timing_offset import TimingOffset
from ftncore.modulation import modulation
from ftncore.propagation import AWGN
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Multipath, Path
from ftncore.view import View

RAPP, SALEH = Amplifier("rapp", 4), Amplifier("saleh", 10)
PATHS = Path(0, 0), Path(1.3, -2)


def calibrated(model):
    layout = Layout(model, modulation("16-QAM"), 4096)
    return Transmitter(layout, 4320), layout.examples()


def plain_z(model, symbols, gains):
    """16-QAM without noise, at 16 samples a symbol, with every filter as a matrix."""
    step, size = model.tau / 16, symbols.shape[1]
    times = step * np.arange(-16 * 50, 16 * (size + 50))

    def pulses(delay):
        starts = model.tau * np.arange(size)[:, None] + delay
        return model.pulse.at(times - starts)

    def sent(delay):
        s = symbols @ pulses(delay)
        r = abs(s) / np.sqrt(10 / model.tau) * 10 ** (-model.transmit[0].backoff_db / 20)
        square = r**2 / 1.1517
        return s / (1 + 1.1517 * square) * np.exp(4.0033j * square / (1 + 9.1040 * square))

    gain = np.vdot(symbols @ pulses(0), sent(0)) / np.linalg.norm(symbols @ pulses(0)) ** 2
    paths = list(zip(gains.T[..., None], model.channel.delays, strict=True))
    arrived = sum(g * sent(delay - model.total("timing") * model.tau) for g, delay in paths) / gain
    arrived *= np.exp(2j * np.pi * model.total("frequency") * times)
    return step * sum(g.conj() * (arrived @ pulses(delay).T) for g, delay in paths)


@pytest.mark.parametrize(("tau", "paths"), [(1, ()), (0.8, ()), (0.6, ()), (0.8, PATHS)])
def test_z_is_that_of_a_plain_oversampled_chain(tau, paths):
    channel, receive = (
        Multipath(paths) if paths else AWGN,
        (TimingOffset(0.1), FrequencyOffset(4e-4)),
    )
    model = model_of(tau, 0.3, transmit=(SALEH,), channel=channel, receive=receive)
    link = link_over(model, "16-QAM", 90, symbols=100)
    batch = next(link.batches([1], 100))
    z = link.observe(batch, View("match")).z
    if paths:
        expected = plain_z(model, batch.symbols, batch.samples.gains)
        z = np.fft.ifft(batch.samples.z)[:, :100]
    else:
        expected = plain_z(model, batch.symbols[::2] + 1j * batch.symbols[1::2], np.ones((100, 1)))
        z = z[::2] + 1j * z[1::2]
    assert np.linalg.norm(z - expected) < 0.005 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("tau", "ebn0_db", "changes", "plain_ber"),
    [
        (1, 12, {"receive": (TimingOffset(0.05),)}, 6.9e-4),
        (1, 12, {"transmit": (RAPP,)}, 2.7e-4),
        (1, 12, {"transmit": (SALEH,)}, 5.5e-4),
        (0.8, 14, {"receive": (TimingOffset(0.05),)}, 2.6e-3),
        (0.8, 14, {"transmit": (RAPP,)}, 1.28e-3),
        (0.8, 14, {"transmit": (SALEH,)}, 3.1e-3),
    ],
)
def test_16_qam_has_the_ber_of_an_independent_simulation(tau, ebn0_db, changes, plain_ber):
    """Its figures are good to 5 %."""
    link = link_over(model_of(tau, 0.3, **changes), "16-QAM", ebn0_db, symbols=4096)
    (counts,) = error_counts(link, {"": receiver("mmse")}, 256).values()
    low, high = counts.ber_interval()
    assert abs(counts.ber - plain_ber) < 0.05 * plain_ber + high - low


@pytest.mark.parametrize("chosen", [Amplifier("saleh", 0), Amplifier("rapp", 0, smoothness=50)])
@pytest.mark.parametrize(("tau", "rolloff"), [(0.3, 0.1), (0.75, 0.3), (1, 1)])
def test_more_oversampling_changes_nothing(monkeypatch, chosen, tau, rolloff):
    """What it adds or takes away is a five-hundredth of the distortion, even in saturation."""

    def distortion():
        made, examples = calibrated(model_of(tau, rolloff, transmit=(chosen,)))
        examples = examples[:8]
        ideal = made.linear(examples)
        return made.matched(made.impaired(ideal, examples) - made.gain * ideal)

    usual = distortion()
    monkeypatch.setattr(sampling, "SAMPLES_PER_BAND", 20)
    assert np.linalg.norm(distortion() - usual) ** 2 < 0.002 * np.linalg.norm(usual) ** 2


@pytest.mark.parametrize("channel", [AWGN, Multipath(PATHS), JakesMultipath(PATHS, 1e-3)])
def test_llrs_stay_honest_where_distortion_outweighs_the_noise(channel):
    """Honest LLRs carry less if halved, and next to nothing more if doubled."""
    model = model_of(0.85, 0.3, channel=channel, transmit=(Amplifier("saleh", 4),))
    link = link_over(model, "16-QAM", 30, symbols=256)
    batch = next(link.batches([1], 200))
    llrs = link.detect(receiver("mmse"), link.observe(batch))[0]
    carried = [information(scale * llrs, batch.sent).mean() for scale in (0.5, 1, 2)]
    assert carried[0] < carried[1] > carried[2] - 0.01
