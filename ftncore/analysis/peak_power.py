"""How far the waveform's power rises above its mean."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels import pulse

PROBABILITY = 1e-4
_SYMBOLS, _OVERSAMPLING = 1 << 16, 8


def peak_to_average_db(points: NDArray[Any], tau: float, rolloff: float) -> float:
    """The level that the envelope's power passes a share `PROBABILITY` of the time, over its mean.

    It is measured on one seeded ring of random symbols, and is good to about 0.2 dB.
    """
    symbols = np.random.default_rng(0).choice(points, _SYMBOLS)
    f = np.fft.fftfreq(_SYMBOLS * _OVERSAMPLING, tau / _OVERSAMPLING)
    shaped = np.tile(np.fft.fft(symbols), _OVERSAMPLING) * np.sqrt(pulse.power_spectrum(f, rolloff))
    power = abs(np.fft.ifft(shaped)) ** 2
    return float(10 * np.log10(np.quantile(power, 1 - PROBABILITY) / power.mean()))
