"""Memoryless amplifiers. Amplitudes are over the input's at saturation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.radio import Amplifier

_SALEH = 2.1587, 1.1517, 4.0033, 9.1040  # his fit to a travelling-wave tube (1981)


def output(amplifier: Amplifier, r: NDArray[np.float64]) -> NDArray[Any]:
    """The complex output for real inputs `r`."""
    if amplifier.model == "rapp":
        steepness = 2 * amplifier.smoothness
        return np.asarray(r / np.exp(np.logaddexp(0, steepness * np.log(r)) / steepness) + 0j)
    if amplifier.model == "saleh":
        gain, compression, turn, easing = _SALEH
        square = r**2 / compression
        phase = turn * square / (1 + easing * square)
        return np.asarray(gain * np.sqrt(square) / (1 + r**2) * np.exp(1j * phase))
    return _from_table(np.array(amplifier.table), r)


def greatest_output(amplifier: Amplifier) -> float:
    return 1.0 if amplifier.model == "rapp" else float(abs(output(amplifier, np.ones(1))[0]))


def _from_table(rows: NDArray[np.float64], r: NDArray[np.float64]) -> NDArray[Any]:
    """It saturates at its greatest output, is linear below its first row, and holds its last."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    inputs = rows[:, 0] / rows[rows[:, 1].argmax(), 0]
    amplitude, phase = PchipInterpolator(inputs, rows[:, 1:])(r.clip(inputs[0], inputs[-1])).T
    return np.asarray(amplitude * np.minimum(r / inputs[0], 1) * np.exp(1j * phase))
