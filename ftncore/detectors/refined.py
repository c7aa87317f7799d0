"""The step after the relaxation: a small trellis over the few points around each output."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._simd import LaneArray, inline, kernel, like, where
from ftncore.detectors._banded import subtract_product
from ftncore.detectors._base import MILD_SPECTRUM, Detector, blocks, check_variance
from ftncore.detectors._demap import Belief, likeliest, moments, points_by_bit, write_llrs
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
        symbols, points = np.empty((len(y), self._symbols(y)), np.float32), tuple(self.pam.points)
        for block, centres, odds in self._refine(y, np.asarray(x), noise_variance):
            _estimate(centres, odds, self._g[0] / noise_variance, points, True, centres)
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
        rest = couplings - np.pad(near, (0, len(couplings) - len(near)))
        for block in blocks(y):
            fields = self._matched(y[block], np.float32, 1 / noise_variance)
            means, centres = LaneArray.pack(x[block]), LaneArray(*fields.shape)
            _centre(means, self.pam.order, len(window.points), centres)
            subtract_product(fields, near, centres, fields)
            left = LaneArray(*fields.shape, dtype=np.float64)
            if rest.any():
                subtract_product(fields, rest, means, left)
                odds = trellis_llrs(left, near, window)
                _estimate(centres, odds, couplings[0], tuple(self.pam.points), False, means)
                subtract_product(fields, rest, means, left)
            else:
                left.values[:] = fields.values
            yield block, centres, trellis_llrs(left, near, window)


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


@inline
def _belief(centres: LaneArray, odds: LaneArray, n: int, precision: float) -> Belief:
    """Symbol n's odds, carried on outside its window as on a channel without ISI."""
    curvature = like(odds, precision)
    if odds.shape[0] == centres.shape[0]:
        return centres[n], odds[n] * -0.5, odds[n] * -0.5, curvature
    return centres[n], odds[2 * n] * -0.5 - curvature, odds[2 * n + 1] * -0.5 + curvature, curvature


@kernel
def _estimate(
    centres: LaneArray,
    odds: LaneArray,
    precision: float,
    points: tuple[float, ...],
    hard: bool,
    estimates: LaneArray,
) -> None:
    """Each symbol's likeliest point if `hard`, or else its mean."""
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            belief = _belief(centres[group], odds[group], n, precision)
            estimates[group, n] = (likeliest(belief, points) if hard else moments(belief, points))[
                0
            ]


@kernel
def _demap(
    centres: LaneArray,
    odds: LaneArray,
    precision: float,
    points: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            write_llrs(
                _belief(centres[group], odds[group], n, precision), points, half, llrs[group], n
            )
