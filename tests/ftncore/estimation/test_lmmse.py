"""Pilots and the LMMSE estimator, against closed forms and dense algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore.analysis.exit import information
from ftncore.channels.responses import Responses
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.estimating import Estimate
from ftncore.estimation.lmmse import estimate
from ftncore.impairments.amplifier import Amplifier
from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.phase_noise import PhaseNoise
from ftncore.impairments.timing_offset import TimingOffset
from ftncore.link_model import Antennas, Carriers, Pilots
from ftncore.modulation import modulation
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.thp import Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from ftncore.view import View

FLAT, PATHS = (Path(0, 0),), (Path(0, 0), Path(0.7, -2), Path(2.1, -5))


def estimated(model, esn0_db, symbols, frames=400, known=False):
    """The link, a batch, and for each frame and symbol the estimate's error and its forecast."""
    link = link_over(model, "4-QAM", esn0_db - 10 * np.log10(2), symbols=symbols)
    batch, built = next(link.batches([1], frames)), link.built()
    engine = getattr(built, "linear", built).front_end
    sure = np.float32(30) * (1 - 2 * batch.sent.astype(np.float32)) if known else None
    given = Estimate(engine, None, batch.samples.samples, link.noise_variance).observation(sure)
    at_knots, forecast = estimate(given, engine)
    truth = batch.samples.responses
    places = np.arange(0, truth.periods, 1 + truth.periods // 50)
    apart = Responses(at_knots, truth.periods).at(places) - truth.at(places)
    forecast = Responses(forecast, truth.periods).at(places)
    return link, batch, np.vecdot(apart, apart).real.mean(axis=(2, 3)), forecast


@pytest.mark.parametrize("pilots", [1, 4])
def test_one_estimated_path_has_the_closed_forms_error_and_ber(pilots):
    model, gamma = model_of(1, 0.3, channel=Multipath(FLAT), pilots=Pilots(pilots)), 10.0
    *_, errors, forecast = estimated(model, 10, 16, frames=4000)
    np.testing.assert_allclose(forecast, 1 / (1 + pilots * gamma), rtol=0.005)
    assert errors.mean() == pytest.approx(forecast.mean(), rel=4 / len(errors) ** 0.5)
    (counts,) = error_counts(
        link_over(model, "2-PAM", 10, symbols=16), {"": receiver("mmse")}, 30_000
    ).values()
    low, high = counts.ber_interval()
    assert (
        abs(counts.ber - (1 - ((1 + 1 / gamma) * (1 + 1 / pilots / gamma)) ** -0.5) / 2)
        < high - low
    )


@pytest.mark.parametrize("symbols", [200, 4000])
def test_between_pilots_the_error_is_wieners(symbols):
    """A long frame is estimated in stretches, and may lose a little for that."""
    model = model_of(1, 0.3, channel=JakesMultipath(FLAT, 0.004), pilots=Pilots(2, 40))
    *_, errors, _ = estimated(model, 15, symbols)
    layout = Layout(model, modulation("4-QAM"), symbols)
    pilots, places = (
        np.flatnonzero(layout.pilots[0]),
        np.arange(0, layout.periods, 1 + layout.periods // 50),
    )
    among, across = (j0(2 * np.pi * 0.004 * (each[:, None] - pilots)) for each in (pilots, places))
    gains = across @ np.linalg.inv(among + 10**-1.5 * np.eye(len(pilots)))
    assert errors.mean() == pytest.approx(np.mean(1 - np.vecdot(gains, across)), rel=0.12)


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"channel": Multipath(PATHS)},
        {"channel": JakesMultipath(PATHS, 2e-3), "tau": 0.6},
        {"channel": Multipath(PATHS), "receive": (PhaseNoise(1e-4),)},
        {
            "receive": (TimingOffset(0.2), FrequencyOffset(5e-4)),
            "transmit": (Amplifier("saleh", 8),),
        },
    ],
)
def test_the_estimator_knows_its_own_error(changes, known):
    model = replace(model_of(0.8, 0.3, pilots=Pilots(12, 60)), **changes)
    *_, errors, forecast = estimated(model, 15, 300, known=known)
    assert 0.6 < errors.mean() / forecast.mean() < 1.25


