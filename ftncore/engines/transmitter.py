"""From symbols to the waveform that leaves the transmitter.

A frame is embedded in a circular one with a silent guard, so that the pulse is
never cut. Its waveform is held as the spectrum of two samples a symbol, which is all that any
receiver filters in.
"""

import math
from typing import Any

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.link_model import LinkModel

SAMPLES_PER_BAND = 5  # the sampling rate of the transmitter's impairments over the bandwidth


class Transmitter:
    def __init__(self, link: LinkModel, layout: Layout, fft_size: int) -> None:
        self._link, self.layout, self.fft_size = link, layout, fft_size
        self.frequencies = fft.fftfreq(2 * fft_size, link.tau / 2)
        shape = math.sqrt(2 / link.tau) * link.pulse.spectrum(self.frequencies)
        self.pulse = shape.astype(np.complex64 if np.iscomplexobj(shape) else np.float32)
        self.gain, self.powers = 1 + 0j, list[float]()  # each impairment's mean output power
        if link.transmit:
            band = min(2 * link.pulse.edge * link.tau, 2)
            self._oversampling = max(2, math.ceil(SAMPLES_PER_BAND * band))
            self._rms = math.sqrt(2 * layout.energy) / self._oversampling
            self._calibrate(layout.examples())

    def _calibrate(self, examples: Array) -> None:
        """Measure each impairment's output power, and the Bussgang gain that the data then have.

        Pilots have another envelope, and so a gain of their own.
        """
        made = given = self._oversampled(self.linear(examples)).astype(complex)
        for part in self._link.transmit:
            made = part.apply(made, self.times(self._oversampling), part.stream(examples))
            self.powers.append(np.vdot(made, made).real / np.vdot(given, given).real)
            made = made / math.sqrt(self.powers[-1])
        data = self._oversampled(self.linear(examples - self.layout.known))
        parts = [data.ravel(), (given - data).ravel()][: 1 + bool(self._link.pilots)]
        self.gain = complex(
            np.linalg.lstsq(np.transpose(parts).astype(complex), made.ravel())[0][0]
        )

    def times(self, samples_per_symbol: int) -> Array:
        """Of the samples. The second half of the guard is the time before the frame."""
        late = round(2 * self._link.channel.delays.max() / self._link.tau)
        before = (self.fft_size - self.layout.symbols - late) * samples_per_symbol // 2
        places = np.roll(np.arange(samples_per_symbol * self.fft_size) - before, -before)
        return places * self._link.tau / samples_per_symbol

    def linear(self, symbols: Array) -> Array:
        """The spectrum before any impairment."""
        spectrum = fft.fft(symbols.astype(np.complex64, copy=False), self.fft_size)
        return np.asarray(spectrum[:, None] * self.pulse.reshape(2, -1)).reshape(len(symbols), -1)

    def impaired(self, linear: Array, noise: Array) -> Array:
        """The spectrum behind the impairments, with the same energy. `noise` seeds them."""
        if not self._link.transmit:
            return linear
        whole = self.whole_spectrum(linear, noise)
        kept = np.hstack([whole[:, : self.fft_size], whole[:, -self.fft_size :]])
        return kept * np.float32(self._rms / math.sqrt(self.powers[-1]))

    def whole_spectrum(self, linear: Array, noise: Array) -> Array:
        """As far as it is sampled, and at any scale."""
        waveform, times = self._oversampled(linear), self.times(self._oversampling)
        for part, power in zip(self._link.transmit, [None, *self.powers], strict=False):
            given = waveform / math.sqrt(power) if power else waveform
            waveform = part.apply(given, times, part.stream(noise))
        return np.asarray(fft.fft(waveform, overwrite_x=True))

    def _oversampled(self, linear: Array) -> Array:
        """The waveform, with unit mean power."""
        whole = np.zeros((len(linear), self._oversampling * self.fft_size), np.complex64)
        whole[:, : self.fft_size], whole[:, -self.fft_size :] = np.split(
            linear / self._rms, 2, axis=1
        )
        return np.asarray(fft.ifft(whole, overwrite_x=True))

    def delaying(self, delays: Any) -> Array:
        """What delays in Nyquist intervals multiply a spectrum by."""
        cycles = np.multiply.outer(delays, self.frequencies)
        return np.asarray(np.exp(-2j * np.pi * cycles).astype(np.complex64))

    def matched(self, spectrum: Array) -> Array:
        """Filtered by the pulse, and sampled once a symbol, all round the circular frame."""
        first, second = np.split(spectrum * (self.pulse.conj() / 2), 2, axis=1)
        return np.asarray(fft.ifft(first + second, overwrite_x=True))
