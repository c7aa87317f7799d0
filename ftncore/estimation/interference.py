"""The covariance of what the unknown data add to the samples, on a channel of unit mean power.

It is banded, and is stored as LAPACK's lower bands: a row for each lag.
"""

import functools

import numpy as np

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.window import FINEST, Window
from ftncore.estimation.prior import Prior, strongest

_AT_ONCE = 256  # samples


class Interference:
    def __init__(self, prior: Prior, layout: Layout, window: Window, energy: float) -> None:
        """`energy` is that of the data in one symbol period of one stream."""
        self._prior, self._layout, self._rate, self._energy = prior, layout, window.rate, energy
        taps = len(layout.filter)
        self._length = window.length + window.rate * (taps - 1)  # of a symbol's response
        periods = np.arange(1 - taps if layout.prefix else 0, layout.prefix + layout.body)
        data = periods[np.isin((periods - layout.prefix) % layout.body, layout.data_places)]
        self._starts = window.rate * data[data >= 0]
        # A cyclic prefix begins with the filter's tails from symbols that it does not copy.
        tails = [np.pad(layout.filter[-each:], (0, -each)) for each in data[data < 0]]
        self._tails = list(strongest(np.array(tails), FINEST)) if tails else []

    def pattern(self, samples: Array) -> bytes:
        """Runs of samples with the same pattern have the same covariance."""
        first = min(samples[0], self._length) if self._tails else 0
        return np.append(self._offsets(samples), [len(samples), first]).tobytes()

    def covariance(self, samples: Array) -> Array:
        """Of a run of consecutive samples."""
        whole, *tails = self._bands(min(self._length, len(samples)))
        total = np.zeros((len(whole), len(samples)), whole.dtype)
        terms = [(first, whole) for first in self._offsets(samples)]
        for first, bands in terms + [(-samples[0], each) for each in tails]:
            own = bands[:, max(-first, 0) : len(samples) - first]
            total[:, max(first, 0) :][:, : own.shape[1]] += own
        return total

    def _offsets(self, samples: Array) -> Array:
        """Where each response that reaches them starts."""
        offsets = self._starts - samples[0]
        return offsets[slice(*np.searchsorted(offsets, [1 - self._length, len(samples)]))]

    @functools.lru_cache(maxsize=1)  # noqa: B019  # They can take hundreds of megabytes.
    def _bands(self, lags: int) -> list[Array]:
        """Those of one period's data; and those of all the tails, if there are any."""
        scale = self._energy * self._prior.correlation(np.arange(lags))[:, None]
        return [
            scale * sum(_lagged_products(self._responses(each), lags) for each in filters)
            for filters in ([self._layout.filter], self._tails)
            if filters
        ]

    def _responses(self, taps: Array) -> Array:
        """Rows whose outer products sum to the covariance of one period's symbols."""
        pulses, layout = self._prior.pulses, self._layout
        weights = taps * layout.phasors[:, : len(taps)] if layout.link.carriers.span else taps[None]
        rows = np.zeros((*pulses.shape[:2], self._length), np.result_type(pulses, weights))
        for lag, weight in enumerate(weights.T):
            rows[..., self._rate * lag :][..., : pulses.shape[2]] += weight[:, None] * pulses
        return rows[rows.any(axis=2)]


def _lagged_products(rows: Array, lags: int) -> Array:
    """`(lags, samples)`: the diagonals of the sum of the rows' outer products."""
    padded, bands = np.pad(rows, ((0, 0), (0, lags))), np.empty((lags, rows.shape[1]), rows.dtype)
    for first in range(0, rows.shape[1], _AT_ONCE):
        own = rows[:, first : first + _AT_ONCE]
        places = np.arange(own.shape[1])
        products = own.conj().T @ padded[:, first : first + len(places) + lags]
        bands[:, first + places] = products[places, places + np.arange(lags)[:, None]]
    return bands
