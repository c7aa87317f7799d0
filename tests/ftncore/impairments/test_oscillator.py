"""The frequency offset and the phase noise, against their closed forms."""

import numpy as np

from ftncore.impairments.frequency_offset import FrequencyOffset
from ftncore.impairments.phase_noise import PhaseNoise


def test_every_tau_samples_the_same_phases():
    fine, coarse = 0.25 * np.arange(-40, 1000), 0.5 * np.arange(-20, 600)
    a, b = (
        PhaseNoise(1e-3).apply(np.ones((3, 1, 1)), t, np.random.default_rng(0))
        for t in (fine, coarse)
    )
    b = b[..., :520]
    np.testing.assert_allclose(a[..., ::2], b, atol=1e-5)


def test_the_phase_drifts_and_wanders_as_its_frequency_and_linewidth_say():
    times, rng = np.arange(0, 300, 5.0), np.random.default_rng(0)
    drifting = FrequencyOffset(2e-3).apply(np.ones((8000, 1, 1)), times, rng)
    mean = PhaseNoise(1e-3).apply(drifting, times, rng).mean(axis=0)
    assert abs(mean - np.exp((2j * np.pi * 2e-3 - np.pi * 1e-3) * times)).max() < 4 / 8000**0.5
