"""Error rates with 95 % intervals, and the Eb/N0 at which a curve reaches a target."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray
from scipy.special import betaincinv, stdtrit

_TAIL = 0.025


def clopper_pearson(errors: int, trials: int) -> tuple[float, float]:
    low = betaincinv(errors, trials - errors + 1, _TAIL) if errors else 0.0
    high = betaincinv(errors + 1, trials - errors, 1 - _TAIL) if errors < trials else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class ErrorCounts:
    """Counts that add up. Frames are independent; the bits within one are not."""

    bits_per_frame: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    squared_errors: int = 0  # the sum over frames of their bit errors squared

    def plus(self, frames: int, bit_errors: NDArray[Any]) -> "ErrorCounts":
        """Add `frames` frames, given the bit errors of each, or of just those in error."""
        errors = bit_errors[bit_errors > 0].astype("int64")
        return ErrorCounts(
            self.bits_per_frame,
            self.frames + frames,
            self.frame_errors + len(errors),
            self.bit_errors + int(errors.sum()),
            self.squared_errors + int(errors @ errors),
        )

    @property
    def bits(self) -> int:
        return self.frames * self.bits_per_frame

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    def ber_interval(self) -> tuple[float, float]:
        """Clopper-Pearson, counting in bursts whose size gives the variance seen between frames.

        With no errors the burst size is unknown, and the bound is that of the frame error rate.
        """
        if not self.bit_errors:
            return 0.0, 1 - _TAIL ** (1 / self.frames)
        # Dividing by frames + 1 keeps a few frames that happen to be alike from looking certain.
        variance = self.squared_errors - self.bit_errors**2 / (self.frames + 1)
        binomial_variance = max(self.bit_errors * (1 - self.ber), 0.5)
        burst, right = max(1.0, variance / binomial_variance), self.bits - self.bit_errors
        # The burst size is itself an estimate, and few frame errors may have missed the long ones.
        below, above = (burst * (1 + doubt / self.frame_errors) for doubt in (1, 5))
        low = betaincinv(self.bit_errors / below, right / below + 1, _TAIL)
        high = betaincinv(self.bit_errors / above + 1, right / above, 1 - _TAIL) if right else 1.0
        return float(low), float(high)


class Point(NamedTuple):
    """A bit error rate, or a frame error rate in its place."""

    ebn0_db: float
    ber: float
    ber_low: float
    ber_high: float


class Estimate(NamedTuple):
    """A value with its 95 % interval."""

    value: float
    low: float
    high: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference, as if independent. For receivers on the same frames that is cautious."""
        value = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)


def crossing(curve: Sequence[Point], target: float) -> Estimate | str:
    """The Eb/N0 at which the BER falls to `target`, or the reason why the curve does not tell.

    Log BER is interpolated between the two points around the target, never extrapolated.
    """
    points = sorted(curve)
    if points[-1].ber > target:
        return f"not reached by {points[-1].ebn0_db:g} dB{_floor(points)}"
    for before, after in reversed(list(itertools.pairwise(points))):
        if before.ber > target:
            if after.ber == 0:
                return f"beyond {before.ebn0_db:g} dB; no errors were seen at {after.ebn0_db:g} dB"
            return _interpolate(before, after, target)
    if points[0].ber == 0:
        return f"no errors were seen at {points[0].ebn0_db:g} dB"
    return f"already passed at {points[0].ebn0_db:g} dB"


def _floor(points: list[Point]) -> str:
    """A floor is an error rate that falls by less than half in the last 10 dB, from 20 dB on."""
    last = points[-1]
    earlier = [point for point in points if point.ebn0_db <= last.ebn0_db - 10]
    is_flat = last.ebn0_db >= 20 and earlier and earlier[-1].ber < 2 * last.ber
    return f"; it has a floor near {last.ber:.1e}" if is_flat else ""


def mean_interval(values: NDArray[Any]) -> tuple[float, float, float]:
    """The mean of independent values, and its 95 % interval by Student's t."""
    mean, count = float(values.mean()), len(values)
    half = float(stdtrit(count - 1, 1 - _TAIL) * values.std(ddof=1)) / math.sqrt(count)
    return mean, mean - half, mean + half


def _interpolate(before: Point, after: Point, target: float) -> Estimate:
    drop, step = math.log(before.ber / after.ber), after.ebn0_db - before.ebn0_db
    share = math.log(before.ber / target) / drop

    def spread(first: float, second: float) -> float:
        errors = (1 - share) * math.log(first / before.ber), share * math.log(second / after.ber)
        return math.hypot(*errors) * step / drop

    value = before.ebn0_db + share * step
    below, above = spread(before.ber_low, after.ber_low), spread(before.ber_high, after.ber_high)
    return Estimate(value, value - below, value + above)
