"""For each real dimension of each symbol, the few points around an estimate.

The trellis runs on offsets from the windows' centres, and gives the log *odds* of each point
against the next. Outside its window, a symbol's log weight goes on as a parabola.
"""

import itertools
from typing import Any

import numpy as np

from ftncore._simd import LaneArray, inline, kernel, like, maximum, minimum, of_group, where
from ftncore.arrays import Array
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._demap import Points, add_priors, moments, points_of, write_extrinsic
from ftncore.detectors._factors import Alphabet
from ftncore.tally import spend


def _window(size: int) -> Alphabet:
    """Offsets from a centre, labelled so that the trellis compares each with the next."""
    place = np.arange(size)[:, None] - np.arange(size - 1)
    labels = np.where((place == 0) | (place == 1), place, 2).astype(np.uint8)
    return Alphabet(np.arange(1.0 - size, size, 2), labels, (place <= 0).astype(float))


def _on_both_rails(rail: Alphabet) -> Alphabet:
    first, second = np.array(list(itertools.product(range(len(rail.points)), repeat=2))).T
    labels, prior_weights = (np.hstack([part[first], part[second]]) for part in rail[1:])
    return Alphabet(rail.points[first] + 1j * rail.points[second], labels, prior_weights)


class Windows:
    def __init__(self, block: AnyBlock, size: int) -> None:
        """Around the block's relaxed symbols."""
        self._block, constellation = block, block.constellation
        self.x = x = LaneArray.pack(block.received.x)
        if constellation.rail is None:
            raise ValueError(
                "refined SDR supports only PAM and QAM; for PSK or APSK, use ReducedBcjrDetector"
            )
        self._rail = constellation.rail
        self._size = min(size, self._rail.order)
        window = _window(self._size)
        self.alphabet = window if x.dtype.kind == "f" else _on_both_rails(window)
        self.centres = x.beside(*x.shape)
        _centre(x.rails(), self._rail.order, self._size, self.centres.rails())
        spend(block, operations.slicer(constellation))

    def prior_odds(self, priors: LaneArray) -> LaneArray:
        centres = self.centres.rails()
        odds = centres.beside(centres.shape[0], centres.shape[1] * (self._size - 1))
        _prior_odds(centres, priors, points_of(self._rail), odds, LaneArray(self._rail.order))
        return odds

    def means(self, odds: LaneArray, curvature: Array) -> LaneArray:
        means = self.centres.beside(*self.centres.shape)
        self._spend(operations.moments(self._rail, False))
        _take_means(*self._beliefs(odds, curvature), means.rails())
        return means

    def llrs(self, odds: LaneArray, curvature: Array, priors: Any) -> LaneArray:
        groups, symbols = self.centres.rails().shape
        llrs = LaneArray(groups, symbols * self._rail.bits_per_symbol, zeroed=False)
        _demap(*self._beliefs(odds, curvature), priors, llrs)
        sizes = self._rail.order, self._rail.bits_per_symbol
        self._spend(operations.max_log_llrs(*sizes, priors is not None))
        return llrs

    def _spend(self, from_weights: float) -> None:
        each = operations.window_weights(self._rail.order, self._size) + from_weights
        spend(self._block, each * self._block.constellation.dimensions)

    def _beliefs(
        self, odds: LaneArray, curvature: Array
    ) -> tuple[LaneArray, LaneArray, LaneArray, Points, LaneArray]:
        """`curvature` is the same for all of a frame's symbols, or is given for each."""
        if curvature.shape[1] > 1 and self.centres.dtype.kind == "c":
            curvature = curvature.repeat(2, axis=1)
        alphabet = points_of(self._rail), LaneArray(self._rail.order)
        return self.centres.rails(), odds, LaneArray.pack(curvature), *alphabet


@kernel
def _centre(x: LaneArray, order: int, size: int, centres: LaneArray) -> None:
    """The nearest centres whose windows lie in the constellation.

    Outputs pile up on ±1 from the inside, so a tie goes inward.
    """
    for group in range(x.shape[0]):
        for n in range(x.shape[1]):
            centre = like(x, size & 1)
            for boundary in range(1 + (size & 1), order - size, 2):
                centre = where(abs(x[group, n]) > boundary + 0.002, centre + 2, centre)
            centres[group, n] = where(x[group, n] < 0, -centre, centre)


@kernel
def _prior_odds(
    centres: LaneArray, priors: LaneArray, points: Points, odds: LaneArray, weights: LaneArray
) -> None:
    steps = odds.shape[1] // centres.shape[1]
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            for i in range(weights.shape[0]):
                weights[i] = 0
            add_priors(priors, group, n, points.prior_weights, weights)
            for step in range(steps):
                lower, found = centres[group, n] + (2 * step - steps), like(odds, 0)
                for i in range(weights.shape[0] - 1):
                    found = where(lower >= points.values[i], weights[i] - weights[i + 1], found)
                odds[group, n * steps + step] = found


@inline
def _weigh(
    centres: LaneArray,
    odds: LaneArray,
    curvatures: LaneArray,
    n: int,
    points: Points,
    weights: LaneArray,
) -> None:
    steps = odds.shape[0] // centres.shape[0]
    curvature = curvatures[min(n, curvatures.shape[0] - 1)]
    for i in range(weights.shape[0]):
        offset = points.values[i] - centres[n]
        inside = minimum(maximum(offset, -steps), steps)
        beyond = offset - inside
        edge = where(beyond > 0, odds[n * steps + steps - 1], odds[n * steps])
        weight = -0.5 * beyond * edge - curvature * abs(beyond) * (1 + 0.5 * abs(beyond))
        for step in range(steps):
            weight -= where(inside > 2 * step - steps, odds[n * steps + step], 0)
        weights[i] = weight


@kernel
def _take_means(
    centres: LaneArray,
    odds: LaneArray,
    curvatures: LaneArray,
    points: Points,
    weights: LaneArray,
    means: LaneArray,
) -> None:
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            _weigh(centres[group], odds[group], of_group(curvatures, group), n, points, weights)
            means[group, n] = moments(weights, points, means)[0]


@kernel
def _demap(
    centres: LaneArray,
    odds: LaneArray,
    curvatures: LaneArray,
    points: Points,
    weights: LaneArray,
    priors: Any,
    llrs: LaneArray,
) -> None:
    """Max-log LLRs: the odds are sums over sequences already, and little is left to add up."""
    by_bit = points.by_bit
    for group in range(centres.shape[0]):
        for n in range(centres.shape[1]):
            _weigh(centres[group], odds[group], of_group(curvatures, group), n, points, weights)
            add_priors(priors, group, n, points.prior_weights, weights)
            for bit in range(len(by_bit)):
                zero, one = like(llrs, -np.inf), like(llrs, -np.inf)
                for i in range(by_bit.shape[2]):
                    zero = maximum(weights[by_bit[bit, 0, i]], zero)
                    one = maximum(weights[by_bit[bit, 1, i]], one)
                write_extrinsic(zero - one, priors, group, n * len(by_bit) + bit, llrs)
