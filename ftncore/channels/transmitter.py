"""From symbols to the waveform that leaves the amplifier.

A frame lies on a ring with a silent guard, so that the pulse is never cut. Its waveform is held as
the spectrum of two samples a symbol, which is all that any receiver filters in.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.channels import amplifier
from ftncore.channels.radio import Radio

Array = NDArray[Any]

SAMPLES_PER_BAND = 5  # the amplifier's sampling rate over the signal's bandwidth
_LEVELS, _LOUDEST = 1 << 16, 12.0  # of the table of gains; its end, over the rms amplitude


class Transmitter:
    def __init__(
        self, radio: Radio, ring: int, examples: Array, energy: float, pilots: Any = 0
    ) -> None:
        """It is measured on `examples`: frames of that mean energy, with any `pilots` in them."""
        self.ring, self._amplifier = ring, radio.amplifier
        self.frequencies = fft.fftfreq(2 * ring, radio.tau / 2)
        shape = math.sqrt(2 / radio.tau) * radio.pulse.spectrum(self.frequencies)
        self.pulse = shape.astype(np.complex64 if np.iscomplexobj(shape) else np.float32)
        self.gain, self.output_backoff_db = 1 + 0j, math.inf
        if radio.amplifier:
            band = min(2 * radio.pulse.edge * radio.tau, 2)
            self.oversampling = max(2, math.ceil(SAMPLES_PER_BAND * band))
            rms = math.sqrt(2 * energy) / self.oversampling
            self._level = np.float32(_LEVELS / _LOUDEST / rms)
            self._calibrate(examples, pilots)

    def _calibrate(self, examples: Array, pilots: Any) -> None:
        """Scale the output to the input's energy, and find the mean gain that the data then have.

        Pilots have another envelope, and so a gain of their own.
        """
        assert self._amplifier is not None
        drive = 10 ** (-self._amplifier.backoff_db / 20)
        r = drive * _LOUDEST * (np.arange(_LEVELS) + 0.5) / _LEVELS
        self._gains = amplifier.output(self._amplifier, r) / r
        given = self._oversampled(self.linear(examples)).astype(complex)
        made = self._amplified(given)
        power_gain = np.vdot(made, made).real / np.vdot(given, given).real
        data = self._oversampled(self.linear(examples - pilots))
        parts = [data.ravel(), (given - data).ravel()][: 1 + bool(np.any(pilots))]
        gains = np.linalg.lstsq(np.transpose(parts).astype(complex), made.ravel())[0]
        self.gain = complex(gains[0] / np.sqrt(power_gain))
        self._gains = (self._gains / np.sqrt(power_gain)).astype(np.complex64)
        greatest = amplifier.greatest_output(self._amplifier)
        self.output_backoff_db = 10 * math.log10(greatest**2 / (power_gain * drive**2))

    def linear(self, symbols: Array) -> Array:
        """The spectrum at the amplifier's input."""
        spectrum = fft.fft(symbols.astype(np.complex64, copy=False), self.ring)
        return np.asarray(spectrum[:, None] * self.pulse.reshape(2, -1)).reshape(len(symbols), -1)

    def amplified(self, linear: Array) -> Array:
        if not self._amplifier:
            return linear
        whole = self.whole_spectrum(linear)
        return np.hstack([whole[:, : self.ring], whole[:, -self.ring :]])

    def whole_spectrum(self, linear: Array) -> Array:
        """At the amplifier's output, as far as it is sampled."""
        return np.asarray(fft.fft(self._amplified(self._oversampled(linear)), overwrite_x=True))

    def _oversampled(self, linear: Array) -> Array:
        whole = np.zeros((len(linear), self.oversampling * self.ring), np.complex64)
        whole[:, : self.ring], whole[:, -self.ring :] = np.split(linear, 2, axis=1)
        return np.asarray(fft.ifft(whole, overwrite_x=True))

    def _amplified(self, waveform: Array) -> Array:
        levels = (abs(waveform) * self._level).astype(np.intp)
        return np.asarray(waveform * self._gains.take(levels, mode="clip"))

    def delaying(self, delays: Any) -> Array:
        """What delays in Nyquist intervals multiply a spectrum by."""
        turns = np.multiply.outer(delays, self.frequencies)
        return np.asarray(np.exp(-2j * np.pi * turns).astype(np.complex64))

    def matched(self, spectrum: Array) -> Array:
        """Filtered by the pulse, and sampled once a symbol, all round the ring."""
        first, second = np.split(spectrum * (self.pulse.conj() / 2), 2, axis=1)
        return np.asarray(fft.ifft(first + second, overwrite_x=True))


def random_frames(points: Array, symbols: int) -> Array:
    """Always the same ones; enough to find a mean gain to a few parts in 10,000."""
    shape = -(-(1 << 16) // (symbols + 32)), symbols
    return np.random.default_rng(0).choice(points, shape).astype(np.complex64)
