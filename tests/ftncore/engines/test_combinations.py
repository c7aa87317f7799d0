"""Every pair of a link's parts, against a plain oversampled program."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.links import link_over, model_of
from ftncore import link as links
from ftncore.engines.distortion import Distortion
from ftncore.engines.layout import Layout
from ftncore.engines.sampling import samples_per_period
from ftncore.impairments.amplifier import Amplifier
from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.timing_offset import TimingOffset
from ftncore.link_model import Antennas, Carriers, Pilots
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.thp import Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.measured import MeasuredResponses
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.gaussian import Gaussian
from ftncore.pulses.rectangular import Rectangular
from tests.plain_link import PlainLink

PATHS = Path(0, 0), Path(0.7, -2)
FIXED = Path(0, 0, phase=0.3), Path(1.4, -5, phase=-2)
RESPONSES = np.random.default_rng(1).normal(size=(9, 8)).view(complex) / 8**0.5
BLOCK = np.random.default_rng(0).normal(size=(5, 8)).view(complex)
FILTER = np.array([[2], [-1], [0.5j]])
FADING = {"channel": Multipath(PATHS)}
PARTS = {
    "eigen": {"precoder": WholeFramePrecoder("eigen"), "tau": 0.7},
    "gtmh": {"precoder": WholeFramePrecoder("gtmh")},
    "thp": {"precoder": Thp()},
    "matrix": {"precoder": GivenPrecoder(BLOCK, "block")},
    "filter": {"precoder": GivenPrecoder(FILTER, "filter")},
    "carriers": {"carriers": Carriers(3, 1.1)},
    "antennas": {"antennas": Antennas(2, 3)},
    "fading": FADING,
    "fixed paths": {"channel": Multipath(FIXED)},
    "measured": {"channel": MeasuredResponses(RESPONSES, "measured", 0.4)},
    "Doppler": {"channel": JakesMultipath(PATHS, 5e-3)},
    "amplifier": {"transmit": (Amplifier("saleh", 8),)},
    "timing and CFO": {"receive": (TimingOffset(0.1), FrequencyOffset(1e-3))},
    "pilots": {"pilots": Pilots(5, 12)},
    "prefix": {"cyclic_prefix": 12},
}
PAIRS = [
    pair
    for pair in itertools.combinations(PARTS, 2)
    if not PARTS[pair[0]].keys() & PARTS[pair[1]].keys() and pair != ("antennas", "fixed paths")
]
PARTS["two carriers"] = {"carriers": Carriers(2, 1.1)}
MANY = [
    ("filter", "carriers", "antennas", "amplifier", "timing and CFO", "prefix"),
    ("matrix", "carriers", "antennas", "Doppler", "amplifier", "prefix"),
    ("gtmh", "carriers", "antennas", "Doppler", "pilots", "prefix"),
    ("two carriers", "fixed paths", "amplifier", "prefix"),
    ("two carriers", "Doppler", "pilots", "prefix"),
    ("thp", "carriers", "measured", "amplifier", "timing and CFO"),
]


def combined(names):
    model = model_of(0.8, 0.5, **(FADING if "antennas" in names else {}))
    for name in names:
        model = replace(model, **PARTS[name])
    if model.cyclic_prefix and isinstance(model.precoder, WholeFramePrecoder) and not model.pilots:
        model = replace(model, precoder=replace(model.precoder, is_cyclic=True))
    return model


def saleh(s):
    square = abs(s) ** 2 * 10**-0.8 / 1.1517
    return s / (1 + 1.1517 * square) * np.exp(4.0033j * square / (1 + 9.1040 * square))


@pytest.fixture
def unweighted(monkeypatch):
    """Receivers then make nothing of the distortion, so that z is the matched filter's output."""
    monkeypatch.setattr(Distortion, "variance", 0.0)
    links._built.cache_clear()
    yield
    links._built.cache_clear()


