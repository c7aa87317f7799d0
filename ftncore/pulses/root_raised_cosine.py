"""The root-raised-cosine pulse."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array
from ftncore.pulses import Pulse


@dataclass(frozen=True)
class RootRaisedCosine(Pulse):
    rolloff: float
    is_orthogonal = True

    def at(self, t: ArrayLike) -> Array:
        """In a form that has no removable singularities."""
        t, rolloff = np.asarray(t, dtype=float), self.rolloff
        flat_band = (1 - rolloff) * np.sinc((1 - rolloff) * t)
        upper = np.sinc(rolloff * t + 0.25) * np.cos(np.pi * (t + 0.25))
        lower = np.sinc(rolloff * t - 0.25) * np.cos(np.pi * (t - 0.25))
        return flat_band + rolloff * (upper + lower)

    def autocorrelation(self, t: ArrayLike) -> Array:
        t, rolloff = np.asarray(t, dtype=float), self.rolloff
        return np.sinc(t) * np.pi / 4 * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5))

    def spectrum(self, f: ArrayLike) -> Array:
        return np.sqrt(self.power_spectrum(f))

    def power_spectrum(self, f: ArrayLike) -> Array:
        beyond_nyquist, rolloff = np.abs(np.asarray(f, dtype=float)) - 0.5, self.rolloff
        if rolloff < 1e-12:
            return (1 - np.sign(beyond_nyquist)) / 2
        within = np.clip(beyond_nyquist, -rolloff / 2, rolloff / 2)
        return (1 - np.sin(np.pi * within / rolloff)) / 2

    @property
    def edge(self) -> float:
        return self.bandwidth / 2

    @property
    def bandwidth(self) -> float:
        return 1 + self.rolloff


@dataclass(frozen=True)
class Stretched(RootRaisedCosine):
    """The root-raised cosine that is orthogonal at another symbol period than T."""

    period: float

    def at(self, t: ArrayLike) -> Array:
        return super().at(np.divide(t, self.period)) / math.sqrt(self.period)

    def autocorrelation(self, t: ArrayLike) -> Array:
        return super().autocorrelation(np.divide(t, self.period))

    def power_spectrum(self, f: ArrayLike) -> Array:
        return super().power_spectrum(np.multiply(f, self.period)) * self.period

    @property
    def bandwidth(self) -> float:
        return (1 + self.rolloff) / self.period
