"""The data's covariance, against the sum over the waveforms of all symbols."""

import numpy as np
import pytest

from benchmarks.links import model_of
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.window import Window
from ftncore.estimation.interference import Interference
from ftncore.estimation.prior import Prior
from ftncore.link_model import Antennas, Carriers, Pilots
from ftncore.modulation import modulation
from ftncore.precoders.given import GivenPrecoder
from ftncore.precoders.thp import Thp
from ftncore.precoders.whole_frame import WholeFramePrecoder
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Path

_RNG = np.random.default_rng(5)
PRECODERS = {
    "none": None,
    "thp": Thp(),
    "gtmh": WholeFramePrecoder("gtmh"),
    "eigen": WholeFramePrecoder("eigen"),
    "filter": GivenPrecoder(_RNG.normal(size=(30, 2)) @ [[1], [1j]], "filter"),
    "matrix": GivenPrecoder(_RNG.normal(size=(3, 2)), "matrix"),
}


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize(
    ("every", "parts"),
    [
        (16, {}),
        (150, {"antennas": Antennas(2, 1)}),
        (150, {"cyclic_prefix": 20}),
        (50, {"cyclic_prefix": 7, "carriers": Carriers(2, 1.3)}),
    ],
)
def test_the_covariance_is_that_of_the_symbols_waveforms(precoder, every, parts):
    channel = JakesMultipath((Path(0, 0), Path(1.3, -3)), 2e-3)
    parts = parts | {"pilots": Pilots(4, every), "precoder": PRECODERS[precoder]}
    link = model_of(0.7, 0.6, channel=channel, **parts)
    layout, window = Layout(link, modulation("16-QAM"), 260 * link.streams), Window(link)
    prior = Prior(link, layout, window, 1e-6)
    amplitudes = layout.with_prefix(layout.data(np.eye(layout.symbols, dtype=np.complex64)))
    arrived = np.zeros((layout.symbols, len(prior.pulses), window.samples(layout.periods)), complex)
    for period in range(layout.periods):
        own = np.tensordot(amplitudes[..., period], prior.pulses, (1, 1))
        arrived[..., window.rate * period :][..., : window.length] += own
    interference = Interference(prior, layout, window)
    for start in (0, window.rate * layout.period - 10, arrived.shape[2] - 90):
        samples = start + np.arange(90)
        rows, lags = arrived[..., samples].reshape(-1, 90), samples[:, None] - samples
        expected = layout.energy * (rows.T @ rows.conj()) * prior.correlation(lags)
        found = np.zeros_like(expected)
        for lag, band in enumerate(interference.covariance(samples)):
            found += np.diag(band[: 90 - lag], -lag)
        assert abs(found - np.tril(expected)).max() < 1e-3 * layout.energy
