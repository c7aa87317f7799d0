"""What RF impairments add to the matched filter's output, beside Ga + n.

The receiver divides by the transmitter's Bussgang gain. What it then has is the linear link's
samples, with more noise, plus the filtered difference between the true waveform and the ideal one.
White noise is the same after any delay or rotation, so the linear link draws it, as it would alone.
"""

import functools

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.engines.transmitter import Transmitter
from ftncore.link_model import LinkModel


class Distortion:
    def __init__(self, link: LinkModel, transmitter: Transmitter) -> None:
        self._link, self._transmitter, self._layout = link, transmitter, transmitter.layout
        self._early = transmitter.delaying(-link.total("timing") * link.tau) / transmitter.gain
        self._paths = transmitter.delaying(link.channel.delays)
        self._in_time = [part for part in link.receive if not part.timing]

    def scaled(self, noise_variance: float) -> float:
        """Once the receiver has divided by the Bussgang gain."""
        return noise_variance / abs(self._transmitter.gain) ** 2

    def of_rails(self, symbols: Array, gains: Array | None, noise: Array) -> Array:
        """For the rows of a batch, all round the circular frame. `gains` are any paths'."""
        if self._layout.modulation.rails == 1:
            z = self._of(symbols, gains, noise)
            return z if np.iscomplexobj(symbols) else z.real
        z = self._of(symbols[::2] + 1j * symbols[1::2], gains, noise)
        return np.stack([z.real, z.imag], axis=1).reshape(len(symbols), -1)

    def _of(self, symbols: Array, gains: Array | None, noise: Array) -> Array:
        ideal = self._transmitter.linear(symbols)
        arrived = self._transmitter.impaired(ideal, noise) * self._early
        if gains is not None:
            response = gains.astype(np.complex64) @ self._paths
            ideal, arrived = ideal * response, arrived * response
        if self._in_time:
            waveform, times = fft.ifft(arrived, overwrite_x=True), self._transmitter.times(2)
            for part in self._in_time:
                waveform = part.apply(waveform, times, part.stream(noise))
            arrived = fft.fft(waveform, overwrite_x=True)
        arrived -= ideal
        return self._transmitter.matched(arrived if gains is None else arrived * response.conj())

    @functools.cached_property
    def variance(self) -> float:
        """In each real dimension of a data symbol. Paths may rotate one into the other."""
        examples = self._layout.examples()
        z = self._of(examples, None, examples)[:, self._layout.data_places]
        own, both = float(np.mean(z.real**2)), float(np.mean(abs(z) ** 2)) / 2
        if self._layout.modulation.dimensions == 2:
            return both
        return own if self._link.is_real else max(own, both)
