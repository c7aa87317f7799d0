"""The waveforms behind a linear precoder, whose block holds several symbols of each stream."""

import math

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.whitening import MAX_TAPS
from ftncore.engines.block.waveforms import Waveforms
from ftncore.engines.layout import Layout
from ftncore.link_model import LinkModel
from ftncore.precoders import LinearMap


class Precoded(Waveforms):
    """With A(f) = H(f)M(f)P(f), of channel, modulator and precoder, the spectrum is AᴴA."""

    def __init__(self, link: LinkModel, precoder: LinearMap) -> None:
        super().__init__(link)
        self._precoder, self.advance, self.unprecoded = precoder, precoder.advance, Waveforms(link)
        self.count *= precoder.weights.shape[1]
        tail = len(precoder.weights) - self.advance
        self.guard = math.ceil((self.guard + tail) / self.advance)
        self.lags = min(math.ceil((self.lags + tail) / self.advance), MAX_TAPS)

    def _responses(self, bins: int) -> Array:
        """P(f) on each stream's carrier, as `(bins, streams, aliases, symbols of a block)`.

        The weights are wrapped round a circular frame that is shorter than they are.
        """
        weights, size = self._precoder.weights, bins * self.advance
        phasors = self.unprecoded.phasors(len(weights) * self.link.streams).reshape(
            len(weights), -1
        )
        own = np.pad(
            phasors[..., None] * weights[:, None], ((0, -len(weights) % size), (0, 0), (0, 0))
        )
        responses = np.fft.fft(own.reshape(-1, size, *own.shape[1:]).sum(axis=0), axis=0)
        return responses.reshape(self.advance, bins, *own.shape[1:]).transpose(1, 2, 0, 3)

    def spectrum(self, bins: int, gains: Array, of_distortion: bool = False) -> Array:
        streams, responses = self.link.streams, self._responses(bins)
        inner = self.unprecoded.spectrum(bins * self.advance, gains, of_distortion) / self.advance
        inner = inner.reshape(-1, self.advance, bins, streams, streams).transpose(0, 2, 3, 4, 1)
        blocks = responses.conj().mT[:, :, None] @ (inner[..., None] * responses[:, None])
        return blocks.transpose(0, 1, 4, 2, 5, 3).reshape(len(inner), bins, self.count, self.count)

    def gathered(self, z: Array) -> Array:
        aliases = np.fft.fft(z).reshape(*z.shape[:2], self.advance, -1).transpose(3, 1, 0, 2)
        own = aliases @ self._responses(len(aliases)).conj() / self.advance
        return own.transpose(2, 0, 3, 1).reshape(len(z), len(aliases), -1)


def waveforms_of(layout: Layout, scale: float = 1.0) -> Waveforms:
    if not layout.link.precoder:
        return Waveforms(layout.link)
    weights, advance = layout.linear_map(layout.run)
    return Precoded(layout.link, LinearMap(scale * weights, advance))
