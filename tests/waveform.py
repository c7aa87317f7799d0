"""The paper's waveform chain, oversampled, which shares no assumption with the simulated link."""

import numpy as np
from scipy import signal

from ftncore.pulses.root_raised_cosine import RootRaisedCosine

OVERSAMPLING = 4  # waveform samples in each symbol interval tau T
SPAN = 256  # symbol intervals that the pulse reaches to either side


def matched_samples(symbols, tau, rolloff, noise_variance, rng, tail=0):
    """Pulse shaping, white noise, the matched filter, and N + `tail` samples τT apart."""
    reach, step = SPAN * OVERSAMPLING, tau / OVERSAMPLING
    pulse = RootRaisedCosine(rolloff).at(np.arange(-reach, reach + 1) * step)[None] * step**0.5
    length = symbols.shape[1] + tail
    impulses = np.zeros((len(symbols), length * OVERSAMPLING))
    impulses[:, : symbols.shape[1] * OVERSAMPLING : OVERSAMPLING] = symbols
    sent = signal.fftconvolve(impulses, pulse, axes=1)
    received = sent + rng.normal(scale=noise_variance**0.5, size=sent.shape)
    return signal.fftconvolve(received, pulse, axes=1)[:, 2 * reach :: OVERSAMPLING][:, :length]


def whitened_samples(symbols, tau, rolloff, noise_variance, rng, tail):
    """The same through a long whitening filter, which a Cholesky factor of G gives."""
    impulse = matched_samples(np.eye(1, 300), tau, rolloff, 0, rng)[0]
    gram = impulse[abs(np.arange(300) - np.arange(300)[:, None])]
    factor = np.linalg.cholesky(gram)[-1, :-100:-1]
    z = matched_samples(symbols, tau, rolloff, noise_variance, rng, tail + 200)
    return signal.lfilter([1], factor, z[:, ::-1], axis=1)[:, :199:-1]
