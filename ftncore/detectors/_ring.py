"""Soft cancellation and MMSE filtering by FFT, on the frame closed to a ring.

The priors' means are taken out of the samples. What is left of each symbol is taken to have the
frame's mean variance v, so one filter serves the frame, and the cost does not depend on L.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore._simd import LaneArray
from ftncore.channels.toeplitz import transforms
from ftncore.detectors import _banded, _wiener
from ftncore.detectors._block import Block
from ftncore.detectors._demap import prior_moments

_LEAST_VARIANCE = 1e-4  # of Es


class Ring:
    def __init__(self, block: Block) -> None:
        received, pam = block.received, block.pam
        self._block, self._is_real = block, not block.is_complex and received.y.dtype.kind != "c"
        self._size = fft.next_fast_len(max(received.y.shape[1], 64), self._is_real)
        self._forward, self._inverse = transforms(self._is_real, self._size)
        self.means, self.variance = np.zeros((1, 1)), np.full((1, 1), pam.spread)
        if block.priors is not None:
            means, variances = (a.unpack(block.rows) for a in prior_moments(block.priors, pam))
            left = variances.mean(axis=1, keepdims=True)
            self.means = means
            self.variance = np.clip(left, _LEAST_VARIANCE * pam.spread, pam.spread)
        response = self._forward(np.atleast_2d(received.taps))
        spectrum = (abs(response) ** 2 - received.lift) / received.noise_variance
        fields = self._forward(received.y) * (response.conj() / received.noise_variance)
        if not self._is_real and not block.is_complex:  # real symbols see f and −f at once
            spectrum, fields = (
                (x + np.roll(x[:, ::-1], 1, 1).conj()) / 2 for x in (spectrum, fields)
            )
        if block.priors is not None:
            fields -= spectrum * self._forward(self.means)
        self._errors = 1 / np.maximum(spectrum.real + 1 / self.variance, 1e-3 / self.variance)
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

    def shortened(self, order: int) -> tuple[LaneArray, NDArray[Any]]:
        """The fields and couplings of the best model with this memory."""
        block = self._block
        couplings = _wiener.shortened(block.couplings, self.variance, order)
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
