"""The band-limited pulse through a user's samples, with the centre of its energy at t = 0."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array
from ftncore.pulses import NEGLIGIBLE, Pulse

_TABLE = 1 << 18  # frequencies at which the spectrum is kept


@dataclass(frozen=True)
class SampledPulse(Pulse):
    samples: tuple[float, ...]
    rate: float  # samples in T

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its table, which would go to a worker with every chunk."""
        return type(self), (self.samples, self.rate)

    @functools.cached_property
    def _unit(self) -> Array:
        scaled = np.divide(self.samples, np.abs(self.samples).max())
        return np.asarray(scaled / np.linalg.norm(scaled))

    @functools.cached_property
    def _centre(self) -> float:
        return float(self._unit**2 @ np.arange(len(self._unit)))

    def at(self, t: ArrayLike) -> Array:
        places = np.multiply(t, self.rate) + self._centre
        return _interpolated(self._unit * math.sqrt(self.rate), places)

    def autocorrelation(self, t: ArrayLike) -> Array:
        lags = np.correlate(self._unit, self._unit, "full")
        return _interpolated(lags, np.multiply(t, self.rate) + len(self._unit) - 1)

    @functools.cached_property
    def _table(self) -> tuple[Array, Array]:
        cycles = np.fft.rfftfreq(_TABLE)
        values = np.fft.rfft(self._unit, _TABLE) * np.exp(2j * np.pi * cycles * self._centre)
        return cycles * self.rate, values / math.sqrt(self.rate)

    def spectrum(self, f: ArrayLike) -> Array:
        values = np.interp(np.abs(f), *self._table, right=0)
        return np.where(np.asarray(f) < 0, values.conj(), values)

    @functools.cached_property
    def edge(self) -> float:
        frequencies, values = self._table
        beyond = np.cumsum(abs(values[::-1]) ** 2)[::-1]
        return float(frequencies[beyond > NEGLIGIBLE * beyond[0]][-1])


def _interpolated(samples: Array, places: Array) -> Array:
    """By sinc pulses."""
    grid, flat = np.arange(len(samples)), np.ravel(places)
    parts = np.array_split(flat, 1 + (flat.size * len(grid) >> 20))
    found = np.concatenate([np.sinc(part[:, None] - grid) @ samples for part in parts])
    return found.reshape(np.shape(places))