def test_close_pilots_give_the_dense_lmmse_error():
    """Here neighbouring pilots are disturbed by the same data."""
    model, noise = model_of(0.8, 0.3, channel=JakesMultipath(FLAT, 0.01), pilots=Pilots(1, 4)), 1e-3
    *_, errors, _ = estimated(model, 30, 64)
    layout, times = Layout(model, modulation("8-PSK"), 64), 0.4 * np.arange(-40, 200)
    pulses = 0.4**0.5 * RootRaisedCosine(0.3).at(times - 0.8 * np.arange(80)[:, None])
    heard, data = layout.pilots[0] @ pulses, pulses[layout.data_places]
    jakes = j0(2 * np.pi * 0.01 * (times[:, None] - times))
    covariance = jakes * (np.outer(heard, heard.conj()) + data.T @ data) + noise * np.eye(240)
    across = jakes * heard.conj()
    left = 1 - np.vecdot(across, across @ np.linalg.inv(covariance)).real
    assert errors.mean() == pytest.approx((pulses[::2] ** 2 @ left).mean(), rel=0.25)


def test_behind_an_amplifier_the_truth_is_the_datas_gain_however_many_pilots_there_are():
    model = model_of(0.8, 0.3, transmit=(Amplifier("saleh", 6),), pilots=Pilots(256))
    link = link_over(model, "16-QAM", 40, symbols=128)
    batch = next(link.batches([1], 256))
    z, gram, *_ = link.observe(batch, View(knows_channel=True))
    expected = gram.times(batch.symbols)
    assert abs(np.vdot(expected, z) / np.vdot(expected, expected) - 1) < 0.01


def test_known_data_serve_as_pilots():
    model = model_of(0.8, 0.3, channel=Multipath(PATHS), pilots=Pilots(8))
    *_, errors, _ = estimated(model, 15, 400, known=True)
    assert errors.mean() == pytest.approx(3 / 408 / 10**1.5, rel=0.15)


def test_llrs_allow_for_the_estimates_error():
    model = model_of(0.8, 0.3, channel=JakesMultipath(PATHS, 2e-3), pilots=Pilots(6, 100))
    link, batch, *_ = estimated(model, 30, 300)
    llrs = link.detect(receiver("mmse"), link.observe(batch))[0]
    carried = [information(scale * llrs, batch.sent).mean() for scale in (0.5, 1, 2)]
    assert np.argmax(carried) == 1


def test_nothing_true_reaches_an_estimating_receiver():
    link, batch, *_ = estimated(
        model_of(0.8, 0.3, channel=Multipath(PATHS), pilots=Pilots(8)), 15, 50, frames=8
    )
    blind = batch._replace(samples=batch.samples._replace(responses=None), symbols=None, noise=None)
    np.testing.assert_array_equal(link.observe(blind).z, link.observe(batch).z)
    assert not np.allclose(link.observe(batch, View(knows_channel=True)).z, link.observe(batch).z)


@pytest.mark.parametrize(
    "parts",
    [{"antennas": Antennas(2, 2)}, {"antennas": Antennas(3, 1)}, {"carriers": Carriers(3, 1.3)}],
    ids=str,
)
def test_the_pilots_of_several_streams_are_orthogonal(parts):
    """Each antenna's gain is estimated as if alone; in flat fading, all carriers share one."""
    model = model_of(1, 0.3, channel=Multipath(FLAT), pilots=Pilots(6), **parts)
    *_, errors, forecast = estimated(model, 5, 24, frames=2000)
    expected = 1 / (1 + 6 * model.carriers.number * 10**0.5)
    np.testing.assert_allclose(forecast, expected, rtol=0.02)
    assert errors.mean() == pytest.approx(expected, rel=4 / len(errors) ** 0.5)


