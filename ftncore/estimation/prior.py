"""What a receiver knows of its channel before a frame: the statistics, and nothing that was drawn.

A response is Σ ψ_b(delay) φ_q(time) c_bq, with independent c of unit variance: the Karhunen-Loève
expansions of the delay profile and of the correlation in time. A long frame is covered by stretches
that overlap by half, each with c of its own, so that the work is linear in its length.

Of a front end's error it knows only the size, which it takes for a standard deviation.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0

from ftncore.channels.layout import Layout
from ftncore.channels.radio import Radio
from ftncore.channels.window import Window

Array = NDArray[Any]

_CYCLES = 6  # of the greatest shift in frequency, in a stretch
_WANDER = 270  # the linewidth times a stretch's time, over the tolerance
_PERIODS = 4  # of the pilots, at the least
_GRID, _MOST_SHAPES = 160, 32


class Prior:
    def __init__(self, radio: Radio, layout: Layout, window: Window, tolerance: float) -> None:
        self._radio, self._window, self._symbols = radio, window, layout.symbols
        self.pulses = _strongest(_spread_pulses(radio, window), tolerance)  # ψ, as (B, samples)
        self.powers = np.sum(self.pulses**2, axis=1)
        whole = window.samples(layout.symbols)
        shift = radio.doppler + 3 * abs(radio.errors.frequency)
        rate = max(shift / _CYCLES, radio.errors.linewidth / (_WANDER * tolerance), 1e-30)
        least = 2 * _PERIODS * layout.period + 4 * window.length
        self.length = min(whole, max(least, math.ceil(1 / rate / window.step)))  # of a stretch
        count = 1 + math.ceil(2 * (whole - self.length) / self.length)
        self.starts = np.linspace(0, whole - self.length, count).round().astype(np.intp)
        self.shapes = self._shapes_in_time(tolerance)  # φ, as (a stretch's samples, Q)

    def correlation(self, lags: Array) -> Array:
        """Of a path's gain, between samples so far apart."""
        time, (_, frequency, linewidth) = abs(lags) * self._window.step, self._radio.errors
        turning = 2 * (np.pi * frequency * time) ** 2 + np.pi * linewidth * time
        return np.asarray(j0(2 * np.pi * self._radio.doppler * time) * np.exp(-turning))

    def _shapes_in_time(self, tolerance: float) -> Array:
        """Found on a grid, and carried to every sample by Nyström's formula."""
        grid = np.unique(np.linspace(0, self.length - 1, _GRID).round().astype(np.intp))
        by_lag = self.correlation(np.arange(self.length))
        values, vectors = np.linalg.eigh(by_lag[abs(grid[:, None] - grid)])
        count = min(_needed(values[::-1], tolerance), _MOST_SHAPES)
        weights = (vectors[:, -count:] / np.sqrt(values[-count:]))[:, ::-1]
        parts = np.array_split(np.arange(self.length), 1 + self.length // 4096)
        return np.vstack([by_lag[abs(part[:, None] - grid)] @ weights for part in parts])

    @property
    def unknowns(self) -> int:
        return len(self.pulses) * self.shapes.shape[1]

    def left_out(self, shapes: Array) -> Array:
        """The energy that the expansion misses, at samples with these rows of `shapes`."""
        return np.asarray(np.maximum(1 - self.powers.sum() * np.sum(shapes**2, axis=-1), 0))

    def stretch_of(self, symbols: Array) -> Array:
        """For each, the one in whose middle it lies."""
        middles = self.starts + self.length / 2
        return np.asarray(abs(2 * symbols[:, None] + self._window.centre - middles).argmin(axis=1))


def _spread_pulses(radio: Radio, window: Window) -> Array:
    """Rows whose outer products sum to the covariance of a response."""
    offsets, weights = np.polynomial.hermite_e.hermegauss(7 if radio.errors.timing else 1)
    delays = np.add.outer(radio.delays, offsets * radio.errors.timing * radio.tau)
    amplitudes = np.sqrt(np.outer(window.powers, weights / weights.sum()))
    return np.asarray(amplitudes[..., None] * window.pulses(delays)).reshape(-1, window.length)


def _strongest(rows: Array, tolerance: float) -> Array:
    _, amplitudes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(amplitudes[:, None] * directions)[: _needed(amplitudes**2, tolerance)]


def _needed(powers: Array, tolerance: float) -> int:
    """How many of these falling powers leave out less than the tolerance."""
    return 1 + int(np.sum(powers[:0:-1].cumsum() > tolerance * powers.sum()))
