"""Products with Toeplitz matrices, and their inverses, on frames in rows."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft

from ftncore._simd import LANES, LaneArray, conj, dot, kernel, like, of_group, real, sqrt
from ftncore.arrays import Array

Transform = Callable[[Array], Array]

_LONGEST_DIRECT = 320  # taps; beyond that an FFT is cheaper
_FIRST_ORDER, _TOLERANCE = 4096, 0.01


def transforms(is_real: bool, size: int, precision: type = float) -> tuple[Transform, Transform]:
    """The FFT of rows padded to this size, in this precision, and its inverse."""
    forward, back = (fft.rfft, fft.irfft) if is_real else (fft.fft, fft.ifft)
    dtype = precision if is_real else np.result_type(precision, np.complex64)
    return (lambda x: forward(x.astype(dtype, copy=False), size)), (lambda x: back(x, size))


def convolve(x: Array, taps: Array, length: int, start: int = 0) -> Array:
    """`length` samples of each row's convolution with the taps, from `start`, in x's precision.

    The taps may have a row for each of x's.
    """
    taps, precision = taps[..., : start + length], x.real.dtype
    dtype = np.result_type(x, np.complex64 if np.iscomplexobj(taps) else precision)
    if min(taps.shape[-1], x.shape[1]) > _LONGEST_DIRECT:
        whole = max(x.shape[1] + taps.shape[-1] - start, start + length)
        forward, back = transforms(dtype.kind != "c", fft.next_fast_len(whole, real=True))
        return back(forward(x) * forward(taps))[:, start : start + length].astype(dtype)
    packed = LaneArray.pack(x, precision)
    result = LaneArray(packed.shape[0], -(-length // 4) * 4, dtype=dtype, zeroed=False)
    padded = np.zeros(
        (taps[..., 0].size, taps.shape[-1] + 6), dtype if np.iscomplexobj(taps) else precision
    )
    padded[:, 3:-3] = taps
    _convolve(packed, LaneArray.pack(padded, precision) if taps.ndim > 1 else padded, start, result)
    return result.unpack(len(x))[:, :length]


@kernel
def _convolve(x: LaneArray, all_taps: Any, start: int, y: LaneArray) -> None:
    """Four outputs at a time, so that their sums overlap. The taps have three zeros at each end."""
    for group in range(x.shape[0]):
        padded = of_group(all_taps, group)
        for n in range(start, start + y.shape[1], 4):
            a = b = c = d = like(y, 0)
            for k in range(max(0, n + 7 - padded.shape[0]), min(x.shape[1], n + 4)):
                value, lag = x[group, k], np.uintp(n + 3 - k)
                a += padded[lag] * value
                b += padded[lag + np.uintp(1)] * value
                c += padded[lag + np.uintp(2)] * value
                d += padded[lag + np.uintp(3)] * value
            out, i = y[group], n - start
            out[i], out[i + 1], out[i + 2], out[i + 3] = a, b, c, d


class Toeplitz:
    """The Hermitian matrix whose first column is `lags`, plus `loading` on its diagonal.

    With rows of lags, there is a matrix for each frame.
    """

    def __init__(self, lags: Array, loading: float = 0.0) -> None:
        self._size = lags.shape[-1]
        self._lags = lags + loading * np.eye(1, self._size)[0]

    def times(self, x: Array) -> Array:
        lags = np.trim_zeros(self._lags, "b", axis=-1)
        both_sides = np.concatenate([lags[..., :0:-1].conj(), lags], axis=-1)
        return convolve(x, both_sides, self._size, lags.shape[-1] - 1)

    def solve(self, x: Array) -> Array:
        """By the Gohberg-Semencul formula, T⁻¹ = AAᴴ − BBᴴ with triangular Toeplitz A and B."""
        return self._solved(x, *self._generators)

    def inverse_diagonal(self) -> Array:
        """By the same formula."""
        first, second = (abs(each) ** 2 for each in self._generators)
        second[..., : first.shape[-1]] -= first
        return -second.cumsum(axis=-1)

    def _solved(self, x: Array, forward: Array, backward: Array) -> Array:
        def with_adjoint(column: Array) -> Array:
            adjoint = convolve(x[:, ::-1], column.conj(), self._size)[:, ::-1]
            return convolve(adjoint, column, self._size)

        return with_adjoint(forward) - with_adjoint(backward)

    @functools.cached_property
    def _generators(self) -> tuple[Array, Array]:
        """The inverse's first column dies away, so only as much is found as solves a test right."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], np.atleast_2d(self._lags).shape)
        order = _FIRST_ORDER
        while True:
            first, second = predictor(self._lags[..., :order]), np.zeros_like(self._lags)
            second[..., self._size + 1 - first.shape[-1] :] = first[..., :0:-1].conj()
            if order >= self._size:
                return first, second
            if abs(self._solved(self.times(signs), first, second) - signs).max() < _TOLERANCE:
                return first, second
            order *= 4


def predictor(covariance: Array) -> Array:
    """The minimum-phase taps that whiten a process with these lags, in each row, to variance 1."""
    rows = np.atleast_2d(covariance)
    packed = LaneArray.pack(rows, rows.real.dtype, 1 if len(rows) == 1 else LANES)
    taps = packed.beside(*packed.shape)
    _levinson(packed, taps)
    return taps.unpack(len(rows)).reshape(covariance.shape)


@kernel
def _levinson(covariances: LaneArray, taps: LaneArray) -> None:
    for group in range(taps.shape[0]):
        c, a = covariances[group], taps[group]
        a[0], error = 1, real(c[0])
        for order in range(1, c.shape[0]):
            reflection = a[order]
            for i in range(order):
                reflection -= a[i] * c[order - i]
            reflection /= error
            for i in range(order // 2 + 1):
                low, high = a[i], a[order - i]
                a[i] = low + reflection * conj(high)
                a[order - i] = high + reflection * conj(low)
            error *= 1 - dot(reflection, reflection)
        scale = 1 / sqrt(error)
        for i in range(a.shape[0]):
            a[i] *= scale
