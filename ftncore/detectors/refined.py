"""The step after the relaxation: a small trellis over the few points around each output."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._simd import LaneArray, Vector, inline, kernel, like, maximum, where
from ftncore.detectors._base import MILD_SPECTRUM, Detector, blocks, check_variance
from ftncore.detectors._demap import moments, points_by_bit, write_llrs
from ftncore.detectors._trellis import trellis_llrs
from ftncore.detectors._wiener import shortened


class _Window(NamedTuple):
    """Offsets from a centre, labelled so that the trellis compares each with the next."""

    points: NDArray[np.float64]
    labels: NDArray[np.uint8]
    memory: int


_PAIR = _Window(np.array([-1.0, 1]), np.array([[0], [1]], np.uint8), 4)
_TRIPLE = _Window(np.array([-2.0, 0, 2]), np.array([[0, 2], [1, 0], [2, 1]], np.uint8), 3)


class SdrRefiner(Detector):
    """Turns the relaxation's outputs into LLRs that take the neighbours into account.

    The sent symbol is nearly always one of the two points around xₙ, so aₙ = cₙ ± 1 with cₙ their
    midpoint. What is left is binary signalling over the same channel, whatever M is, and a BCJR of
    at most 16 states handles its first lags. On a harder channel the likeliest rival sequence
    often leaves those pairs, so there the nearest three points are taken, with 27 states.

    If the channel is longer than the trellis's memory, the trellis runs on a shortened one. The
    difference between the two is cancelled, first with x and then with the trellis's own means.
    The cost is O(N (L + M log M)).
    """

    def llrs(self, y: ArrayLike, x: ArrayLike, noise_variance: float) -> NDArray[np.float32]:
        """`(frames, N + L)` samples and `(frames, N)` relaxed symbols to `(frames, N * bits)`."""
        y = self._checked(y)
        width = self._symbols(y) * self.pam.bits_per_symbol
        llrs = np.empty((len(y), width), np.float32)
        for block, centres, odds in self._refine(y, np.asarray(x), noise_variance):
            lanes = LaneArray(centres.shape[0], width)
            _demap(centres, odds, self._g[0] / noise_variance, *points_by_bit(self.pam), lanes)
            llrs[block] = lanes.unpack(len(y[block]))
        return llrs

    def bits(self, y: ArrayLike, x: ArrayLike, noise_variance: float) -> NDArray[np.uint8]:
        """As `llrs`, but only the bits of each symbol's likeliest point."""
        y = self._checked(y)
        symbols = np.empty((len(y), self._symbols(y)), np.float32)
        for block, centres, odds in self._refine(y, np.asarray(x), noise_variance):
            _move_to_peaks(centres, odds, self._g[0] / noise_variance)
            symbols[block] = centres.unpack(len(y[block]))
        return self.pam.demodulate(symbols)

    def _refine(
        self, y: NDArray[Any], x: NDArray[Any], noise_variance: float
    ) -> Iterator[tuple[slice, LaneArray, LaneArray]]:
        """For each block, the centres and the log odds of each point against the one above it."""
        check_variance(noise_variance)
        if x.shape != (len(y), self._symbols(y)) or not np.isfinite(x).all():
            raise ValueError(f"x must be finite, with the shape {(len(y), self._symbols(y))}")
        window = _PAIR if self.pam.order == 2 or self._spectrum_minimum > MILD_SPECTRUM else _TRIPLE
        couplings = self._g / noise_variance
        near = couplings
        if len(couplings) > window.memory + 1:
            near = shortened(couplings, self.pam.energy, window.memory)
            near[0] -= 1 / self.pam.energy
        seen = np.pad(near, (0, len(couplings) - len(near)))
        split = np.array([seen, couplings - seen], np.float32)
        for block in blocks(y):
            fields = self._matched(y[block], np.float32, 1 / noise_variance)
            means, centres = LaneArray.pack(x[block]), LaneArray(*fields.shape)
            left = LaneArray(*fields.shape, dtype=np.float64)
            _centre(means, self.pam.order, len(window.points), centres)
            _cancel(fields, centres, means, split, left)
            odds = trellis_llrs(left, near, window)
            if len(near) < len(couplings):
                _take_means(centres, odds, couplings[0], tuple(self.pam.points), means)
                _cancel(fields, centres, means, split, left)
                odds = trellis_llrs(left, near, window)
            yield block, centres, odds


@kernel
def _centre(x: LaneArray, order: int, size: int, centres: LaneArray) -> None:
    """The nearest centres whose windows lie in the constellation.

    Outputs pile up on ±1 from the inside, so a tie goes inward.
    """
    for group in range(x.shape[0]):
        for n in range(x.shape[1]):
            centre = like(x, size - 2)
            for boundary in range(size - 1, order - size, 2):
                centre = where(abs(x[group, n]) > boundary + 0.002, centre + 2, centre)
            centres[group, n] = where(x[group, n] < 0, -centre, centre)


@kernel
def _cancel(
    fields: LaneArray,
    centres: LaneArray,
    means: LaneArray,
    split: NDArray[np.float32],
    left: LaneArray,
) -> None:
    """Subtract the centres through the trellis's share of each lag, the means through the rest."""
    symbols, memory = fields.shape[1], split.shape[1] - 1
    for group in range(fields.shape[0]):
        for n in range(symbols):
            seen, rest = fields[group, n], like(fields, 0)
            for j in range(max(0, n - memory), min(symbols, n + memory + 1)):
                seen -= split[0, abs(n - j)] * centres[group, j]
                rest += split[1, abs(n - j)] * means[group, j]
            left[group, n] = seen - rest


@inline
def _as_observation(
    centres: LaneArray, odds: LaneArray, n: int, whole: float
) -> tuple[Vector, Vector]:
    """The field and precision of one Gaussian observation that would give symbol n its odds.

    That extends them to the points outside the window. A pair's odds leave the precision open,
    so it gets `whole`, that of a channel without ISI.
    """
    if odds.shape[0] == centres.shape[0]:
        return centres[n] * whole - odds[n] * 0.5, like(odds, whole)
    lower, upper = odds[2 * n], odds[2 * n + 1]
    precision = maximum((upper - lower) * 0.25, 0.05 * whole)
    return centres[n] * precision - (lower + upper) * 0.25, precision


@kernel
def _take_means(
    centres: LaneArray, odds: LaneArray, whole: float, points: tuple[float, ...], means: LaneArray
) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            field, precision = _as_observation(centres[group], odds[group], n, whole)
            means[group, n] = moments(field, precision, points)[0]


@kernel
def _move_to_peaks(centres: LaneArray, odds: LaneArray, whole: float) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            field, precision = _as_observation(centres[group], odds[group], n, whole)
            centres[group, n] = field / precision


@kernel
def _demap(
    centres: LaneArray,
    odds: LaneArray,
    whole: float,
    points: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            field, precision = _as_observation(centres[group], odds[group], n, whole)
            write_llrs(field, precision, points, half, llrs[group], n)
