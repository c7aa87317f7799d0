"""The gap between two curves that were measured on the same frames."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ftncore.analysis.crossing import Crossing
from ftncore.analysis.statistics import ErrorCounts, Estimate
from ftncore.arrays import Array


class WrongFrames(NamedTuple):
    """Of a receiver's first `frames`."""

    frames: int
    numbers: Array
    bit_errors: Array


class JointCounts(NamedTuple):
    """Two receivers' errors on the frames that both ran."""

    first: ErrorCounts
    second: ErrorCounts
    both_wrong: int  # frames
    products: int  # the sum over frames of the first's bit errors times the second's

    @classmethod
    def between(cls, first: WrongFrames, second: WrongFrames, bits: int) -> "JointCounts":
        frames = min(first.frames, second.frames)
        _, ours, theirs = np.intersect1d(
            first.numbers, second.numbers, assume_unique=True, return_indices=True
        )
        products = first.bit_errors[ours].astype("int64") @ second.bit_errors[theirs]
        one, other = (
            ErrorCounts(bits).plus(frames, each.bit_errors[each.numbers < frames])
            for each in (first, second)
        )
        return cls(one, other, len(ours), int(products))

    def of(self, quantity: str) -> "JointCounts":
        """As `ErrorCounts.of`."""
        products = self.both_wrong if quantity == "fer" else self.products
        first, second = self.first.of(quantity), self.second.of(quantity)
        return JointCounts(first, second, self.both_wrong, products)

    def correlation(self) -> float:
        """As if each had one more wrong frame, of its own: so agreeing so far is no proof."""
        first, second = self.first, self.second
        if not (first.bit_errors and second.bit_errors):
            return 0.0
        variances = (
            each.squared_errors
            - each.bit_errors**2 / each.frames
            + (each.bit_errors / each.frame_errors) ** 2
            for each in (first, second)
        )
        covariance = self.products - first.bit_errors * second.bit_errors / first.frames
        return covariance / math.sqrt(math.prod(variances))


def gap(first: Crossing, second: Crossing, joint: Mapping[float, JointCounts]) -> Estimate:
    """How much more Eb/N0 the first needs, given their joint counts at each Eb/N0 that both ran.

    Curves that err on the same frames bend alike, so the errors of their interpolations are taken
    to be as correlated as their noise.
    """
    shared = max(0.0, _correlation(first, second, joint))
    independent = first.needed.minus(second.needed)
    # Between the interval of independent curves and that of curves which move as one.
    unshared = (first.needed.width - second.needed.width) / 2
    below, above = (
        math.sqrt((1 - shared) * (end - independent.value) ** 2 + shared * unshared**2)
        for end in (independent.low, independent.high)
    )
    return Estimate(independent.value, independent.value - below, independent.value + above)


def _correlation(first: Crossing, second: Crossing, joint: Mapping[float, JointCounts]) -> float:
    """Of the two crossings' noise. Each is a weighted sum of its points' noise."""
    covariance = 0.0
    for snr in sorted(joint.keys() & first.noise_db.keys() & second.noise_db.keys()):
        fewer, more = sorted(each.curve[snr].frames for each in (first, second))
        correlation = joint[snr].correlation() * math.sqrt(fewer / more)
        covariance += first.noise_db[snr] * second.noise_db[snr] * correlation
    deviations = (math.hypot(*each.noise_db.values()) for each in (first, second))
    return covariance / math.prod(deviations) if covariance else 0.0
