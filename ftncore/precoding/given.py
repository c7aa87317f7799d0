"""A user's linear precoder: a matrix for each block of symbols in turn, or a filter for all."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.radio import Radio
from ftncore.channels.whitening import MAX_TAPS, modelled_memory
from ftncore.streams.waveforms import GUARD, Waveforms

Array = NDArray[Any]


class Precoded(Waveforms):
    """Each column of its weights is the pulses that one symbol of a block is sent on."""

    def __init__(self, radio: Radio) -> None:
        assert radio.precoder is not None
        self._radio, given = radio, radio.precoder.weights / abs(radio.precoder.weights).max()
        self._length, self.count = given.shape
        self._advance = 1 if radio.precoder.kind == "filter" else self._length
        overhang = self._length - self._advance
        self.guard = math.ceil((GUARD / radio.tau + overhang) / self._advance)
        self.lags = min(math.ceil((modelled_memory(radio) + overhang) / self._advance), MAX_TAPS)
        own = np.sum(abs(np.fft.fft(given, 2 * self._length, axis=0)) ** 2, axis=1)
        overlaps = radio.pulse.autocorrelation(radio.tau * np.arange(self._length))
        terms = np.fft.ifft(own).real[: self._length] * overlaps
        self.weights = given / math.sqrt((2 * terms.sum() - terms[0]) / self.count)

    def pulses(self, symbols: int) -> int:
        return (self.times(symbols) - 1) * self._advance + self._length

    def precoded(self, symbols: Array) -> Array:
        blocks = symbols.reshape(len(symbols), -1, self.count)
        if self._advance == self._length:
            return np.asarray(blocks @ self.weights.T).reshape(len(symbols), -1)
        return np.array([np.convolve(frame, self.weights[:, 0]) for frame in symbols])

    def spectrum(self, bins: int, gains: Array) -> Array:
        """The weights are wrapped round a ring that is shorter than they are."""
        ring = bins * self._advance
        padded = np.pad(self.weights, ((0, -self._length % ring), (0, 0)))
        shapes = np.fft.fft(padded.reshape(-1, ring, self.count).sum(axis=0), axis=0)
        powers = self._radio.pulse.folded_spectrum(np.fft.fftfreq(ring), self._radio.tau)
        heard = shapes * np.sqrt(powers / self._advance)[:, None]
        heard = heard.reshape(self._advance, bins, self.count).swapaxes(0, 1)
        return np.asarray(heard.conj().mT @ heard)[None]
