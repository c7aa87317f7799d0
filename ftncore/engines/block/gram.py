"""G[nK + k, mK + l] is `lags[n − m]` at [k, l], with the phasor of the one symbol undone and that
of the other applied."""

import functools
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from ftncore._banded import seen
from ftncore._simd import LaneArray, kernel, real
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram
from ftncore.engines.block.routes import guide_detectors
from ftncore.engines.block.waveforms import Waveforms
from ftncore.engines.layout import in_blocks


class BlockGram(BandedGram):
    def __init__(self, waveforms: Waveforms, symbols: int, lags: Array, is_real: bool) -> None:
        """`lags` are `(frames, J, K, K)`, with one frame for all unless they fade."""
        self._waveforms, self._lags, self._is_real = waveforms, lags, is_real
        self._phasors, self.order = waveforms.phasors(symbols), waveforms.order(symbols)
        self.width = self.memory = max(1, waveforms.band(symbols).width)
        guide_detectors(self, waveforms)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self._lags),) * self._waveforms.fades + (len(self._phasors),) * 2

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(float if self._is_real else complex)

    def circulant_spectrum(self) -> Array | None:
        if not (self._waveforms.is_cyclic and self._waveforms.count == 1):
            return None
        lags = self._lags[..., 0, 0]
        return np.asarray(fft.fft(lags.real if self._is_real else lags).real)

    def _with(self, **arrays: Array) -> Self:
        changed = super()._with(**arrays)
        vars(changed).pop("_spectrum", None)
        return changed

    def _entries(self, rows: Array, columns: Array) -> Array:
        """At or below the diagonal."""
        (n, k), (m, j) = (np.divmod(each, self._waveforms.count) for each in (rows, columns))
        is_held = (n - m < self._lags.shape[1]) & (rows >= columns) & (rows < len(self._phasors))
        phasors = self._phasors.take(rows, mode="clip").conj() * self._phasors[columns] * is_held
        entries = self._lags[:, (n - m) * is_held, k, j] * phasors
        entries = entries if self._waveforms.fades else entries[0]
        return np.asarray(entries.real.copy() if self._is_real else entries)

    def _band(self, width: int) -> Array:
        places = np.arange(len(self._phasors))
        return self._entries(places + np.arange(width + 1)[:, None], places)

    def _both_sides(self) -> Array:
        """The lags from 1 − J to J − 1."""
        return np.concatenate([self._lags[:, :0:-1].conj().swapaxes(2, 3), self._lags], axis=1)

    @functools.cached_property
    def _spectrum(self) -> Array:
        times = self._waveforms.times(len(self._phasors))
        bins = fft.next_fast_len(max(times, self._lags.shape[1]) + self._lags.shape[1] - 1)
        return np.asarray(fft.fft(self._both_sides(), bins, axis=1))

    def times(self, a: ArrayLike) -> Array:
        a = self.checked(a, "a")
        if self._is_real and np.iscomplexobj(a):
            return np.asarray(self.times(a.real) + 1j * self.times(a.imag))
        count, first = self._waveforms.count, self._lags.shape[1] - 1
        given = fft.fft(in_blocks(a * self._phasors, count), self._spectrum.shape[1], axis=1)
        product = fft.ifft(applied(self._spectrum, given), axis=1)[:, first:].reshape(len(a), -1)
        product = product[:, : a.shape[1]] * self._phasors.conj()
        return np.asarray(product.real.copy() if self._is_real else product)

    def in_lanes(self, scale: float = 1.0) -> LaneArray:
        """In doubles, and as one group if all frames share it."""
        lags, symbols = self._both_sides(), len(self._phasors)
        packed = LaneArray.pack(lags.reshape(len(lags), -1) + 0j, float)
        band = LaneArray(packed.shape[0], symbols, self.width + 1, dtype=self.dtype)
        places = np.arange(symbols) if self.order is None else self.order
        where = *np.divmod(places, self._waveforms.count), self._phasors[places]
        packed = packed.reshaped(packed.shape[0], *lags.shape[1:])
        _gather(packed, *where, scale, self._is_real or None, band)
        return band


def applied(matrices: Array, vectors: Array) -> Array:
    """`(frames or 1, bins, K, K)` to `(frames, bins, K)`."""
    if len(matrices) == 1:
        return np.asarray(matrices[0] @ vectors.transpose(1, 2, 0)).transpose(2, 0, 1)
    return np.asarray(np.einsum("nfkl,nfl->nfk", matrices, vectors))


@kernel
def _gather(
    lags: LaneArray,
    times: NDArray[np.intp],
    streams: NDArray[np.intp],
    phasors: NDArray[np.complex128],
    scale: float,
    is_real: bool | None,
    band: LaneArray,
) -> None:
    middle = lags.shape[1] // 2
    for group in range(band.shape[0]):
        for n in range(band.shape[1]):
            for m in range(max(0, n + 1 - band.shape[2]), n + 1):
                if abs(times[n] - times[m]) <= middle:
                    entry = lags[group, middle + times[n] - times[m], streams[n], streams[m]]
                    phasor = np.conj(phasors[n]) * phasors[m] * scale
                    band[group, n, n - m] = seen(entry * phasor, is_real)
            band[group, n, 0] = real(band[group, n, 0])
