"""Linear precoders that make G the identity: by its eigenvectors, or by its inverse root."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ftncore.precoders import LinearMap, Precoder
from ftncore.pulses import Pulse

MOST_PULSES = 4096
_FAINTEST, _GRID = 1e-6, 4096


def usable_share(tau: float, pulse: Pulse) -> float:
    """Of G's eigenvalues, on a long frame: that of the band in which the pulse has energy."""
    if pulse.bandwidth:
        return min(1, tau * pulse.bandwidth)
    spectrum = pulse.folded_spectrum((np.arange(_GRID) + 0.5) / (2 * _GRID), tau)
    return float(np.mean(spectrum > _FAINTEST))


@dataclass(frozen=True)
class WholeFramePrecoder(Precoder):
    kind: str  # eigen or gtmh
    is_cyclic: bool = False  # behind a cyclic prefix, it is designed for the circulant G
    removes_isi = True

    def periods(self, tau: float, pulse: Pulse, symbols: int) -> int:
        """So many that the symbols need only usable eigenvalues.

        A circulant G may have an eigenvalue on the band's very edge, so it gets one to spare.
        """
        share = usable_share(tau, pulse)
        return math.ceil(round((symbols + (self.is_cyclic and share < 1)) / share, 6))

    @functools.lru_cache(maxsize=4)  # noqa: B019
    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap:
        places = np.arange(periods := self.periods(tau, pulse, symbols))
        circular = np.fft.ifft(pulse.folded_spectrum(np.fft.fftfreq(periods), tau)).real
        gram = circular[places[:, None] - places] if self.is_cyclic else pulse.gram(tau, periods)
        values, vectors = np.linalg.eigh(gram)
        values, vectors = values[: -symbols - 1 : -1], vectors[:, : -symbols - 1 : -1]
        equalised = vectors / np.sqrt(values)
        return LinearMap(equalised if self.kind == "eigen" else equalised @ vectors.T, len(vectors))
