"""Which points one receiver's curve has: a given grid, or one found around the target.

A search yields the points that it wants and is sent their counts, so it depends on counts alone,
and never on the number of workers. A *probe* stops early, and the full point reuses its chunks.
"""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

from ftncore.analysis.statistics import ErrorCounts, clopper_pearson
from pipeline.settings.sections import Target
from pipeline.work.curves.description import Stop

_PROBE_ERRORS = 25
_COARSE_DB, _WIDEST_DB, _FINEST_DB = 2.0, 1.0, 1 / 64
_LOWEST_DB, _HIGHEST_DB = -20.0, 60.0
_FAR_ABOVE, _FAR_BELOW = 6.0, 2.5  # times the target: the points around it lie within these
_MOST_FURTHER_POINTS = 8


class Request(NamedTuple):
    ebn0_db: float
    stop: Stop
    is_probe: bool = False


Search = Generator[list[Request], list[ErrorCounts], None]


def _over_target(counts: ErrorCounts, target: Target) -> float:
    return (counts.fer if target.quantity == "fer" else counts.ber) / target.value


def whole_grid(grid: Sequence[float], stop: Stop) -> Search:
    yield [Request(ebn0_db, stop) for ebn0_db in grid]


def until_below(grid: Sequence[float], stop: Stop, target: Target) -> Search:
    """Up to the first point that saw no error, or whose whole interval is under the target."""
    for ebn0_db in grid:
        (counts,) = yield [Request(ebn0_db, stop)]
        frames = clopper_pearson(counts.frame_errors, counts.frames)
        high = (frames if target.quantity == "fer" else counts.ber_interval())[1]
        if high < target.value or not counts.frame_errors:
            return


class _Probes:
    """Error rates over the target, each from just enough frames to tell which side it is on."""

    def __init__(self, stop: Stop, target: Target, bits: int) -> None:
        self.seen: dict[float, float] = {}
        self._stop, self._target, self._bits = stop, target, bits
        self._burst = 1.0  # the bit errors in a wrong frame, at the best point above the target

    def at(self, ebn0_db: float) -> Generator[list[Request], list[ErrorCounts], float]:
        per_frame = 1 if self._target.quantity == "fer" else self._bits / self._burst
        frames = math.ceil(_PROBE_ERRORS / min(1, self._target.value * per_frame))
        errors = min(_PROBE_ERRORS, self._stop.frame_errors)
        (counts,) = yield [Request(ebn0_db, Stop(errors, min(frames, self._stop.max_frames)), True)]
        self.seen[ebn0_db] = _over_target(counts, self._target)
        if self.seen[ebn0_db] > 1:
            self._burst = counts.bit_errors / counts.frame_errors
        return self.seen[ebn0_db]


def around_target(start: float, stop: Stop, target: Target, bits: int) -> Search:
    """Step to the waterfall, and halve the step until two points lie close around the target.

    Those run in full, with a few cheap ones above. A curve that never gets there keeps its steps.
    """
    probes, here = _Probes(stop, target, bits), start
    direction = 1 if (yield from probes.at(here)) > 1 else -1
    while (probes.seen[here] > 1) == (direction > 0):
        before, here = here, here + direction * _COARSE_DB * (1 + (here >= start + 20))
        if not _LOWEST_DB <= here <= _HIGHEST_DB:
            yield [Request(ebn0_db, stop) for ebn0_db in sorted(probes.seen)]
            return
        yield from probes.at(here)
    low, high = sorted([before, here])
    while (step := high - low) > _FINEST_DB and (
        step > _WIDEST_DB or probes.seen[low] > _FAR_ABOVE or probes.seen[high] < 1 / _FAR_BELOW
    ):
        middle = (low + high) / 2
        low, high = (middle, high) if (yield from probes.at(middle)) > 1 else (low, middle)

    cheap = {ebn0_db for ebn0_db, over in probes.seen.items() if over > _FAR_ABOVE}
    cheap |= {low - step * steps for steps in (2, 4)} if step < _WIDEST_DB else set()
    grid = sorted({ebn0_db for ebn0_db in cheap if ebn0_db < low} | {low, high})
    found = yield [Request(ebn0_db, stop) for ebn0_db in grid]
    overs = [_over_target(counts, target) for counts in found]
    for _ in range(_MOST_FURTHER_POINTS):  # a probe may have erred
        if overs[-1] <= 1 < max(overs):
            return
        at_end = overs[-1] > 1
        grid.insert(len(grid) if at_end else 0, grid[-1] + step if at_end else grid[0] - step)
        (counts,) = yield [Request(grid[-1] if at_end else grid[0], stop)]
        overs.insert(len(overs) if at_end else 0, _over_target(counts, target))
        step *= 1.5 if at_end else 2
