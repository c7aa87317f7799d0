"""What is really received. Nothing here knows how a receiver models it.

A filter matched to the pulse gives z = Ga + n, where G holds the pulse's autocorrelation at every
lag and n has the covariance σ²G. Each channel is given a frame's N unit noise samples, which
`nyquist` gets too, and draws any more that it needs.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.linalg import toeplitz

from ftncore.channels.pulse import Pulse
from ftncore.channels.toeplitz import Array, Toeplitz, convolve, transforms

Singles = NDArray[Any]  # real or complex

_LONGEST_DENSE_FRAME = 512
_RING_GUARD = 4096


def draw_noise(rng: np.random.Generator, frames: int, samples: int, dimensions: int = 1) -> Singles:
    """Of unit variance in each real dimension."""
    noise = rng.standard_normal((frames, samples * dimensions), dtype=np.float32)
    return noise if dimensions == 1 else noise.view(np.complex64)


def spawn_seeds(rng: Any, count: int) -> list[np.random.SeedSequence]:
    """For streams that do not depend on how much has been drawn from this one."""
    return list(rng.bit_generator.seed_seq.spawn(count))


def extended(noise: Singles, samples: int, rng: np.random.Generator) -> Singles:
    more = draw_noise(rng, len(noise), samples - noise.shape[1], 1 + np.iscomplexobj(noise))
    return np.hstack([noise, more])


class WhiteSamples(NamedTuple):
    y: Singles
    later: Callable[[], Singles]  # those after y, until the response has died away


class WhiteChannel:
    """A causal `response` and white noise, sampled until `tail` symbols after the frame.

    That is a user's own channel. It is also z after a whitening filter of unlimited length.
    """

    def __init__(self, response: Array, tail: int) -> None:
        self._response, self._tail = response, tail

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> WhiteSamples:
        if np.iscomplexobj(self._response) and not np.iscomplexobj(noise):
            noise = noise + 1j * draw_noise(rng, *noise.shape)
        sigma, (seed,) = np.float32(np.sqrt(noise_variance)), spawn_seeds(rng, 1)
        y = extended(noise, symbols.shape[1] + self._tail, rng)
        y *= sigma
        y += convolve(symbols, self._response, y.shape[1])

        def later() -> Singles:
            count = max(0, len(self._response) - 1 - self._tail)
            noise = sigma * extended(y[:, :0], count, np.random.default_rng(seed))
            return noise + convolve(symbols, self._response, count, y.shape[1]) if count else noise

        return WhiteSamples(y, later)

    def plus(self, samples: WhiteSamples, z: Singles) -> WhiteSamples:
        """The second half of the ring's guard is the time before the frame."""
        ring, length = z.shape[1], samples.y.shape[1]
        forward, back = transforms(not np.iscomplexobj(z), ring, np.float32)
        wrapped = np.pad(self._response, (0, -len(self._response) % ring)).reshape(-1, ring)
        y = back(forward(z) / forward(wrapped.sum(axis=0).astype(z.dtype)).conj())

        def later() -> Singles:
            whole = samples.later()
            count = min(whole.shape[1], (ring - length) // 2)
            whole[:, :count] += y[:, length : length + count]
            return whole

        return WhiteSamples(samples.y + y[:, :length], later)


class MatchedChannel:
    """z itself, for a pulse whose spectrum has a null and cannot be whitened.

    It is in double precision, since what a receiver finds in the null is many times amplified.
    """

    def __init__(self, tau: float, pulse: Pulse, symbols: int) -> None:
        self._tau, self._pulse = tau, pulse
        self._lags = pulse.autocorrelation(tau * np.arange(symbols))

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> Array:
        signal = Toeplitz(self._lags).times(symbols.astype(np.result_type(symbols, float)))
        return signal + np.sqrt(noise_variance) * self._coloured(noise, rng)

    def plus(self, samples: Array, z: Singles) -> Array:
        return samples + z[:, : samples.shape[1]]

    def _coloured(self, noise: Singles, rng: np.random.Generator) -> Array:
        """By the square root of G; on long frames, by that of the spectrum on a longer ring."""
        length = len(self._lags)
        if length <= _LONGEST_DENSE_FRAME:
            return noise @ self._root
        ring = fft.next_fast_len(length + _RING_GUARD, real=True)
        is_real = not np.iscomplexobj(noise)
        frequencies = abs((fft.rfftfreq if is_real else fft.fftfreq)(ring))
        root = np.sqrt(self._pulse.folded_spectrum(frequencies, self._tau))
        forward, back = transforms(is_real, ring)
        return back(forward(extended(noise, ring, rng)) * root)[:, :length]

    @functools.cached_property
    def _root(self) -> Array:
        values, vectors = np.linalg.eigh(toeplitz(self._lags))
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)
