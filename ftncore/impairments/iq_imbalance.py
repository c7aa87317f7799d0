"""I/Q imbalance: the waveform x becomes μx + νx*, and so gains an image of itself."""

from dataclasses import dataclass

import numpy as np

from ftncore.arrays import Array
from ftncore.impairments import Impairment


@dataclass(frozen=True)
class TransmitIqImbalance(Impairment):
    gain_db: float  # of the quadrature branch, over the in-phase branch
    phase_deg: float

    @property
    def _quadrature(self) -> complex:
        return complex(10 ** (self.gain_db / 20) * np.exp(1j * np.radians(self.phase_deg)))

    @property
    def gains(self) -> tuple[complex, complex]:
        """μ and ν."""
        return (1 + self._quadrature) / 2, (1 - self._quadrature) / 2

    def apply(self, waveform: Array, times: Array, rng: np.random.Generator) -> Array:
        mu, nu = self.gains
        return np.asarray(mu * waveform + nu * waveform.conj())


@dataclass(frozen=True)
class ReceiveIqImbalance(TransmitIqImbalance):
    acts_on_noise = True

    @property
    def gains(self) -> tuple[complex, complex]:
        """Both are divided by μ, which the receiver knows."""
        return 1, (1 - self._quadrature) / (1 + self._quadrature.conjugate())
