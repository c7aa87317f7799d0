"""The covariance of what the unknown data add to the samples, on a channel of unit mean power.

Each block of a precoder adds a term, and without a precoder each symbol does. The sum is banded,
and is stored as LAPACK's lower bands: a row for each lag.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.window import FINEST, Window
from ftncore.estimation.prior import Prior, strongest

_AT_ONCE, _SYMBOLS_AT_ONCE = 256, 32  # samples; and symbols of a block


class _Rows(NamedTuple):
    """Of one of the precoder's matrices, which have a row for each pulse."""

    matrix: int
    start: int
    stop: int


class Interference:
    def __init__(self, prior: Prior, layout: Layout, window: Window) -> None:
        self._prior, self._layout, self._window = prior, layout, window
        self._matrices, self._starts = zip(*_blocks(layout), strict=True)

    def pattern(self, samples: Array) -> tuple[object, ...]:
        """Runs of samples with the same pattern have the same covariance."""
        return len(samples), *((rows, *own) for rows, own in self._terms(samples).items())

    def covariance(self, samples: Array) -> Array:
        """Of a run of consecutive samples."""
        terms = self._terms(samples)
        lags = min(max(map(self._length, terms), default=1), len(samples))
        total = np.zeros((lags, len(samples)), np.result_type(self._prior.pulses, *self._matrices))
        for rows, offsets in terms.items():
            bands = self._bands(rows, min(lags, self._length(rows)))
            for first in offsets:
                own = bands[:, max(-first, 0) : len(samples) - first]
                total[: len(own), max(first, 0) :][:, : own.shape[1]] += own
        return total

    def _terms(self, samples: Array) -> dict[_Rows, list[int]]:
        """The blocks that reach the samples, and the sample at which each begins, from the first.

        A long block is cut to the pulses that reach them.
        """
        rate, terms = self._window.rate, defaultdict(list)
        first, stop = (samples[0] - self._window.length) // rate + 1, samples[-1] // rate + 1
        for number, (weights, starts) in enumerate(zip(self._matrices, self._starts, strict=True)):
            length, is_long = len(weights), weights.shape[1] > stop - first
            for start in starts[slice(*np.searchsorted(starts, [first - length + 1, stop]))]:
                ends = np.clip([first - start, stop - start], 0, length) if is_long else (0, length)
                terms[_Rows(number, *ends)].append(rate * (start + ends[0]) - samples[0])
        return terms

    def _length(self, rows: _Rows) -> int:
        return self._window.samples(rows.stop - rows.start)

    @functools.lru_cache(maxsize=3)  # noqa: B019  # They can take hundreds of megabytes.
    def _bands(self, rows: _Rows, lags: int) -> Array:
        layout, columns = self._layout, self._matrices[rows.matrix][rows.start : rows.stop].T
        columns = strongest(columns, FINEST) if len(columns) > columns.shape[1] else columns
        groups = np.array_split(columns, -(-len(columns) // _SYMBOLS_AT_ONCE))
        scale = layout.energy * layout.scale**2 * self._prior.correlation(np.arange(lags))[:, None]
        return np.asarray(scale * sum(_lagged_products(self._responses(g), lags) for g in groups))

    def _responses(self, columns: Array) -> Array:
        """Rows whose outer products sum to the covariance of those symbols, on every stream."""
        pulses, layout, periods = self._prior.pulses, self._layout, columns.shape[1]
        phasors = layout.phasors[:, :periods] if layout.link.carriers.span else np.ones((1, 1))
        weights, length = columns[:, None, None] * phasors, self._window.samples(periods)
        spaced = np.zeros((*weights.shape[:3], length), weights.dtype)
        spaced[..., :: self._window.rate][..., :periods] = weights
        rows = np.fft.ifft(np.fft.fft(spaced) * np.fft.fft(pulses, length))[:, pulses.any(axis=2)]
        is_real = np.isrealobj(weights) and np.isrealobj(pulses)
        return np.ascontiguousarray(rows.real if is_real else rows).reshape(-1, length)


def _blocks(layout: Layout) -> Iterator[tuple[Array, Array]]:
    """The precoder's matrices and their starting periods, with the copies in a cyclic prefix.

    The blocks that the start or the end of the frame cuts short are combined into one matrix.
    """
    for weights, own in layout.blocks:
        periods = np.arange(1 - len(weights) if layout.prefix else 0, layout.prefix + layout.body)
        starts = periods[np.isin((periods - layout.prefix) % layout.body, own)]
        is_early, is_late = starts < 0, starts + len(weights) > layout.periods
        yield weights, starts[~is_early & ~is_late]
        for cut in filter(len, (starts[is_early], starts[is_late & ~is_early])):
            shifted = np.hstack([np.pad(weights, ((n - cut[0], cut[-1] - n), (0, 0))) for n in cut])
            kept = shifted[max(-cut[0], 0) : layout.periods - cut[0]]
            yield strongest(kept.T, FINEST).T, cut[:1].clip(0)


def _lagged_products(rows: Array, lags: int) -> Array:
    """`(lags, samples)`: the diagonals of the sum of the rows' outer products."""
    padded, bands = np.pad(rows, ((0, 0), (0, lags))), np.empty((lags, rows.shape[1]), rows.dtype)
    for first in range(0, rows.shape[1], _AT_ONCE):
        own = rows[:, first : first + _AT_ONCE]
        places = np.arange(own.shape[1])
        products = own.conj().T @ padded[:, first : first + len(places) + lags]
        bands[:, first + places] = products[places, places + np.arange(lags)[:, None]]
    return bands
