"""Real pulses of unit energy. Time is in Nyquist intervals T, frequency in 1/T."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ftncore.arrays import Array

NEGLIGIBLE = 1e-13  # of the energy


class Pulse(ABC):
    is_orthogonal = False  # to its own shifts by T
    is_discrete = False  # it stands for a discrete-time channel, with one sample a symbol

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

    @property
    def bandwidth(self) -> float | None:
        """The total bandwidth, if the band really ends."""
        return None

    @property
    def band_limited(self) -> "Pulse":
        """The pulse by which its waveform is simulated."""
        return self

    def power_spectrum(self, f: ArrayLike) -> Array:
        """The Fourier transform of g(t)."""
        return abs(self.spectrum(f)) ** 2

    def gram(self, tau: float, pulses: int) -> Array:
        """The ISI matrix G of so many pulses."""
        places = np.arange(pulses)
        return np.asarray(self.autocorrelation(tau * places)[abs(places[:, None] - places)])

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
