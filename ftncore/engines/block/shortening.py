"""From z and the true G to a model with few lags, whose linear MMSE estimate is the exact one.

As at a null, the error of that estimate is taken for an autoregression, here of K symbols at a
time. Its precision P stands for G plus the diagonal loading, and P times the estimate for z.
"""

from typing import Any

import numpy as np

from ftncore._banded import Factors
from ftncore._simd import LANES
from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.channels.whitening import loading_for
from ftncore.constellations import Constellation
from ftncore.engines.block.gram import BlockGram
from ftncore.engines.block.waveforms import Waveforms

_BINS_FOR_A_LAG, _MORE_BINS = 6, 24
_TOLERANCE = 1e-4  # the solve's squared error, over that of the estimate itself
_MOST_STEPS = 1000
_SYMBOLS_AT_ONCE = 1 << 14


class TrueGram(BlockGram):
    """It has every lag, and knows the gains that they came from."""

    _per_frame = "_lags", "_gains"

    def __init__(
        self,
        waveforms: Waveforms,
        symbols: int,
        lags: Array,
        is_real: bool,
        gains: Array,
        ratio: float = 0.0,
    ) -> None:
        """`ratio` is that of any distortion to the noise, by which the lags are weighted."""
        super().__init__(waveforms, symbols, lags, is_real)
        self._gains, self._ratio, self._kept = gains, ratio, waveforms.band(symbols).lags
        self._shared: dict[float, tuple[BlockGram, Factors]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Factors know their own address, and so cannot be copied."""
        return vars(self) | {"_shared": {}}

    def modelled(self, z: Array, constellation: Constellation, noise_variance: float) -> Matched:
        loading = loading_for(constellation, noise_variance)
        assumed = loading * constellation.symbol_variance
        if self._kept is None:
            return Matched(z, self, constellation, assumed)
        tolerance = _TOLERANCE * loading * constellation.energy
        size = LANES * max(1, _SYMBOLS_AT_ONCE // (LANES * z.shape[1]))
        models, matched = [], np.empty(z.shape, self.dtype)
        for rows in (slice(start, start + size) for start in range(0, len(z), size)):
            model, factors = (own := self[rows])._model(loading)
            x = own._estimate(z[rows], loading, factors, tolerance)
            matched[rows] = model.times(x) + loading * x
            models.append(model._with())
        return Matched(matched, BlockGram.joined(models), constellation, assumed)

    def _model(self, loading: float) -> tuple[BlockGram, Factors]:
        """P less the diagonal loading; and the factors of P."""
        if loading in self._shared:
            return self._shared[loading]
        assert self._kept is not None
        waveforms, bins = self._waveforms, _BINS_FOR_A_LAG * self._kept + _MORE_BINS
        loaded, parts = loading * np.eye(waveforms.count), waveforms.parts(len(self._gains), bins)
        spectra = (self._weighted(bins, self._gains[part]) for part in parts)
        lags = np.concatenate([_precision(each + loaded, self._kept) for each in spectra])
        lags[:, 0] -= loaded
        if waveforms.is_cyclic:  # the negative lags come round at the end
            between = np.zeros_like(self._lags[:, : self._lags.shape[1] - 2 * self._kept - 1])
            lags = np.concatenate([lags, between, lags[:, :0:-1].conj().mT], axis=1)
        model = BlockGram(waveforms, self.shape[-1], lags, self._is_real)
        found = model, Factors(model.in_lanes(), loading)
        if not waveforms.fades:
            self._shared = {loading: found}
        return found

    def _weighted(self, bins: int, gains: Array) -> Array:
        own = self._waveforms.spectrum(bins, gains)
        return self._waveforms.weights(own, gains, self._ratio) @ own if self._ratio else own

    def _estimate(self, z: Array, loading: float, factors: Factors, tolerance: float) -> Array:
        """(G + loading)⁻¹z by conjugate gradients. Each frame stops by itself."""
        x, residual = np.zeros(z.shape, self.dtype), z.astype(self.dtype)
        direction, before = np.zeros_like(x), np.ones((len(z), 1))
        guess, order = np.empty_like(x), slice(None) if self.order is None else self.order
        for _ in range(_MOST_STEPS):
            guess[:, order] = factors.solve(residual[:, order])
            size = np.vecdot(residual, guess).real[:, None]
            if not (is_open := size > tolerance * z.shape[1]).any():
                break
            direction, before = guess + size / before * is_open * direction, size + ~is_open
            pushed = self.times(direction) + loading * direction
            step = size * is_open / (np.vecdot(direction, pushed).real[:, None] + ~is_open)
            x += step * direction
            residual -= step * pushed
        return x


def _precision(spectrum: Array, lags: int) -> Array:
    """Those of the autoregression that best fits a process whose spectrum is this one's inverse."""
    frames, bins, count, _ = spectrum.shape
    times, size = np.arange(lags + 1), (lags + 1) * count
    blocks = np.fft.ifft(np.linalg.inv(spectrum), axis=1)[:, (times[:, None] - times) % bins]
    covariance = blocks.swapaxes(2, 3).reshape(frames, size, size)
    last = np.linalg.solve(covariance, np.eye(size, count, count - size))
    root = np.linalg.cholesky(np.linalg.inv(last[:, -count:]))
    by_time = (last @ root).reshape(frames, lags + 1, count, count)
    taps = by_time.swapaxes(1, 2).reshape(frames, count, size)
    overlaps = (taps[..., lag:] @ taps[..., : size - lag].conj().mT for lag in times * count)
    return np.stack(list(overlaps), axis=1)
