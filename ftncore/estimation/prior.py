"""What a receiver knows of its channel before a frame: the statistics, and nothing that was drawn.

A response is Σ ψ_b(delay) φ_q(time) c_bq, with independent c of unit variance: the Karhunen-Loève
expansions of the delay profile and of the correlation in time. A long frame is covered by segments
that overlap by half, each with c of its own, so that the work is linear in its length.

Each transmit antenna has c of its own, which its carriers share. Each receive antenna is estimated
alone, as if it were another frame. Of a synchronisation error it knows only the size, which it
takes for a standard deviation.
"""

import math

import numpy as np
from scipy.special import j0

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.window import Window
from ftncore.link_model import LinkModel

_CYCLES = 6  # of the greatest shift in frequency, in a segment
_WANDER = 270  # the linewidth times a segment's time, over the tolerance
_PERIODS = 4  # of the pilots, at the least
_GRID, _LARGEST_BASIS = 160, 32


class Prior:
    def __init__(self, link: LinkModel, layout: Layout, window: Window, tolerance: float) -> None:
        self._link, self._window, self.antennas = link, window, link.antennas.transmit
        own = strongest(_spread_pulses(link, window), tolerance)
        own = own.reshape(len(own), -1, 1, window.length)
        each = np.eye(self.antennas)[:, None, None, :, None] * own
        self.pulses = each.reshape(-1, link.streams, window.length)  # ψ, as (B, streams, samples)
        self.powers = np.sum(abs(self.pulses) ** 2, axis=(1, 2)) / link.carriers.number
        whole = window.samples(layout.periods)
        shift = link.channel.doppler + 3 * abs(link.total("frequency"))
        rate = max(shift / _CYCLES, link.total("linewidth") / (_WANDER * tolerance), 1e-30)
        least = window.rate * _PERIODS * layout.period + 4 * window.length
        self.length = min(whole, max(least, math.ceil(1 / rate / window.step)))  # of a segment
        count = 1 + math.ceil(2 * (whole - self.length) / self.length)
        self.starts = np.linspace(0, whole - self.length, count).round().astype(np.intp)
        self.basis = self._basis_in_time(tolerance)  # φ, as (a segment's samples, Q)

    def correlation(self, lags: Array) -> Array:
        """Of a path's gain, between samples so far apart."""
        time = abs(lags) * self._window.step
        frequency, linewidth = map(self._link.total, ("frequency", "linewidth"))
        drift = 2 * (np.pi * frequency * time) ** 2 + np.pi * linewidth * time
        return np.asarray(j0(2 * np.pi * self._link.channel.doppler * time) * np.exp(-drift))

    def _basis_in_time(self, tolerance: float) -> Array:
        """Found on a grid, and carried to every sample by Nyström's formula."""
        grid = np.unique(np.linspace(0, self.length - 1, _GRID).round().astype(np.intp))
        by_lag = self.correlation(np.arange(self.length))
        values, vectors = np.linalg.eigh(by_lag[abs(grid[:, None] - grid)])
        count = min(_needed(values[::-1], tolerance), _LARGEST_BASIS)
        weights = (vectors[:, -count:] / np.sqrt(values[-count:]))[:, ::-1]
        parts = np.array_split(np.arange(self.length), 1 + self.length // 4096)
        return np.vstack([by_lag[abs(part[:, None] - grid)] @ weights for part in parts])

    @property
    def unknowns(self) -> int:
        return len(self.pulses) * self.basis.shape[1]

    def left_out(self, basis: Array) -> Array:
        """The energy that the expansion misses, at samples with these rows of `basis`."""
        return np.asarray(
            np.maximum(1 - self.powers.sum() / self.antennas * np.sum(basis**2, axis=-1), 0)
        )

    def segment_of(self, symbols: Array) -> Array:
        """For each, the one in whose middle it lies."""
        middles = self.starts + self.length / 2
        return np.asarray(
            abs(self._window.rate * symbols[:, None] + self._window.centre - middles).argmin(axis=1)
        )


def _spread_pulses(link: LinkModel, window: Window) -> Array:
    """Rows whose outer products sum to the covariance of a response."""
    offsets, weights = np.polynomial.hermite_e.hermegauss(7 if link.total("timing") else 1)
    delays = np.add.outer(link.channel.delays, offsets * link.total("timing") * link.tau)
    amplitudes = np.sqrt(np.outer(link.channel.powers, weights / weights.sum()))
    return np.asarray(amplitudes[..., None, None] * window.pulses(delays)).reshape(delays.size, -1)


def strongest(rows: Array, tolerance: float) -> Array:
    """Fewer rows, whose outer products have nearly the same sum."""
    _, amplitudes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(amplitudes[:, None] * directions)[: _needed(amplitudes**2, tolerance)]


def _needed(powers: Array, tolerance: float) -> int:
    """How many of these falling powers leave out less than the tolerance."""
    return 1 + int(np.sum(powers[:0:-1].cumsum() > tolerance * powers.sum()))
