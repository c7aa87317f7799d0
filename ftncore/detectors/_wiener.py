"""The linear MMSE estimate x = (J + I/Es)⁻¹f, on a channel that all frames share."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore import _banded
from ftncore._simd import LaneArray, kernel
from ftncore.channels.toeplitz import predictor
from ftncore.channels.whitening import tap_autocorrelation

_KEPT_BYTES = 1 << 24


def is_shared(couplings: NDArray[Any], symbols: int) -> bool:
    """Whether one factor serves every frame, and is small enough to keep."""
    return len(couplings) == 1 and couplings.nbytes * symbols * 8 <= _KEPT_BYTES


@functools.lru_cache(maxsize=4)
def _factor(lags: tuple[Any, ...], symbols: int) -> tuple[LaneArray, NDArray[np.float64]]:
    memory, row = len(lags) - 1, np.array([lags])
    band = LaneArray(symbols + 2 * memory, memory + 1, dtype=row.dtype)
    band.values[memory:-memory, 0] = lags[0].real
    errors = LaneArray(symbols, dtype=float)
    work = band.beside(memory + 1), _banded.window_for(band)
    _factorise(band, LaneArray.pack(row, float), errors, *work)
    return band, errors.values[:, 0].copy()


def estimate(fields: LaneArray, couplings: NDArray[Any], spread: float) -> NDArray[np.float64]:
    """Replace the double `fields` by the estimate; return each position's mean square error."""
    band, errors = _factor((couplings[0, 0] + 1 / spread, *couplings[0, 1:]), fields.shape[1])
    _solve(band, fields, fields.beside(band.shape[0]))
    return errors


def shortened(couplings: NDArray[Any], variance: Any, order: int) -> NDArray[Any]:
    """Lags 0 to `order` that stand in for all of J + I/v: their inverses agree that far.

    They are the precision of the autoregression that best predicts the estimate's error. There is
    a row for each row of the couplings or of the variance.
    """
    grid = 1 << min(13, max(8, couplings.shape[1].bit_length() + 5))
    spectrum = np.fft.hfft(couplings, grid)
    errors = 1 / np.maximum(spectrum + 1 / variance, 1e-3 / variance)
    covariance = np.fft.ihfft(errors)[:, : order + 1]
    return tap_autocorrelation(
        predictor(covariance if couplings.dtype.kind == "c" else covariance.real)
    )


@kernel
def _factorise(
    band: LaneArray, lags: LaneArray, errors: LaneArray, scaled: LaneArray, window: LaneArray
) -> None:
    _banded.factorise(band, lags, scaled)
    _banded.invert_diagonal(band, window, errors, None, None)


@kernel
def _solve(band: LaneArray, fields: LaneArray, x: LaneArray) -> None:
    memory = band.shape[1] - 1
    for group in range(fields.shape[0]):
        for n in range(fields.shape[1]):
            x[n + memory] = fields[group, n]
        _banded.substitute_forward(band, x)
        _banded.substitute_backward(band, x)
        for n in range(fields.shape[1]):
            fields[group, n] = x[n + memory]
