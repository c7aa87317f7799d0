"""The paper's waveform chain. Studies use the discrete channel, which this one vouches for."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ftncore.pulse import root_raised_cosine
from ftncore.whitening import whitened_taps

Array = NDArray[np.float64]

_OVERSAMPLING = 8  # waveform samples in each symbol interval tau T
_SPAN = 64  # symbol intervals that the pulse and the whitening filter reach to either side


def transmit_waveform(
    symbols: Array, tau: float, rolloff: float, noise_variance: float, rng: np.random.Generator
) -> Array:
    """Pulse shaping, white noise, matched filter, sampling at τT, whitening: `(frames, N + L)`."""
    taps, reach, step = whitened_taps(tau, rolloff), _SPAN * _OVERSAMPLING, tau / _OVERSAMPLING
    pulse = root_raised_cosine(np.arange(-reach, reach + 1) * step, rolloff) * np.sqrt(step)
    silence = ((0, 0), (0, len(taps) + _SPAN))
    sent = signal.upfirdn(pulse, np.pad(symbols, silence), up=_OVERSAMPLING, axis=1)
    received = sent + rng.normal(scale=np.sqrt(noise_variance), size=sent.shape)
    sampled = signal.upfirdn(pulse, received, down=_OVERSAMPLING, axis=1)[:, 2 * _SPAN :]
    # The samples have the spectrum V(z)V(1/z). Dividing by V(1/z) is a filter run backwards.
    whitened = signal.lfilter([1], taps, sampled[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(whitened[:, : symbols.shape[1] + len(taps) - 1])
