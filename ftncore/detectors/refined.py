"""The step after the relaxation: a small trellis over the few points around each output."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LaneArray, inline, kernel, like, maximum, where
from ftncore.channels.front_end import Reception
from ftncore.detectors._banded import subtract_product
from ftncore.detectors._base import MILD_SPECTRUM, Detector, blocks
from ftncore.detectors._demap import Belief, log_weight, moments, points_by_bit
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
        y, x = self._checked(y), checks.reals(x, "x")
        noise_variance = checks.positive(noise_variance, "noise_variance")
        if x.shape != (len(y), self._symbols(y)) or not np.isfinite(x).all():
            raise ValueError(f"x must be finite, with the shape {(len(y), self._symbols(y))}")
        llrs = np.empty((len(y), x.shape[1] * self.pam.bits_per_symbol), np.float32)
        for block in blocks(y):
            fields = self._matched(y[block], np.float32, 1 / noise_variance)
            refined = self._refine(fields, LaneArray.pack(x[block]), self._g / noise_variance)
            llrs[block] = refined.unpack(len(y[block]))
        return llrs

    @classmethod
    def receive(cls, heard: Reception) -> NDArray[np.float32]:
        return cls.of(heard).llrs(heard.y, heard.x, heard.noise_variance)

    def _refine(
        self, fields: LaneArray, means: LaneArray, couplings: NDArray[np.float64]
    ) -> LaneArray:
        pam, (groups, symbols) = self.pam, fields.shape
        window = _PAIR if pam.order == 2 or self._spectrum_minimum > MILD_SPECTRUM else _TRIPLE
        centres = LaneArray(groups, symbols, zeroed=False)
        left = LaneArray(groups, symbols, dtype=np.float64, zeroed=False)
        _centre(means, pam.order, len(window.points), centres)
        if len(couplings) <= window.memory + 1:
            subtract_product(fields, couplings, centres, left)
            odds = trellis_llrs(left, couplings, window)
        else:
            near = shortened(couplings, pam.energy, window.memory)
            near[0] -= 1 / pam.energy
            rest = couplings - np.pad(near, (0, len(couplings) - len(near)))
            subtract_product(fields, near, centres, fields)
            subtract_product(fields, rest, means, left)
            _take_means(
                centres, trellis_llrs(left, near, window), couplings[0], tuple(pam.points), means
            )
            subtract_product(fields, rest, means, left)
            odds = trellis_llrs(left, near, window)
        llrs = LaneArray(groups, symbols * pam.bits_per_symbol, zeroed=False)
        _demap(centres, odds, couplings[0], *points_by_bit(pam), llrs)
        return llrs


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
    """Symbol n's log odds of each point against the next, carried on outside as if without ISI."""
    curvature = like(odds, precision)
    if odds.shape[0] == centres.shape[0]:
        return centres[n], odds[n] * -0.5, odds[n] * -0.5, curvature
    return centres[n], odds[2 * n] * -0.5 - curvature, odds[2 * n + 1] * -0.5 + curvature, curvature


@kernel
def _take_means(
    centres: LaneArray,
    odds: LaneArray,
    precision: float,
    points: tuple[float, ...],
    means: LaneArray,
) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            means[group, n] = moments(_belief(centres[group], odds[group], n, precision), points)[0]


@kernel
def _demap(
    centres: LaneArray,
    odds: LaneArray,
    precision: float,
    points: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
) -> None:
    """Max-log LLRs: the odds are sums over sequences already, and little is left to add up."""
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            belief = _belief(centres[group], odds[group], n, precision)
            for bit in range(len(points)):
                zero, one = like(llrs, -np.inf), like(llrs, -np.inf)
                for i in range(len(half)):
                    zero = maximum(log_weight(belief, points[bit, 0, i]), zero)
                    one = maximum(log_weight(belief, points[bit, 1, i]), one)
                llrs[group, n * len(points) + bit] = zero - one
