"""z itself, for a pulse whose folded spectrum has a null and cannot be whitened.

It is in double precision, since what a receiver finds in the null is many times amplified. Built-in
receivers get the best L + 1 taps for Gaussian symbols, whose MMSE estimate is the exact one.
"""

import functools

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.channels.gram import Matched, ToeplitzGram
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Toeplitz, predictor, transforms
from ftncore.channels.whitening import loading_for
from ftncore.constellations import Constellation
from ftncore.engines import Rng, extended
from ftncore.engines.toeplitz import ToeplitzEngine, first_column, shortened, through
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation
from ftncore.pulses import Pulse

_LONGEST_DENSE_FRAME, _CIRCULAR_GUARD = 512, 4096
_GRID = 1 << 16


class NullEngine(ToeplitzEngine):
    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        super().__init__(modulation, symbols, link)
        self._gram = _PulseGram(link.tau, link.pulse, symbols, len(self.whitening.taps))
        self._model_gram = Toeplitz(first_column(self.whitening.taps, symbols))

    def _linear(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Array:
        return self._gram.times(symbols) + np.sqrt(noise_variance) * self._coloured(noise, rng)

    def _plus(self, samples: Array, z: Array) -> Array:
        return samples + z[:, : self.symbols]

    def _coloured(self, noise: Array, rng: Rng) -> Array:
        """By the square root of G, or on long frames by circulant embedding."""
        if self.symbols <= _LONGEST_DENSE_FRAME:
            return noise @ self._root
        fft_size = fft.next_fast_len(self.symbols + _CIRCULAR_GUARD, real=True)
        frequencies = abs((fft.rfftfreq if self.is_real else fft.fftfreq)(fft_size))
        root = np.sqrt(self.link.pulse.folded_spectrum(frequencies, self.link.tau))
        forward, back = transforms(self.is_real, fft_size)
        return back(forward(extended(noise, fft_size, rng)) * root)[:, : self.symbols]

    @functools.cached_property
    def _root(self) -> Array:
        values, vectors = np.linalg.eigh(self._gram.dense())
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)

    def observe(self, z: Array, noise_variance: float) -> Reception:
        return self._gram.modelled(z, self.constellation, noise_variance)

    def whiten(self, z: Array, noise_variance: float) -> Reception:
        """y = V(VᵀV)⁻¹z with the channel's stated taps, so that Vᵀy = z."""
        y = through(self.whitening.taps, self._model_gram.solve(z))
        return Reception(y, self.whitening.taps, self.constellation, noise_variance)

    def match(self, z: Array, noise_variance: float) -> Matched:
        return Matched(z, self._gram, self.constellation, noise_variance)


class _PulseGram(ToeplitzGram):
    def __init__(self, tau: float, pulse: Pulse, symbols: int, taps: int) -> None:
        super().__init__(pulse.autocorrelation(tau * np.arange(symbols)))
        self._spectrum = pulse.folded_spectrum(np.fft.rfftfreq(_GRID), tau)
        self._taps = taps
        self._designs: dict[float, tuple[Toeplitz, Array]] = {}

    def modelled(self, z: Array, constellation: Constellation, noise_variance: float) -> Reception:
        loading = loading_for(constellation, noise_variance)
        if loading not in self._designs:
            error_covariance = np.fft.irfft(1 / (self._spectrum + loading))[: self._taps]
            recent = dict(list(self._designs.items())[-3:])
            design = Toeplitz(self._lags, loading), predictor(error_covariance)
            self._designs = recent | {loading: design}
        loaded, taps = self._designs[loading]
        return shortened(through(taps, loaded.solve(z)), taps, constellation, loading)
