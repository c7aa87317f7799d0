"""Which points a receiver's curve has: a given grid, or one found around the target.

A search yields the points that it wants and is sent their counts, so it depends on counts alone,
and never on the number of workers. A *probe* stops early, and the full point reuses its chunks.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from ftncore.analysis.crossing import crossing
from ftncore.analysis.curve_fit import level_of, observed_level
from ftncore.analysis.statistics import ErrorCounts
from pipeline.settings.sections import Target
from pipeline.work.curves.description import Stop

T = TypeVar("T")

_PROBE_ERRORS = 25
_COARSE_DB, _WIDEST_DB, _FINEST_DB = 2.0, 4.0, 1 / 64
_LOWEST_DB, _HIGHEST_DB = -20.0, 60.0
_FAR_ABOVE, _FAR_BELOW = 6.0, 2.5  # times the target
_CLEAR_FALL = 2.0  # nepers: far more than two probes' noise
_WIDEST_FALL = 1.5  # between the two full points around the target
_FURTHER_STEPS = 1, 1, 2, 2, 4, 4, 8, 8
_SCOUT_STEPS, _SCOUT_SHARE = 2, 0.15  # of the last point's frames
_NEAR_STEPS = 1 / 3  # crossings so close get the same points


class Request(NamedTuple):
    ebn0_db: float
    stop: Stop
    is_probe: bool = False


Asking: TypeAlias = Generator[list[Request], list[ErrorCounts], T]
Search: TypeAlias = Asking[None]


def whole_grid(grid: Sequence[float], stop: Stop) -> Search:
    yield [Request(ebn0_db, stop) for ebn0_db in grid]


def until_below(grid: Sequence[float], stop: Stop, target: Target) -> Search:
    """Up to the first point that saw no error, or whose whole interval is under the target."""
    for ebn0_db in grid:
        (counts,) = yield [Request(ebn0_db, stop)]
        if counts.of(target.quantity).is_below(target.value):
            return


def around_target(start: float, stop: Stop, target: Target, bits: int) -> Search:
    """Probe for the crossing and its slope, and then run in full points around it.

    Their step is the power of two over which the rate falls by about e, which is far more than
    their noise. A curve that never gets to the target keeps its coarse steps.
    """
    probes = _Probes(stop, target, bits)
    bracket = yield from probes.bracket(start)
    if bracket is None:
        yield from whole_grid(sorted(probes.seen), stop)
        return
    low, high = yield from probes.narrowed(*bracket)
    step = yield from probes.step(low, high)
    last = step * round(probes.crossing(low, high) / step)
    near = [last - step * steps for steps in (3, 2, 1, 0)]
    cheap = [ebn0_db for ebn0_db in sorted(probes.seen) if ebn0_db <= near[0] - step]
    yield from _across_target([*cheap, *near], step, stop, target)


def neighbours_points(
    curves: Mapping[str, Mapping[float, ErrorCounts]], target: Target
) -> dict[str, list[float]]:
    """For each receiver, the points that it lacks of those that cross near it.

    On the same points most of the noise cancels from their gap.
    """
    needed = {}
    for name, curve in curves.items():
        found = crossing(
            {x: counts.of(target.quantity) for x, counts in curve.items()}, target.value
        )
        if not isinstance(found, str):
            needed[name] = found.needed.value
    lacking = {}
    for name, own in needed.items():
        step = min(x for x in curves[name] if x >= own) - max(
            (x for x in curves[name] if x < own), default=own
        )
        near = [other for other in needed if abs(needed[other] - own) <= _NEAR_STEPS * step]
        theirs = {x for other in near for x in _without_scout(curves[other], target)}
        lacking[name] = sorted(theirs - set(curves[name]))
    return {name: points for name, points in lacking.items() if points}


def _without_scout(curve: Mapping[float, ErrorCounts], target: Target) -> list[float]:
    """The short point that looks for a floor would take longer in full than all the others."""
    *before, last = sorted(curve)
    is_scout = curve[before[-1]].of(target.quantity).is_below(target.value)
    return before if is_scout else [*before, last]


def _across_target(grid: list[float], step: float, stop: Stop, target: Target) -> Search:
    """Run the grid, and add points until they span the target clearly and closely.

    Last, a short point further on shows any floor that bends the curve near the target.
    """
    curve: dict[float, ErrorCounts] = {}
    for steps in (*_FURTHER_STEPS, 0):
        found = yield [Request(ebn0_db, stop) for ebn0_db in grid]
        curve |= {x: counts.of(target.quantity) for x, counts in zip(grid, found, strict=True)}
        above = [ebn0_db for ebn0_db, counts in curve.items() if counts.ber > target.value]
        if not above:
            grid = [min(curve) - steps * step]
        elif not curve[max(curve)].is_below(target.value):
            grid = [
                max(curve) + step * (0.5 if _half_will_do(curve, step, target.value) else steps)
            ]
        else:
            before, after = max(above), min(x for x in curve if x > max(above))
            fall = observed_level(curve[before]) - observed_level(curve[after])
            if curve[after].bit_errors and fall < _WIDEST_FALL:
                brief = stop._replace(max_frames=math.ceil(curve[max(curve)].frames * _SCOUT_SHARE))
                yield [Request(max(curve) + _SCOUT_STEPS * step, brief)]
                return
            grid = [(before + after) / 2]


def _half_will_do(curve: Mapping[float, ErrorCounts], step: float, target: float) -> bool:
    """Half a step, which costs less, is far more than the noise and should clear the target."""
    before, end = sorted(curve)[-2:]
    last = curve[end]
    fall = (observed_level(curve[before]) - observed_level(last)) * step / 2 / (end - before)
    doubt = math.log(last.ber_interval()[1] / last.ber)
    return fall > 3 * doubt + max(2 * doubt, math.log(last.ber / target))


class _Probes:
    """Counts from just enough frames to tell on which side of the target a point is."""

    def __init__(self, stop: Stop, target: Target, bits: int) -> None:
        self.seen: dict[float, ErrorCounts] = {}
        self._stop, self._target, self._bits = stop, target, bits
        self._burst = 1.0  # the bit errors in a wrong frame, at the last point above the target

    def bracket(self, start: float) -> Asking[tuple[float, float] | None]:
        """Two coarse steps on either side of the target."""
        here, rising = start, (yield from self._is_above(start))
        while True:
            step = _COARSE_DB * (1 + (here >= start + 20))
            before, here = here, here + (step if rising else -step)
            if not _LOWEST_DB <= here <= _HIGHEST_DB:
                return None
            if (yield from self._is_above(here)) != rising:
                return min(before, here), max(before, here)

    def narrowed(self, low: float, high: float) -> Asking[tuple[float, float]]:
        while high - low > _FINEST_DB and (
            self._is_far_above(low, high) or self._over_target(high) < 1 / _FAR_BELOW
        ):
            middle = (low + high) / 2
            low, high = (middle, high) if (yield from self._is_above(middle)) else (low, middle)
        return low, high

    def crossing(self, low: float, high: float) -> float:
        above, below = self._height(low), self._height(high)
        return low + (high - low) * above / (above - below) if above > 0 > below else high

    def step(self, low: float, high: float) -> Asking[float]:
        """From a chord up to a far point, since between near ones the slope is mostly noise."""
        for widths in (1, 2, 4, 8, 16):
            far = max(_LOWEST_DB, high - widths * (high - low))
            yield from self._is_above(far)
            fall = self._height(far) - self._height(high)
            if fall > _CLEAR_FALL or self._is_far_above(far, high):
                break
        db_per_neper = (high - far) / max(1, fall)
        return min(_WIDEST_DB, max(_FINEST_DB, 2.0 ** round(math.log2(db_per_neper))))

    def _is_above(self, ebn0_db: float) -> Asking[bool]:
        if ebn0_db not in self.seen:
            per_frame = 1 if self._target.quantity == "fer" else self._bits / self._burst
            frames = math.ceil(_PROBE_ERRORS / min(1, self._target.value * per_frame))
            errors = min(_PROBE_ERRORS, self._stop.frame_errors)
            stop = Stop(errors, min(frames, self._stop.max_frames))
            (counts,) = yield [Request(ebn0_db, stop, is_probe=True)]
            self.seen[ebn0_db] = counts
            if self._over_target(ebn0_db) > 1:
                self._burst = counts.bit_errors / counts.frame_errors
        return self._over_target(ebn0_db) > 1

    def _is_far_above(self, ebn0_db: float, below: float) -> bool:
        """The plateau over a cliff is far, however little it exceeds the target."""
        on_plateau = self.seen[ebn0_db].fer == 1 and self.seen[below].fer < 0.8
        return on_plateau or self._over_target(ebn0_db) > _FAR_ABOVE

    def _over_target(self, ebn0_db: float) -> float:
        return self.seen[ebn0_db].of(self._target.quantity).ber / self._target.value

    def _height(self, ebn0_db: float) -> float:
        """Over the target, in nepers."""
        counts = self.seen[ebn0_db].of(self._target.quantity)
        return observed_level(counts) - float(level_of(self._target.value))
