"""Counts of errors, and the 95 % intervals of one point."""

import math
import operator
from dataclasses import astuple, dataclass
from typing import NamedTuple

import scipy  # whose parts, slow to import, load on first use

from ftncore.arrays import Array

_TAIL = 0.025


def clopper_pearson(errors: int, trials: int) -> tuple[float, float]:
    low = scipy.special.betaincinv(errors, trials - errors + 1, _TAIL) if errors else 0.0
    high = (
        scipy.special.betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1.0
    )
    return float(low), float(high)


@dataclass(frozen=True)
class ErrorCounts:
    """Counts that add up. Frames are independent; the bits within one are not."""

    bits_per_frame: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_errors: int = 0  # the sum over frames of their bit errors squared

    def plus(self, frames: int, bit_errors: Array) -> "ErrorCounts":
        """Add `frames` frames, given the bit errors of each, or of just those in error."""
        errors = bit_errors[bit_errors > 0].astype("int64")
        return ErrorCounts(
            self.bits_per_frame,
            self.frames + frames,
            self.frame_errors + len(errors),
            self.bit_errors + int(errors.sum()),
            self.squared_errors + int(errors @ errors),
        )

    def __add__(self, other: "ErrorCounts") -> "ErrorCounts":
        ours, theirs = astuple(self), astuple(other)
        assert ours[0] == theirs[0], "their frames differ in length"
        return ErrorCounts(ours[0], *map(operator.add, ours[1:], theirs[1:]))

    @property
    def bits(self) -> int:
        return self.frames * self.bits_per_frame

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    def of(self, quantity: str) -> "ErrorCounts":
        """Counts whose `ber` is the quantity, "ber" or "fer". For the latter a frame is one bit."""
        return ErrorCounts(1, self.frames, *[self.frame_errors] * 3) if quantity == "fer" else self

    def is_below(self, ber: float) -> bool:
        """It saw no error, or its whole interval is."""
        return not self.bit_errors or self.ber_interval()[1] < ber

    def ber_interval(self) -> tuple[float, float]:
        """Clopper-Pearson, counting in bursts whose size gives the variance seen between frames.

        With no errors the burst size is unknown, and the bound is that of the frame error rate.
        """
        if self.bits_per_frame == 1 or not self.bit_errors:
            return clopper_pearson(self.bit_errors, self.frames)
        # Dividing by frames + 1 keeps a few frames that happen to be alike from looking certain.
        variance = self.squared_errors - self.bit_errors**2 / (self.frames + 1)
        binomial_variance = max(self.bit_errors * (1 - self.ber), 0.5)
        burst, right = max(1.0, variance / binomial_variance), self.bits - self.bit_errors
        # The burst size is itself an estimate, and few frame errors may have missed the long ones.
        below, above = (burst * (1 + doubt / self.frame_errors) for doubt in (1, self._doubt()))
        low = scipy.special.betaincinv(self.bit_errors / below, right / below + 1, _TAIL)
        high = (
            scipy.special.betaincinv(self.bit_errors / above + 1, right / above, 1 - _TAIL)
            if right
            else 1.0
        )
        return float(low), float(high)

    def _doubt(self) -> float:
        """It grows where bursts are more uneven than geometric ones, as deep fades make them."""
        unevenness = self.frame_errors * self.squared_errors / self.bit_errors**2
        return 5 + 6 * unevenness * max(0, unevenness - 2)


class Estimate(NamedTuple):
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates."""
        value = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)


def mean_interval(values: Array) -> tuple[float, float, float]:
    """The mean of independent values, and its 95 % interval by Student's t."""
    mean, count = float(values.mean()), len(values)
    half = float(scipy.special.stdtrit(count - 1, 1 - _TAIL) * values.std(ddof=1)) / math.sqrt(
        count
    )
    return mean, mean - half, mean + half
