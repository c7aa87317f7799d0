"""Real pulses of unit energy. Time is in Nyquist intervals T, frequency in 1/T."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

_NOTHING = 1e-13  # of the energy
_TABLE = 1 << 18  # frequencies at which a sampled pulse's spectrum is kept


class Pulse(ABC):
    @abstractmethod
    def at(self, t: ArrayLike) -> Array:
        """p(t)."""

    @abstractmethod
    def autocorrelation(self, t: ArrayLike) -> Array:
        """g(t)."""

    @abstractmethod
    def spectrum(self, f: ArrayLike) -> Array:
        """The Fourier transform of p(t)."""

    @property
    @abstractmethod
    def edge(self) -> float:
        """The frequency beyond which it has no energy that could matter."""

    def power_spectrum(self, f: ArrayLike) -> Array:
        """The Fourier transform of g(t)."""
        return abs(self.spectrum(f)) ** 2

    def aliases(self, f: ArrayLike, tau: float) -> Iterator[Array]:
        """The frequencies that fold onto `f`, from −0.5 to 0.5 cycles a symbol, nearest first."""
        f = np.asarray(f, dtype=float)
        for number in range(math.floor(2 * tau * self.edge) + 1):
            yield (f + np.copysign(1, f) * (-1) ** number * ((number + 1) // 2)) / tau

    def folded_spectrum(self, f: ArrayLike, tau: float) -> Array:
        """The spectrum of g(kτ), whose mean is 1."""
        return np.asarray(sum(map(self.power_spectrum, self.aliases(f, tau))) / tau)

    def energy_beyond(self, frequency: float) -> float:
        """On both sides."""
        if math.isinf(self.edge):
            f, step = np.linspace(0, frequency, 4096, endpoint=False, retstep=True)
            return 1 - 2 * float(self.power_spectrum(f + step / 2).sum() * step)
        f, step = np.linspace(frequency, max(frequency, self.edge), 4096, False, retstep=True)
        return 2 * float(self.power_spectrum(f + step / 2).sum() * step)


@dataclass(frozen=True)
class RootRaisedCosine(Pulse):
    rolloff: float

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
        return (1 + self.rolloff) / 2


@dataclass(frozen=True)
class Gaussian(Pulse):
    """exp(−t²/2σ²)."""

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
        return math.sqrt(-math.log(_NOTHING)) / (2 * math.pi * self.width)


@dataclass(frozen=True)
class Rectangular(Pulse):
    """1 from t = 0 to 1, as in OFDM. Its band has no edge, so its sums run over time."""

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

    def folded_spectrum(self, f: ArrayLike, tau: float) -> Array:
        lags = np.arange(1, math.ceil(1 / tau))
        waves = np.cos(2 * np.pi * np.multiply.outer(f, lags))
        return np.asarray(np.maximum(1 + 2 * waves @ self.autocorrelation(tau * lags), 0))


@dataclass(frozen=True)
class SampledPulse(Pulse):
    """The band-limited pulse through these samples, with the centre of its energy at t = 0."""

    samples: tuple[float, ...]
    rate: float  # samples in T

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its table, which would go to a worker with every chunk."""
        return SampledPulse, (self.samples, self.rate)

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
        return float(frequencies[beyond > _NOTHING * beyond[0]][-1])


def _interpolated(samples: Array, places: Array) -> Array:
    """By sinc pulses."""
    grid, flat = np.arange(len(samples)), np.ravel(places)
    parts = np.array_split(flat, 1 + (flat.size * len(grid) >> 20))
    found = np.concatenate([np.sinc(part[:, None] - grid) @ samples for part in parts])
    return found.reshape(np.shape(places))
