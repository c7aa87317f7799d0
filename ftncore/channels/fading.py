"""Rayleigh paths that act on the waveform, drawn anew for each frame and known to the receiver.

A filter matched to the whole received pulse gives z = Ga + n again, with a Hermitian G for each
frame. The frame lies on a ring with a silent guard, so that G is a product of spectra. Real
symbols see only the real part of z, and so the mean of the spectrum at f and −f.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.channels import spectra
from ftncore.channels.front_end import LEAST_NOISE, Reception
from ftncore.channels.toeplitz import predictor, transforms
from ftncore.channels.truth import extended
from ftncore.channels.whitening import SPECTRUM_FLOOR
from ftncore.constellations import Constellation

_GUARD = 64  # Nyquist intervals, besides the delays


class Faded(NamedTuple):
    z: NDArray[Any]  # (frames, frequencies)
    spectrum: NDArray[np.float64]  # likewise
    gains: NDArray[Any]  # (frames, paths)
    noise_seed: Any


class FadingChannel:
    def __init__(
        self, pam: Constellation, symbols: int, tau: float, rolloff: float, paths: spectra.Paths
    ) -> None:
        self._pulse, self._paths, self._is_real = (tau, rolloff), paths, pam.dimensions == 1
        delays = [delay for delay, _ in paths]
        guard = math.ceil((_GUARD + 2 * (max(delays) - min(delays))) / tau)
        self.ring = fft.next_fast_len(symbols + guard, self._is_real)

    def send(
        self, symbols: NDArray[Any], noise_variance: float, noise: NDArray[Any], rng: Any
    ) -> Faded:
        """The gains come from a stream of their own, so they are the same at any τ."""
        for_gains, for_noise = rng.bit_generator.seed_seq.spawn(2)
        gains = spectra.draw_gains(self._paths, len(symbols), np.random.default_rng(for_gains))
        return self.through(gains, for_noise, symbols, noise_variance, noise)

    def through(
        self, gains: Any, noise_seed: Any, symbols: Any, noise_variance: float, noise: Any
    ) -> Faded:
        forward, _ = transforms(self._is_real, self.ring, np.float32)
        frequencies = (fft.rfftfreq if self._is_real else fft.fftfreq)(self.ring)
        spectrum = spectra.faded(frequencies, *self._pulse, self._paths, gains, self._is_real)
        white = forward(extended(noise, self.ring, np.random.default_rng(noise_seed)))
        power = spectrum.astype(np.float32)  # enough, since no frequency's error reaches another
        z = power * forward(symbols) + np.sqrt(np.float32(noise_variance) * power) * white
        return Faded(z, spectrum, gains, noise_seed)


class FadingFrontEnd:
    """As at a null, but with taps of its own for each frame."""

    def __init__(self, pam: Constellation, symbols: int, memory: int, ring: int) -> None:
        self._pam, self._symbols, self._memory = pam, symbols, min(memory, ring - symbols)
        self._forward, self._back = transforms(pam.dimensions == 1, ring, np.float32)

    def observe(self, faded: Faded, noise_variance: float) -> Reception:
        lift = max(noise_variance / self._pam.spread, LEAST_NOISE)
        return Reception(*self._causal(faded, lift), self._pam, lift * self._pam.spread, lift)

    def whiten(self, faded: Faded, noise_variance: float) -> Reception:
        """Whitened, with each spectrum lifted only if it dips below the floor."""
        floor = SPECTRUM_FLOOR * faded.spectrum.mean(axis=1, keepdims=True)
        lift = np.maximum(floor - faded.spectrum.min(axis=1, keepdims=True), 0)
        return Reception(*self._causal(faded, lift), self._pam, noise_variance)

    def _causal(self, faded: Faded, lift: Any) -> tuple[NDArray[Any], NDArray[Any]]:
        errors = 1 / (faded.spectrum + lift)
        taps = predictor(self._back(errors)[:, : self._memory + 1])
        y = self._back(self._forward(taps) * errors.astype(np.float32) * faded.z)
        return np.ascontiguousarray(y[:, : self._symbols + self._memory]), taps
