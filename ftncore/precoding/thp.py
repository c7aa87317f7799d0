"""Tomlinson-Harashima precoding, on one rail.

The transmitter takes out the interference that a whitened matched filter would leave, and folds the
result into ±M. So each symbol arrives alone, but moved by some multiple of 2M.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel, rint
from ftncore.channels.pulse import Pulse
from ftncore.channels.reception import Images
from ftncore.channels.toeplitz import convolve
from ftncore.channels.whitening import minimum_phase
from ftncore.constellations import Constellation

Array = NDArray[Any]

_EXAMPLES = 1 << 19  # symbols, which give the energy to about 0.01 dB


class Thp:
    def __init__(self, pam: Constellation, symbols: int, tau: float, pulse: Pulse) -> None:
        self._pam, self.response = pam, minimum_phase(tau, pulse)[0]
        self._feedback = (self.response[:symbols] / self.response[0]).astype(np.float32)
        shape = -(-_EXAMPLES // max(symbols, 16)), symbols
        examples = np.random.default_rng(0).choice(pam.points, shape).astype(np.float32)
        folded = self._folded(examples)
        waveform = convolve(folded, self.response, symbols + min(len(self.response), 1024))
        self._scale = float(
            np.linalg.norm(examples.astype(float)) / np.linalg.norm(waveform.astype(float))
        )
        self.gain = self._scale * float(self.response[0])  # at which a symbol arrives
        self.images = self._images(examples, waveform[:, :symbols] / self.response[0])

    def precoded(self, symbols: Array) -> Array:
        return self._folded(symbols) * np.float32(self._scale)

    def _folded(self, symbols: Array) -> Array:
        x = LaneArray.pack(symbols)
        _feed_back(x, self._feedback, 2.0 * self._pam.order)
        return x.unpack(len(symbols))

    def _images(self, sent: Array, arrived: Array) -> Images:
        """Each point is credited with half an arrival more at every image, and at the next two."""
        order = self._pam.order
        moves = np.rint((arrived - sent) / (2 * order)).astype(np.intp)
        reach = abs(moves).max() + 1
        places = (moves + reach) * order + self._pam.nearest(sent)
        counts = np.bincount(places.ravel(), minlength=(2 * reach + 1) * order).reshape(-1, order)
        values = 2 * order * np.arange(-reach, reach + 1)[:, None] + self._pam.points
        return Images(values, (counts + 0.5) / (counts + 0.5).sum(axis=0))


thp_of = functools.lru_cache(maxsize=2)(Thp)


@kernel
def _feed_back(x: LaneArray, taps: NDArray[np.float32], period: float) -> None:
    for group in range(x.shape[0]):
        for n in range(x.shape[1]):
            value = x[group, n]
            for lag in range(min(n, len(taps) - 1), 0, -1):
                value -= taps[lag] * x[group, n - lag]
            x[group, n] = value - period * rint(value / period)