def compare(model, modulation="16-QAM", times=20, tolerance=0.01, **plain_options):
    symbols, frames = times * model.streams, 4
    link = link_over(model, modulation, 100, symbols=symbols)
    batch, plain = (
        next(link.batches([1], frames)),
        PlainLink(model, symbols, link.modulation.energy, **plain_options),
    )
    engine, rails = link.built(), link.modulation.rails
    engine = getattr(engine, "linear", engine)  # behind THP, that of the moved symbols
    z, gram = engine.received("match", batch.samples, link.noise_variance)[:2]
    a, z = (e if rails == 1 else e[::2] + 1j * e[1::2] for e in (batch.symbols, z))
    a = model.precoder.moved(model, link.modulation, a) if model.precoder else a
    seen = np.real if link.modulation.dimensions == 1 else np.asarray

    layout = Layout(model, link.modulation, symbols)
    plain.rows *= layout.scale
    energy = np.sum(abs(plain.waveforms()) ** 2) * plain.step
    if not (model.precoder and model.precoder.has_modulo and model.cyclic_prefix):
        assert energy == pytest.approx(
            layout.sent_symbols - layout.pilot_symbols - copied_pilots(layout), rel=0.02
        )

    gains = plain.drawn(batch)
    waveforms = plain.arrived(gains, periodic=not model.is_time_varying)
    expected = seen(waveforms.conj() @ waveforms.mT) * plain.step
    dense = np.broadcast_to(gram.dense(), expected.shape)
    bussgang = abs(engine._transmitter.gain) ** 2 if model.is_time_varying else 1
    if not (model.pilots and model.receive):  # with pilots, G includes the receiver's errors
        assert abs(dense / bussgang - expected).max() < tolerance / 3 * abs(expected).max()
    if model.pilots:  # whose own distortion the plain program does not make
        if not model.transmit:
            np.testing.assert_allclose(z, gram.times(a), atol=tolerance * abs(z).max())
        return
    amplifier = saleh if model.transmit else np.asarray
    r = plain.received(a, gains, amplifier, model.total("timing"), model.total("frequency"))
    wanted = seen((waveforms.conj() @ r[..., None])[..., 0]) * plain.step
    z = z / bussgang
    if model.transmit:  # four frames give the plain Bussgang gain only roughly
        z = z * (scale := np.vdot(z, wanted) / np.vdot(z, z))
        assert abs(scale - 1) < 0.06
    assert np.linalg.norm(z - wanted) < tolerance * np.linalg.norm(wanted)
    if model.is_impaired:  # so the comparison can fail
        clean = (expected @ a[..., None])[..., 0]
        assert np.linalg.norm(clean - wanted) > 2 * tolerance * np.linalg.norm(wanted)


def copied_pilots(layout):
    return np.count_nonzero(layout.pilots[:, layout.body - layout.prefix : layout.body])


@pytest.mark.parametrize("names", PAIRS + MANY, ids=", ".join)
def test_z_g_and_the_energy_are_those_of_the_plain_waveforms(names, unweighted):
    model = combined(names)
    # The receiver keeps whole samples, which only a periodic waveform cannot tell from an integral.
    compare(model, tolerance=0.06 if model.channel.doppler and model.cyclic_prefix else 0.01)


@pytest.mark.parametrize("prefix", [1, 12])
@pytest.mark.parametrize(
    "names", [("Doppler",), ("matrix", "carriers", "antennas", "Doppler")], ids=", ".join
)
def test_with_doppler_the_model_of_any_prefix_is_exact_on_the_receivers_samples(names, prefix):
    model = replace(combined(names), cyclic_prefix=prefix)
    compare(model, rate=samples_per_period(model), offset=0)


@pytest.mark.parametrize(
    "names",
    [
        ("carriers", "amplifier"),
        ("carriers", "Doppler"),
        ("matrix", "Doppler"),
        ("fixed paths", "prefix"),
    ],
    ids=", ".join,
)
def test_real_symbols_see_the_real_parts(names, unweighted):
    model = combined(names)
    compare(
        replace(model, transmit=(), receive=(TimingOffset(0.1),) * len(model.transmit)), "4-PAM"
    )


@pytest.mark.parametrize("pulse", [Rectangular(), Gaussian(0.15)], ids=["rectangular", "narrow"])
@pytest.mark.parametrize(
    "names",
    [
        ("amplifier",),
        ("carriers", "timing and CFO"),
        ("carriers", "amplifier", "prefix"),
        ("Doppler",),
        ("carriers", "pilots", "fading"),
    ],
    ids=", ".join,
)
def test_a_wide_pulse_is_sampled_finely_enough(names, pulse, unweighted):
    compare(replace(combined(names), pulse=pulse), times=13, tolerance=0.015, rate=160, reach=4)
