"""A user's linear precoder: a matrix for each block of symbols in turn, or a filter for all."""

import math
from dataclasses import dataclass, field

import numpy as np

from ftncore.arrays import Array
from ftncore.precoders import LinearMap, Precoder
from ftncore.pulses import Pulse


@dataclass(frozen=True)
class GivenPrecoder(Precoder):
    weights: Array = field(compare=False)  # (pulses, symbols), or a filter's (taps, 1)
    digest: str  # which stands for the weights

    @property
    def is_complex(self) -> bool:  # type: ignore[override]
        return np.iscomplexobj(self.weights)

    @property
    def tail(self) -> int:  # type: ignore[override]
        return len(self.weights) - 1 if self.weights.shape[1] == 1 else 0

    def periods(self, tau: float, pulse: Pulse, symbols: int) -> int:
        return -(-symbols // self.weights.shape[1]) * (len(self.weights) - self.tail)

    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap:
        given, (length, block) = self.weights / abs(self.weights).max(), self.weights.shape
        own = np.sum(abs(np.fft.fft(given, 2 * length, axis=0)) ** 2, axis=1)
        terms = np.fft.ifft(own).real[:length] * pulse.autocorrelation(tau * np.arange(length))
        energy = (2 * terms.sum() - terms[0]) / block
        return LinearMap(given / math.sqrt(energy), 1 if block == 1 else length)
