"""The linear MMSE estimate x = (J + I/Es)⁻¹f, with J = G/σ² and f = b/σ²."""

import functools

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel
from ftncore.channels.toeplitz import predictor
from ftncore.channels.whitening import tap_autocorrelation
from ftncore.detectors import _banded


@functools.lru_cache(maxsize=8)
def _factor(lags: tuple[float, ...], symbols: int) -> tuple[LaneArray, NDArray[np.float64]]:
    memory = len(lags) - 1
    band, inverse = (LaneArray(symbols + 2 * memory, memory + 1, dtype=np.float64) for _ in "ab")
    band.values[memory:-memory, 0] = lags[0]
    _factorise(band, np.array(lags[1:]), inverse, LaneArray(memory + 1, dtype=np.float64))
    return band, inverse.values[memory:-memory, 0, 0].copy()


def estimate(
    fields: LaneArray, couplings: NDArray[np.float64], energy: float
) -> NDArray[np.float64]:
    """Replace the double `fields` by the estimate; return each position's mean square error."""
    band, errors = _factor((couplings[0] + 1 / energy, *couplings[1:]), fields.shape[1])
    _solve(band, fields, LaneArray(band.shape[0], dtype=np.float64))
    return errors


def shortened(couplings: NDArray[np.float64], energy: float, order: int) -> NDArray[np.float64]:
    """Lags 0 to `order` that stand in for all of J + I/Es: their inverses agree that far.

    They are the precision of the autoregression that best predicts the estimate's error.
    """
    spectrum = np.fft.hfft(couplings, 8192 + 2 * len(couplings))
    errors = 1 / np.maximum(spectrum + 1 / energy, 1e-3 / energy)
    return tap_autocorrelation(predictor(np.fft.ifft(errors).real[: order + 1]))


@kernel
def _factorise(
    band: LaneArray, g: NDArray[np.float64], inverse: LaneArray, work: LaneArray
) -> None:
    _banded.factorise(band, g, work)
    _banded.invert_within_band(band, inverse)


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
