"""Gains that vary in time, against Jakes's autocorrelation."""

import numpy as np
from scipy.special import j0

from benchmarks.links import model_of
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Path

PATHS = Path(0, 0), Path(0.7, -1), Path(1.6, -3, k_factor=2)
MOVING = model_of(0.8, 0.3, channel=JakesMultipath(PATHS, 0.02))


def gains(model, frames, times, horizon, seed=0):
    found = model.channel.draw_over_time(frames, times, horizon, np.random.default_rng(seed))
    return np.stack(list(found), axis=1)


def test_gains_are_rayleigh_and_independent_with_jakess_autocorrelation():
    model, times = model_of(1, 0.3, channel=JakesMultipath(PATHS[:2], 0.01)), np.arange(0, 600, 3.0)
    found = gains(model, 8000, times, 600) / np.sqrt([[0.5573], [0.4427]])
    doubt = 4.5 / len(found) ** 0.5
    for start in (0, 77):
        measured = (found * found[..., [start]].conj()).mean(axis=0)
        assert abs(measured - j0(2 * np.pi * 0.01 * (times - times[start]))).max() < doubt
    assert abs((found[:, 0] * found[:, 1].conj()).mean(axis=0)).max() < doubt
    assert abs((abs(found[..., 150]) ** 2 < 0.1).mean() - (1 - np.exp(-0.1))) < 0.3 * doubt


def test_every_tau_samples_the_same_gains():
    fine, coarse = 0.25 * np.arange(-40, 1200), 0.5 * np.arange(-20, 600)
    np.testing.assert_allclose(
        gains(MOVING, 3, fine, 400)[..., ::2], gains(MOVING, 3, coarse, 400), atol=2e-5
    )
