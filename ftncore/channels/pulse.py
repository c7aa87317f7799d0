"""The root-raised-cosine pulse. Time is in Nyquist intervals T, frequency in 1/T."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def root_raised_cosine(t: ArrayLike, rolloff: float) -> NDArray[np.float64]:
    """The unit-energy pulse at times `t`, in a form that has no removable singularities."""
    t = np.asarray(t, dtype=float)
    flat_band = (1 - rolloff) * np.sinc((1 - rolloff) * t)
    upper = np.sinc(rolloff * t + 0.25) * np.cos(np.pi * (t + 0.25))
    lower = np.sinc(rolloff * t - 0.25) * np.cos(np.pi * (t - 0.25))
    return flat_band + rolloff * (upper + lower)


def autocorrelation(t: ArrayLike, rolloff: float) -> NDArray[np.float64]:
    """The pulse's autocorrelation g(t), which is the raised cosine."""
    t = np.asarray(t, dtype=float)
    return np.sinc(t) * np.pi / 4 * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5))


def power_spectrum(f: ArrayLike, rolloff: float) -> NDArray[np.float64]:
    """The Fourier transform of g(t)."""
    beyond_nyquist = np.abs(np.asarray(f, dtype=float)) - 0.5
    if rolloff < 1e-12:
        return (1 - np.sign(beyond_nyquist)) / 2
    return (1 - np.sin(np.pi * np.clip(beyond_nyquist, -rolloff / 2, rolloff / 2) / rolloff)) / 2


def folded_spectrum(f: ArrayLike, tau: float, rolloff: float) -> NDArray[np.float64]:
    """The spectrum of g(kτ), whose mean is 1, at 0 to 0.5 cycles a symbol."""
    f = np.asarray(f, dtype=float)
    return (power_spectrum(f / tau, rolloff) + power_spectrum((1 - f) / tau, rolloff)) / tau
