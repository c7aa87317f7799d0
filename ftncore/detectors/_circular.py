"""Soft cancellation and MMSE filtering by FFT, on the frame made circular.

The priors' means are taken out of the samples. What is left of each symbol is taken to have the
frame's mean variance v, so one filter serves the frame, and the cost does not depend on L.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore import _banded
from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import Received
from ftncore.channels.toeplitz import transforms
from ftncore.detectors import _operations as operations
from ftncore.detectors import _wiener
from ftncore.detectors._block import Block
from ftncore.detectors._demap import prior_moments
from ftncore.tally import spend

_LEAST_VARIANCE = 1e-4  # of Es
DEEPEST_DIP = 2 / 3  # of 1/v. In a null the model dips below 0, and would amplify without end.
_MOST_REWARD = 0.5  # of what the priors charge for a wrong sequence
_NEAREST = 16  # symbols


class CircularFilter:
    def __init__(self, block: Block, memory: int | None = None) -> None:
        """`memory` is that of the model that `shortened` is to give."""
        received, constellation = block.received, block.constellation
        self._block, self._is_real = block, not block.is_complex and received.y.dtype.kind != "c"
        y = received.y if received.circular_y is None else received.circular_y
        given = block.symbols, constellation, block.differs, block.has_priors
        spend(block, operations.frequency_domain(*given))
        # A fine constellation feels even the faint end of the filter's response as it wraps round.
        least = max(64, constellation.rail.order**2 // 8 if constellation.rail else 0)
        self._size = fft.next_fast_len(max(y.shape[1], least), self._is_real)
        self._forward, self._inverse = transforms(self._is_real, self._size)
        self.means, self.variance = np.zeros((1, 1)), np.full((1, 1), constellation.symbol_variance)
        if block.priors is not None:
            self.means, self.variance = soft_symbols(received)
        if memory is not None:
            self.variance, self._near = _shortened_safely(block, self.variance, memory)
        response = self._forward(np.atleast_2d(received.taps))
        spectrum = (abs(response) ** 2 - received.loading) / received.noise_variance
        scaled_z = self._forward(y) * (response.conj() / received.noise_variance)
        if not self._is_real and not block.is_complex:  # real symbols see f and −f at once
            spectrum, scaled_z = (
                (x + np.roll(x[:, ::-1], 1, 1).conj()) / 2 for x in (spectrum, scaled_z)
            )
        if block.priors is not None:
            scaled_z -= spectrum * self._forward(self.means)
        self._errors = 1 / (
            np.maximum(spectrum.real, -DEEPEST_DIP / self.variance) + 1 / self.variance
        )
        self._correction = scaled_z * self._errors  # from the means to the MMSE estimate

    @property
    def precision(self) -> NDArray[np.float64]:
        """That of each frame's extrinsic estimates."""
        errors = self._errors
        total = errors.sum(axis=1, keepdims=True)
        if self._is_real:  # half a spectrum stands for the whole
            total = 2 * total - errors[:, :1] - errors[:, -1:] * (self._size % 2 == 0)
        return np.asarray(self._size / total - 1 / self.variance)

    def gaussian(self) -> tuple[Array, Array]:
        """Each symbol's extrinsic weighted mean, and their precision."""
        precision = self.precision
        scaled_z = self._back(self._correction) * (precision + 1 / self.variance)
        return scaled_z + precision * self.means, precision

    def shortened(self) -> tuple[LaneArray, Array]:
        """The scaled z and the ISI of the best model with the memory that was asked for."""
        block, isi, order = self._block, self._near.copy(), self._near.shape[1] - 1
        each = operations.product(order, block.constellation.dimensions)
        spend(block, each * (1 + block.has_priors))
        estimate = LaneArray.pack(self._back(self._correction, order), float)
        scaled_z = estimate.beside(*estimate.shape)
        _banded.subtract_product(scaled_z, LaneArray.pack(-isi, float), estimate, scaled_z)
        inside = scaled_z.unpack(block.rows)[:, order : order + block.symbols]
        isi[:, :1] -= 1 / self.variance
        scaled_z = LaneArray.pack(inside, float)
        if block.priors is not None:
            means = LaneArray.pack(self.means, float)
            _banded.subtract_product(scaled_z, LaneArray.pack(-isi, float), means, scaled_z)
        return scaled_z, isi

    def _back(self, spectrum: Array, margin: int = 0) -> Array:
        """The frame's symbols, and `margin` more at each end."""
        x = self._inverse(spectrum)
        x = x.take(np.arange(-margin, self._block.symbols + margin), axis=1, mode="wrap")
        return np.asarray(x if self._block.is_complex else x.real)


def soft_symbols(received: Received) -> tuple[Array, Array]:
    """The priors' means, and each frame's mean variance."""
    moments = prior_moments(LaneArray.pack(received.priors), received.constellation)
    means, variances = (each.unpack(received.rows) for each in moments)
    most = received.constellation.symbol_variance
    return means, np.clip(_frame_mean(variances, received), _LEAST_VARIANCE * most, most)


def ample_variance(received: Received) -> Array:
    """For each frame, that of a Gaussian which is no steeper than its priors."""
    halves = np.maximum(abs(received.priors) / 2, 1e-3)
    proxy = _frame_mean(np.tanh(halves) / halves, received)
    return np.asarray(received.constellation.symbol_variance * np.minimum(proxy / _MOST_REWARD, 1))


def _frame_mean(values: Array, received: Received) -> Array:
    """Neighbours never have priors, but only the nearest few of them disturb the frame."""
    if received.counted is None:
        return np.asarray(values.mean(axis=1, keepdims=True, dtype=float))
    weights = np.where(own := received.counted[0], 1, min(1, _NEAREST / np.sum(~own)))
    by_symbol = values.reshape(len(values), len(own), -1).mean(axis=2, dtype=float)
    return np.asarray(np.average(by_symbol, axis=1, weights=weights, keepdims=True))


def _shortened_safely(block: Block, variance: Any, memory: int) -> tuple[Any, Array]:
    """A variance for each frame, no less than the given one, and the lags that go with it.

    The Gaussian prior is taken out of the lags again, which can leave them indefinite: they then
    reward some wrong sequences, and only the true priors hold those back. A Gaussian of a sure
    prior's variance is far steeper than that prior, so the reward would win. The variance is
    raised until it cannot: at most to that of a Gaussian that is no steeper than the priors.
    """
    near = _wiener.shortened(block.all_isi, variance, memory)
    if block.received.priors is None:
        return variance, near
    ample = ample_variance(block.received)
    while True:
        reward = 1 / variance - np.fft.hfft(near, 16 * near.shape[1]).min(axis=1, keepdims=True)
        if not (unsafe := (reward * ample > 1) & (variance < ample)).any():
            return variance, near
        raised = np.minimum(variance * np.maximum(reward * ample, 1.5), ample)
        variance = np.where(unsafe, raised, variance)
        near = _wiener.shortened(block.all_isi, variance, memory)
