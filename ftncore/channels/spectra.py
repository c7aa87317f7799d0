"""The power spectrum that symbols of 1 or 2 real dimensions see, at even steps of frequency."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ftncore.channels import pulse

_POINTS = 4096


def of_pulse(dimensions: int, tau: float, rolloff: float, **model: float) -> NDArray[np.float64]:
    return pulse.folded_spectrum((np.arange(_POINTS) + 0.5) / (2 * _POINTS), tau, rolloff)


def of_taps(dimensions: int, taps: Sequence[complex]) -> NDArray[np.float64]:
    power = abs(np.fft.fft(taps, _POINTS)) ** 2
    seen = power if dimensions == 2 else (power + np.roll(power[::-1], 1)) / 2
    return np.asarray(seen / power.mean())
