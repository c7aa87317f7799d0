"""The linear MMSE estimate x = (J + I/Es)⁻¹f, on a channel that all frames share."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore import _banded
from ftncore._simd import LaneArray, kernel
from ftncore.arrays import Array
from ftncore.channels.toeplitz import predictor
from ftncore.channels.whitening import tap_autocorrelation

_KEPT_BYTES = 1 << 24


def is_shared(isi: Array, symbols: int) -> bool:
    """Whether one factor serves every frame, and is small enough to keep."""
    return len(isi) == 1 and isi.nbytes * symbols * 8 <= _KEPT_BYTES


@functools.lru_cache(maxsize=4)
def _factor(lags: tuple[Any, ...], symbols: int) -> tuple[LaneArray, NDArray[np.float64]]:
    memory, row = len(lags) - 1, np.array([lags])
    band = LaneArray(symbols + 2 * memory, memory + 1, dtype=row.dtype)
    band.values[memory:-memory, 0] = lags[0].real
    errors = LaneArray(symbols, dtype=float)
    work = band.beside(memory + 1), _banded.window_for(band)
    _factorise(band, LaneArray.pack(row, float), errors, *work)
    return band, errors.values[:, 0].copy()


def estimate(scaled_z: LaneArray, isi: Array, symbol_variance: float) -> NDArray[np.float64]:
    """Replace the double `scaled_z` by the estimate; return each position's mean square error."""
    band, errors = _factor((isi[0, 0] + 1 / symbol_variance, *isi[0, 1:]), scaled_z.shape[1])
    _solve(band, scaled_z, scaled_z.beside(band.shape[0]))
    return errors


def shortened(isi: Array, variance: Any, order: int) -> Array:
    """Lags 0 to `order` that stand in for all of J + I/v: their inverses agree that far.

    They are the precision of the autoregression that best predicts the estimate's error. There is
    a row for each row of the ISI or of the variance.
    """
    grid = 1 << min(13, max(8, isi.shape[1].bit_length() + 5))
    spectrum = np.fft.hfft(isi, grid)
    errors = 1 / np.maximum(spectrum + 1 / variance, 1e-3 / variance)
    covariance = np.fft.ihfft(errors)[:, : order + 1]
    return tap_autocorrelation(predictor(covariance if isi.dtype.kind == "c" else covariance.real))


@kernel
def _factorise(
    band: LaneArray, lags: LaneArray, errors: LaneArray, scaled: LaneArray, window: LaneArray
) -> None:
    _banded.factorise(band, lags, scaled)
    _banded.invert_diagonal(band, window, errors, None, None)


@kernel
def _solve(band: LaneArray, scaled_z: LaneArray, x: LaneArray) -> None:
    memory = band.shape[1] - 1
    for group in range(scaled_z.shape[0]):
        for n in range(scaled_z.shape[1]):
            x[n + memory] = scaled_z[group, n]
        _banded.substitute_forward(band, x)
        _banded.substitute_backward(band, x)
        for n in range(scaled_z.shape[1]):
            scaled_z[group, n] = x[n + memory]
