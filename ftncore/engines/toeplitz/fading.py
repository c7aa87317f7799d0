"""Paths that act on the waveform, fixed or drawn anew for each frame, and known to the receiver.

A filter matched to the whole received pulse gives z = Ga + n again, with a Hermitian G for each
frame. The frame and a guard interval are made circular, so that G is a product of spectra. Real
symbols see only the real part of z, and so the mean of the spectrum at f and −f.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.channels import spectra
from ftncore.channels.gram import Matched, ToeplitzGram
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Toeplitz, predictor, transforms
from ftncore.channels.whitening import SPECTRUM_FLOOR, loading_for
from ftncore.constellations import Constellation
from ftncore.engines import Rng, extended, streams_of
from ftncore.engines.toeplitz import ToeplitzEngine, shortened, through
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation


class Faded(NamedTuple):
    z: Array  # (frames, frequencies)
    spectrum: Array  # likewise
    gains: Array  # (frames, paths)
    unfaded: Array  # the pulse's own spectrum

    def weighted(self, ratio: float) -> "Faded":
        """For distortion of this ratio to the noise, which fades with the signal."""
        weights = (1 + ratio) / (1 + ratio * self.spectrum / np.maximum(self.unfaded, 1e-9))
        return self._replace(
            z=self.z * weights.astype(np.float32), spectrum=self.spectrum * weights
        )


class FadingEngine(ToeplitzEngine):
    """Its model is that of a null, but with taps of its own for each frame."""

    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        super().__init__(modulation, symbols, link)
        self.memory = min(self.memory, self.fft_size - symbols)
        self._forward, self._back = transforms(self.is_real, self.fft_size, np.float32)

    @property
    def fft_size(self) -> int:
        return int(fft.next_fast_len(self.layout.fft_size, self.is_real))

    def _linear(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Faded:
        link, (for_gains, for_noise) = self.link, streams_of(rng, 2)
        gains = link.channel.draw(len(symbols), for_gains)
        frequencies = (fft.rfftfreq if self.is_real else fft.fftfreq)(self.fft_size)
        spectrum = spectra.faded(frequencies, link, gains, self.is_real)
        white = self._forward(extended(noise, self.fft_size, for_noise))
        power = spectrum.astype(np.float32)  # enough, since no frequency's error reaches another
        z = power * self._forward(symbols) + np.sqrt(np.float32(noise_variance) * power) * white
        return Faded(z, spectrum, gains, link.pulse.folded_spectrum(frequencies, link.tau))

    def _plus(self, samples: Faded, z: Array) -> Faded:
        return samples._replace(z=samples.z + self._forward(z))

    def observe(self, faded: Faded, noise_variance: float) -> Reception:
        loading = loading_for(self.constellation, noise_variance)
        y, taps, circular_y = self._causal(faded, loading)
        return shortened(y, taps, self.constellation, loading)._replace(circular_y=circular_y)

    def whiten(self, faded: Faded, noise_variance: float) -> Reception:
        """Whitened, with each spectrum loaded only if it dips below the floor."""
        floor = SPECTRUM_FLOOR * faded.spectrum.mean(axis=1, keepdims=True)
        loading = np.maximum(floor - faded.spectrum.min(axis=1, keepdims=True), 0)
        return Reception(*self._causal(faded, loading)[:2], self.constellation, noise_variance)

    def match(self, faded: Faded, noise_variance: float) -> Matched:
        doubled = faded.z.astype(complex)
        z, lags = (self._back(each)[:, : self.symbols] for each in (doubled, faded.spectrum))
        gram = FadingGram(lags, faded.spectrum, self.fft_size, self.memory)
        return Matched(z, gram, self.constellation, noise_variance)

    def _causal(self, faded: Faded, loading: Any) -> tuple[Array, Array, Array]:
        """y, the taps, and the whole circular frame that y is cut from."""
        errors = 1 / (faded.spectrum + loading)
        taps = predictor(self._back(errors)[:, : self.memory + 1])
        y = self._back(self._forward(taps) * errors.astype(np.float32) * faded.z)
        return np.ascontiguousarray(y[:, : self.symbols + self.memory]), taps, y


class FadingGram(ToeplitzGram):
    _per_frame = "_lags", "_spectrum"

    def __init__(self, lags: Array, spectrum: Array, fft_size: int, memory: int) -> None:
        super().__init__(lags)
        self._spectrum, self._fft_size, self._memory = spectrum, fft_size, memory

    def modelled(self, z: Array, constellation: Constellation, noise_variance: float) -> Reception:
        """As the engine's, but z has no samples of the guard, so the estimate takes a solve."""
        loading = loading_for(constellation, noise_variance)
        (_, back) = transforms(z.dtype.kind != "c", self._fft_size)
        taps = predictor(back(1 / (self._spectrum + loading))[:, : self._memory + 1])
        y = through(taps, Toeplitz(self._lags, loading).solve(z))
        return shortened(y, taps, constellation, loading)
