"""1 from t = 0 to 1, as in OFDM. Its band has no edge, so its sums run over time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array
from ftncore.pulses import Pulse
from ftncore.pulses.sampled import SampledPulse

_SAMPLES = 128  # in T, of its waveform: the autocorrelation is then right to about 0.001


@dataclass(frozen=True)
class _LowPassRectangular(SampledPulse):
    _centre = -0.5  # its first sample lies half a step after t = 0


_LOW_PASS = _LowPassRectangular((1.0,) * _SAMPLES, _SAMPLES)


@dataclass(frozen=True)
class Rectangular(Pulse):
    is_orthogonal = True

    def at(self, t: ArrayLike) -> Array:
        return np.asarray(np.floor(t) == 0, dtype=float)

    def autocorrelation(self, t: ArrayLike) -> Array:
        return np.asarray(np.maximum(1 - np.abs(t), 0.0))

    def ambiguity(self, t: float, f: Array) -> Array:
        """∫ p(s) p(s + t) exp(j2πfs) ds."""
        overlap = self.autocorrelation(t)
        return np.asarray(overlap * np.sinc(f * overlap) * np.exp(1j * np.pi * f * (1 - t)))

    def spectrum(self, f: ArrayLike) -> Array:
        return np.asarray(np.sinc(np.asarray(f)) * np.exp(-1j * np.pi * np.asarray(f)))

    def power_spectrum(self, f: ArrayLike) -> Array:
        return np.asarray(np.sinc(np.asarray(f)) ** 2)

    @property
    def edge(self) -> float:
        return math.inf

    @property
    def band_limited(self) -> Pulse:
        return _LOW_PASS

    def folded_spectrum(self, f: ArrayLike, tau: float) -> Array:
        lags = np.arange(1, math.ceil(1 / tau))
        waves = np.cos(2 * np.pi * np.multiply.outer(f, lags))
        return np.asarray(np.maximum(1 + 2 * waves @ self.autocorrelation(tau * lags), 0))
