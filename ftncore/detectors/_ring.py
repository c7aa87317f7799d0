"""Soft cancellation and MMSE filtering by FFT, on the frame closed to a ring.

The priors' means are taken out of the samples. What is left of each symbol is taken to have the
frame's mean variance v, so one filter serves the frame, and the cost does not depend on L.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore import _banded
from ftncore._simd import LaneArray
from ftncore.channels.toeplitz import transforms
from ftncore.constellations import Constellation
from ftncore.detectors import _wiener
from ftncore.detectors._block import Block
from ftncore.detectors._demap import prior_moments

_LEAST_VARIANCE = 1e-4  # of Es
_DEEPEST_DIP = 2 / 3  # of 1/v. In a null the model dips below 0, and would amplify without end.
_MOST_REWARD = 0.5  # of what the priors charge for a wrong sequence


class Ring:
    def __init__(self, block: Block, memory: int | None = None) -> None:
        """`memory` is that of the model that `shortened` is to give."""
        received, pam = block.received, block.pam
        self._block, self._is_real = block, not block.is_complex and received.y.dtype.kind != "c"
        y = received.y if received.ring is None else received.ring
        self._size = fft.next_fast_len(max(y.shape[1], 64), self._is_real)
        self._forward, self._inverse = transforms(self._is_real, self._size)
        self.means, self.variance = np.zeros((1, 1)), np.full((1, 1), pam.spread)
        if block.priors is not None:
            self.means, self.variance = soft_symbols(received.priors, pam)
        if memory is not None:
            self.variance, self._near = _shortened_safely(block, self.variance, memory)
        response = self._forward(np.atleast_2d(received.taps))
        spectrum = (abs(response) ** 2 - received.lift) / received.noise_variance
        fields = self._forward(y) * (response.conj() / received.noise_variance)
        if not self._is_real and not block.is_complex:  # real symbols see f and −f at once
            spectrum, fields = (
                (x + np.roll(x[:, ::-1], 1, 1).conj()) / 2 for x in (spectrum, fields)
            )
        if block.priors is not None:
            fields -= spectrum * self._forward(self.means)
        self._errors = 1 / (
            np.maximum(spectrum.real, -_DEEPEST_DIP / self.variance) + 1 / self.variance
        )
        self._correction = fields * self._errors  # from the means to the MMSE estimate

    @property
    def precision(self) -> NDArray[np.float64]:
        """That of each frame's extrinsic estimates."""
        errors = self._errors
        total = errors.sum(axis=1, keepdims=True)
        if self._is_real:  # half a spectrum stands for the whole
            total = 2 * total - errors[:, :1] - errors[:, -1:] * (self._size % 2 == 0)
        return np.asarray(self._size / total - 1 / self.variance)

    def gaussian(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each symbol's extrinsic field, and their precision."""
        precision = self.precision
        fields = self._back(self._correction) * (precision + 1 / self.variance)
        return fields + precision * self.means, precision

    def shortened(self) -> tuple[LaneArray, NDArray[Any]]:
        """The fields and couplings of the best model with the memory that was asked for."""
        block, couplings, order = self._block, self._near.copy(), self._near.shape[1] - 1
        estimate = LaneArray.pack(self._back(self._correction, order), float)
        fields = estimate.beside(*estimate.shape)
        _banded.subtract_product(fields, LaneArray.pack(-couplings, float), estimate, fields)
        inside = fields.unpack(block.rows)[:, order : order + block.symbols]
        couplings[:, :1] -= 1 / self.variance
        fields = LaneArray.pack(inside, float)
        if block.priors is not None:
            means = LaneArray.pack(self.means, float)
            _banded.subtract_product(fields, LaneArray.pack(-couplings, float), means, fields)
        return fields, couplings

    def _back(self, spectrum: NDArray[Any], margin: int = 0) -> NDArray[Any]:
        """The frame's symbols, and `margin` more at each end."""
        x = self._inverse(spectrum)
        x = x.take(np.arange(-margin, self._block.symbols + margin), axis=1, mode="wrap")
        return np.asarray(x if self._block.is_complex else x.real)


def soft_symbols(priors: NDArray[Any], pam: Constellation) -> tuple[NDArray[Any], NDArray[Any]]:
    """The priors' means, and each frame's mean variance."""
    means, variances = (a.unpack(len(priors)) for a in prior_moments(LaneArray.pack(priors), pam))
    left = variances.mean(axis=1, keepdims=True)
    return means, np.clip(left, _LEAST_VARIANCE * pam.spread, pam.spread)


def ample_variance(priors: NDArray[Any], pam: Constellation) -> NDArray[Any]:
    """For each frame, that of a Gaussian which is no steeper than its priors."""
    halves = np.maximum(abs(priors) / 2, 1e-3)
    proxy = pam.spread * (np.tanh(halves) / halves).mean(axis=1, keepdims=True, dtype=float)
    return np.asarray(np.minimum(proxy / _MOST_REWARD, pam.spread))


def _shortened_safely(block: Block, variance: Any, memory: int) -> tuple[Any, NDArray[Any]]:
    """A variance for each frame, no less than the given one, and the lags that go with it.

    The Gaussian prior is taken out of the lags again, which can leave them indefinite: they then
    reward some wrong sequences, and only the true priors hold those back. A Gaussian of a sure
    prior's variance is far steeper than that prior, so the reward would win. The variance is
    raised until it cannot: at most to that of a Gaussian that is no steeper than the priors.
    """
    near = _wiener.shortened(block.all_couplings, variance, memory)
    if block.received.priors is None:
        return variance, near
    ample = ample_variance(block.received.priors, block.pam)
    while True:
        reward = 1 / variance - np.fft.hfft(near, 16 * near.shape[1]).min(axis=1, keepdims=True)
        if not (unsafe := (reward * ample > 1) & (variance < ample)).any():
            return variance, near
        raised = np.minimum(variance * np.maximum(reward * ample, 1.5), ample)
        variance = np.where(unsafe, raised, variance)
        near = _wiener.shortened(block.all_couplings, variance, memory)
