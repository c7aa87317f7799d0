"""Where a frame's pilots and data lie, and their energy."""

import numpy as np
import pytest

from benchmarks.links import model_of
from ftncore.engines.layout import Layout
from ftncore.link_model import Pilots
from ftncore.modulation import modulation
from ftncore.pulses.root_raised_cosine import RootRaisedCosine


@pytest.mark.parametrize("tau", [0.4, 0.8, 1])
@pytest.mark.parametrize("pilots", [Pilots(1, 2), Pilots(2), Pilots(7, 30), Pilots(16, 100)])
def test_pilots_have_the_energy_of_data_as_symbols_and_as_a_waveform(tau, pilots):
    layout = Layout(model_of(tau, 0.3, pilots=pilots), modulation("16-QAM"), 100)
    places, count = (
        np.flatnonzero(layout.pilots[0]),
        pilots.length * -(-100 // (pilots.every or 100)),
    )
    known, gram = (
        layout.pilots[0, places],
        RootRaisedCosine(0.3).autocorrelation(tau * (places[:, None] - places)),
    )
    assert (len(places), layout.periods, places[0]) == (count, 100 + count, 0)
    np.testing.assert_allclose(abs(known) ** 2, 10, rtol=1e-5)
    assert (known.conj() @ gram @ known).real == pytest.approx(10 * count, rel=1e-4)
