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
    removes_isi = True

    def pulses(self, tau: float, pulse: Pulse, symbols: int) -> int:
        """So many that the symbols need only usable eigenvalues."""
        return math.ceil(round(symbols / usable_share(tau, pulse), 6))

    @functools.lru_cache(maxsize=2)  # noqa: B019
    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap:
        values, vectors = np.linalg.eigh(pulse.gram(tau, self.pulses(tau, pulse, symbols)))
        values, vectors = values[: -symbols - 1 : -1], vectors[:, : -symbols - 1 : -1]
        equalised = vectors / np.sqrt(values)
        return LinearMap(equalised if self.kind == "eigen" else equalised @ vectors.T, len(vectors))
