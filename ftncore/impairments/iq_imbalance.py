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
    def image(self) -> complex:
        """ν/μ. The common gain μ is left out, since the receiver knows it."""
        return (1 - self._quadrature) / (1 + self._quadrature)

    def apply(self, waveform: Array, times: Array, rng: np.random.Generator) -> Array:
        return np.asarray(waveform + self.image * waveform.conj())


@dataclass(frozen=True)
class ReceiveIqImbalance(TransmitIqImbalance):
    acts_on_noise = True

    @property
    def image(self) -> complex:
        return (1 - self._quadrature) / (1 + self._quadrature.conjugate())