@pytest.mark.parametrize(
    "parts", [{"antennas": Antennas(2, 2)}, {"precoder": WholeFramePrecoder("gtmh")}], ids=str
)
def test_known_data_serve_as_pilots_on_several_streams_and_behind_a_precoder(parts):
    model = model_of(0.9, 0.3, channel=Multipath(FLAT), pilots=Pilots(2), **parts)
    *_, errors, _ = estimated(model, 5, 60 * model.streams, frames=1000, known=True)
    assert errors.mean() == pytest.approx(1 / (1 + 62 * 10**0.5), rel=4 / len(errors) ** 0.5)


@pytest.mark.parametrize("precoder", [GivenPrecoder(np.array([[1], [0.9j], [0.8]]), "f"), Thp()])
@pytest.mark.parametrize(
    ("pilots", "count", "prefix", "carriers"),
    [(Pilots(8, 16), 32, 0, 1), (Pilots(16), 16, 4, 1), (Pilots(8, 32), 32, 24, 2)],
)
def test_a_filters_tail_gives_the_estimate_no_error_floor(
    precoder, pilots, count, prefix, carriers
):
    """The error is the forecast one, and within 3 dB of that of so many undisturbed pilots."""
    parts = {"pilots": pilots, "cyclic_prefix": prefix, "carriers": Carriers(carriers, 1.3)}
    model = model_of(0.9, 0.3, channel=Multipath(FLAT), precoder=precoder, **parts)
    *_, errors, forecast = estimated(model, 28, 64 * carriers, frames=1000)
    assert 0.87 < errors.mean() * count * 10**2.8 < 2
    assert errors.mean() == pytest.approx(forecast.mean(), rel=0.15 + 4 / len(errors) ** 0.5)


@pytest.mark.parametrize("kind", ["gtmh", "eigen"])
def test_behind_a_precoder_for_each_run_the_error_is_the_dense_lmmse_error(kind):
    """Its pulses are far from white, and taking them for white would double the error."""
    paths, noise = (Path(0, 0), Path(0.6, 0), Path(1.3, -3)), 10**-3.5
    parts = {"channel": Multipath(paths), "pilots": Pilots(3, 16)}
    model = model_of(0.7, 0.44, precoder=WholeFramePrecoder(kind), **parts)
    *_, errors, _ = estimated(model, 35, 64, frames=2000)
    layout, times = Layout(model, modulation("8-PSK"), 64), 0.35 * np.arange(-40, 200)
    starts = 0.7 * np.arange(layout.periods)[:, None] + model.channel.delays[:, None, None]
    pulses = (0.35 * model.channel.powers[:, None, None]) ** 0.5 * model.pulse.at(times - starts)
    heard = layout.pilots[0] @ pulses
    data = (layout.data(np.eye(64))[:, 0] @ pulses).reshape(-1, 240)
    others = data.T @ data.conj() + noise * np.eye(240)
    left = np.linalg.inv(np.eye(3) + heard.conj() @ np.linalg.solve(others, heard.T))
    assert errors.mean() == pytest.approx(np.sum(left.real * (pulses[:, 0] @ pulses[:, 0].T)), 0.2)


def test_the_reported_error_is_of_the_periods_that_carry_the_signal():
    """Through a filter's silent tail, a moving channel can only be extrapolated."""

    def reported(precoder):
        channel = JakesMultipath(PATHS, 2e-3)
        model = model_of(0.8, 0.5, channel=channel, pilots=Pilots(8, 32), precoder=precoder)
        link = link_over(model, "4-QAM", 24, symbols=128)
        return np.hstack(link.simulate({"": receiver("mmse")}, [1], 400)[""].estimate_errors).mean()

    padded = GivenPrecoder(np.eye(80, 1), "padded")
    assert reported(padded) == pytest.approx(reported(None), rel=4 * (2 / 400) ** 0.5)
