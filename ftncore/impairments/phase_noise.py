"""Wiener phase noise, drawn as a function of physical time, which every τ then samples."""

from dataclasses import dataclass

import numpy as np

from ftncore.arrays import Array
from ftncore.impairments import Impairment

_EARLIEST, _STEP = -96.0, 0.5


@dataclass(frozen=True)
class PhaseNoise(Impairment):
    linewidth: float
    is_linear = True

    def apply(self, waveform: Array, times: Array, rng: np.random.Generator) -> Array:
        """The phase is 0 at time 0. Its steps are drawn in the order of time."""
        place = np.maximum(times - _EARLIEST, 0) / _STEP
        before, share = place.astype(np.intp), (place % 1).astype(np.float32)[:, None]
        walk = rng.standard_normal((before.max() + 2, len(waveform)), np.float32).cumsum(axis=0)
        walk -= walk[int(-_EARLIEST / _STEP)].copy()
        phase = walk[before] + share * (walk[before + 1] - walk[before])
        phase = phase.T * np.float32(np.sqrt(2 * np.pi * self.linewidth * _STEP))
        return waveform * (np.cos(phase) + 1j * np.sin(phase))
