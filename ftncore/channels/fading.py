"""Paths that act on the waveform, drawn anew for each frame and known to the receiver.

A filter matched to the whole received pulse gives z = Ga + n again, with a Hermitian G for each
frame. The frame lies on a ring with a silent guard, so that G is a product of spectra. Real
symbols see only the real part of z, and so the mean of the spectrum at f and −f.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.channels import spectra
from ftncore.channels.front_end import lift_for, through
from ftncore.channels.gram import Matched, ToeplitzGram
from ftncore.channels.pulse import Pulse
from ftncore.channels.radio import Paths
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Toeplitz, predictor, transforms
from ftncore.channels.truth import Singles, extended, spawn_seeds
from ftncore.channels.whitening import SPECTRUM_FLOOR
from ftncore.constellations import Constellation

GUARD = 64  # Nyquist intervals, besides the delays


class Faded(NamedTuple):
    z: NDArray[Any]  # (frames, frequencies)
    spectrum: NDArray[np.float64]  # likewise
    gains: NDArray[Any]  # (frames, paths)
    unfaded: NDArray[np.float64]  # the pulse's own spectrum


class FadingChannel:
    def __init__(
        self, pam: Constellation, symbols: int, tau: float, pulse: Pulse, paths: Paths
    ) -> None:
        self._tau, self._pulse, self._paths = tau, pulse, paths
        self._is_real = pam.dimensions == 1
        delays = [path.delay for path in paths]
        guard = math.ceil((GUARD + 2 * (max(delays) - min(delays))) / tau)
        self.ring = fft.next_fast_len(symbols + guard, self._is_real)

    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> Faded:
        """The gains come from a stream of their own, so they are the same at any τ."""
        for_gains, for_noise = map(np.random.default_rng, spawn_seeds(rng, 2))
        gains = spectra.draw_gains(self._paths, len(symbols), for_gains).sum(axis=0)
        forward, _ = transforms(self._is_real, self.ring, np.float32)
        frequencies = (fft.rfftfreq if self._is_real else fft.fftfreq)(self.ring)
        spectrum = spectra.faded(
            frequencies, self._tau, self._pulse, self._paths, gains, self._is_real
        )
        white = forward(extended(noise, self.ring, for_noise))
        power = spectrum.astype(np.float32)  # enough, since no frequency's error reaches another
        z = power * forward(symbols) + np.sqrt(np.float32(noise_variance) * power) * white
        return Faded(z, spectrum, gains, self._pulse.folded_spectrum(frequencies, self._tau))

    def plus(self, faded: Faded, z: NDArray[Any]) -> Faded:
        return faded._replace(z=faded.z + transforms(self._is_real, self.ring, np.float32)[0](z))


class FadingFrontEnd:
    """As at a null, but with taps of its own for each frame."""

    def __init__(self, pam: Constellation, symbols: int, memory: int, ring: int) -> None:
        self._pam, self._symbols, self._memory = pam, symbols, min(memory, ring - symbols)
        self._ring = ring
        self._forward, self._back = transforms(pam.dimensions == 1, ring, np.float32)

    def observe(self, faded: Faded, noise_variance: float) -> Reception:
        lift = lift_for(self._pam, noise_variance)
        y, taps, ring = self._causal(faded, lift)
        return Reception(y, taps, self._pam, lift * self._pam.spread, lift, ring)

    def whiten(self, faded: Faded, noise_variance: float) -> Reception:
        """Whitened, with each spectrum lifted only if it dips below the floor."""
        floor = SPECTRUM_FLOOR * faded.spectrum.mean(axis=1, keepdims=True)
        lift = np.maximum(floor - faded.spectrum.min(axis=1, keepdims=True), 0)
        return Reception(*self._causal(faded, lift)[:2], self._pam, noise_variance)

    def match(self, faded: Faded, noise_variance: float) -> Matched:
        doubled = faded.z.astype(complex)
        z, lags = (self._back(each)[:, : self._symbols] for each in (doubled, faded.spectrum))
        gram = FadingGram(lags, faded.spectrum, self._ring, self._memory)
        return Matched(z, gram, self._pam, noise_variance)

    def _causal(self, faded: Faded, lift: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """y, the taps, and the whole ring that y is cut from."""
        errors = 1 / (faded.spectrum + lift)
        taps = predictor(self._back(errors)[:, : self._memory + 1])
        y = self._back(self._forward(taps) * errors.astype(np.float32) * faded.z)
        return np.ascontiguousarray(y[:, : self._symbols + self._memory]), taps, y


class FadingGram(ToeplitzGram):
    def __init__(self, lags: NDArray[Any], spectrum: NDArray[Any], ring: int, memory: int) -> None:
        super().__init__(lags)
        self._spectrum, self._ring, self._memory = spectrum, ring, memory

    @classmethod
    def joined(cls, grams: Sequence[Self]) -> Self:
        lags, spectrum = map(np.vstack, zip(*((g._lags, g._spectrum) for g in grams), strict=True))
        return cls(lags, spectrum, grams[0]._ring, grams[0]._memory)

    def __getitem__(self, frames: Any) -> Self:
        chosen = super().__getitem__(frames)
        chosen._spectrum = np.atleast_2d(self._spectrum[frames])
        return chosen

    def modelled(self, z: NDArray[Any], pam: Constellation, noise_variance: float) -> Reception:
        """As the front end's, but z has no samples of the guard, so the estimate takes a solve."""
        lift, (_, back) = lift_for(pam, noise_variance), transforms(z.dtype.kind != "c", self._ring)
        taps = predictor(back(1 / (self._spectrum + lift))[:, : self._memory + 1])
        y = through(taps, Toeplitz(self._lags, lift).solve(z))
        return Reception(y, taps, pam, lift * pam.spread, lift)
