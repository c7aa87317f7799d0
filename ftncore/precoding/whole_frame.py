"""Linear precoders that make G the identity: by its eigenvectors, or by its inverse root."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.bandwidth import whole_bandwidth
from ftncore.channels.pulse import Pulse

Array = NDArray[Any]

MOST_PULSES = 4096
_FAINTEST, _GRID = 1e-6, 4096


def usable_share(tau: float, pulse: Pulse) -> float:
    """Of G's eigenvalues, on a long frame: that of the band in which the pulse is heard."""
    if bandwidth := whole_bandwidth(pulse):
        return min(1, tau * bandwidth)
    spectrum = pulse.folded_spectrum((np.arange(_GRID) + 0.5) / (2 * _GRID), tau)
    return float(np.mean(spectrum > _FAINTEST))


def pulses_for(symbols: int, tau: float, pulse: Pulse) -> int:
    """So many that the symbols need only usable eigenvalues."""
    return math.ceil(round(symbols / usable_share(tau, pulse), 6))


def pulse_gram(pulses: int, tau: float, pulse: Pulse) -> Array:
    places = np.arange(pulses)
    return np.asarray(pulse.autocorrelation(tau * places)[abs(places[:, None] - places)])


@functools.lru_cache(maxsize=1)
def matrix_of(kind: str, symbols: int, tau: float, pulse: Pulse) -> Array:
    """`(pulses, symbols)`."""
    values, vectors = np.linalg.eigh(pulse_gram(pulses_for(symbols, tau, pulse), tau, pulse))
    values, vectors = values[: -symbols - 1 : -1], vectors[:, : -symbols - 1 : -1]
    equalised = vectors / np.sqrt(values)
    return np.asarray(equalised if kind == "eigen" else equalised @ vectors.T)
