"""The Gaussian pulse exp(−t²/2σ²)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array
from ftncore.pulses import NEGLIGIBLE, Pulse


@dataclass(frozen=True)
class Gaussian(Pulse):
    width: float  # σ

    def at(self, t: ArrayLike) -> Array:
        return np.exp(-((np.asarray(t) / self.width) ** 2) / 2) / (np.pi * self.width**2) ** 0.25

    def autocorrelation(self, t: ArrayLike) -> Array:
        return np.asarray(np.exp(-((np.asarray(t) / self.width) ** 2) / 4))

    def spectrum(self, f: ArrayLike) -> Array:
        peak = (4 * np.pi * self.width**2) ** 0.25
        return np.asarray(peak * np.exp(-2 * (np.pi * self.width * np.asarray(f)) ** 2))

    @property
    def edge(self) -> float:
        return math.sqrt(-math.log(NEGLIGIBLE)) / (2 * math.pi * self.width)
