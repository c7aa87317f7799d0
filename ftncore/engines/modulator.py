"""From the pulses' amplitudes to the waveform, and back through the matched filters.

A frame and a guard interval of silence are made circular, so that the pulse is never cut. Each
antenna's waveform is held as its spectrum, over the band that any receiver filters in.
"""

import functools
import math
import operator

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.engines.sampling import samples_per_period
from ftncore.link_model import LinkModel


class Modulator:
    def __init__(self, link: LinkModel, fft_size: int) -> None:
        """`fft_size` is the length of the circular frame, in symbol periods."""
        self.fft_size, self.rate = fft_size, samples_per_period(link)
        self.frequencies = fft.fftfreq(self.rate * fft_size, link.tau / self.rate)
        shapes = link.pulse.band_limited.spectrum(self.frequencies - link.carriers.centres[:, None])
        shapes = math.sqrt(self.rate / link.tau) * shapes.reshape(-1, self.rate, fft_size)
        self._pulses = shapes.astype(np.complex64 if np.iscomplexobj(shapes) else np.float32)

    def spectrum(self, amplitudes: Array) -> Array:
        """`(frames, streams, periods)` to `(frames, antennas, frequencies)`."""
        own = fft.fft(amplitudes.astype(np.complex64, copy=False), self.fft_size)
        by_carrier = own.reshape(len(own), len(self._pulses), -1, 1, self.fft_size).swapaxes(0, 1)
        whole = functools.reduce(operator.iadd, map(operator.mul, by_carrier, self._pulses))
        return np.asarray(whole).reshape(*whole.shape[:2], -1)

    def matched(self, spectrum: Array) -> Array:
        """The adjoint: each stream's filter, sampled once a period all round the circular frame."""
        bands = np.moveaxis(spectrum.reshape(*spectrum.shape[:2], self.rate, -1), 2, 0)
        folded = [
            functools.reduce(operator.iadd, map(operator.mul, bands, pulse.conj() / self.rate))
            for pulse in self._pulses
        ]
        whole = folded[0] if len(folded) == 1 else np.concatenate(folded, axis=1)
        return np.asarray(fft.ifft(whole, overwrite_x=True))

    def delaying(self, delays: Array | float) -> Array:
        """What delays in Nyquist intervals multiply a spectrum by."""
        cycles = np.multiply.outer(delays, self.frequencies)
        return np.asarray(np.exp(-2j * np.pi * cycles).astype(np.complex64))


def through(responses: Array, spectrum: Array) -> Array:
    """From the transmit antennas to the receive antennas, by `(frames, R, T, samples)`."""
    each = (
        responses[:, :, antenna] * spectrum[:, antenna, None]
        for antenna in range(spectrum.shape[1])
    )
    return np.asarray(functools.reduce(operator.iadd, each))
