"""Each point's frames, errors, BER and time left: a live table, or a rare line in a log."""

import math
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from pipeline.errors import duration, warn
from pipeline.execution.plan import Point, Series

_COLUMNS = ("point", "waiting for", "frames", "frame errors", "BER", "time left")
_LIVE_SECONDS, _FIRST_LINE_SECONDS, _MOST_LINE_SECONDS = 0.3, 30.0, 1800.0
_ALARM_AFTER_SECONDS, _ALARMING_SECONDS = 10.0, 86_400.0
_DEVIATIONS = 2.0


class Progress(ExitStack):
    def __init__(self, points: Sequence[Point]) -> None:
        super().__init__()
        self._all, self._live, self._warned = points, None, False
        self._start = self._shown = time.monotonic()
        self._logged = 0.0  # seconds from the start

    @property
    def _points(self) -> list[Point]:
        return [point for point in self._all if point.series]

    def show(self, cpus: int) -> None:
        now = time.monotonic()
        if now < self._shown + _LIVE_SECONDS and any(any(p.unfinished()) for p in self._all):
            return
        self._shown, spent = now, now - self._start
        least, most = (self._seconds_left(cpus, side * _DEVIATIONS) for side in (1, -1))
        if sys.stdout.isatty():
            self._draw(least, most)
        elif spent > self._logged + min(max(self._logged, _FIRST_LINE_SECONDS), _MOST_LINE_SECONDS):
            self._logged, done = spent, sum(not any(point.unfinished()) for point in self._points)
            left = _range(max(least), max(most))
            print(f"{done} of {len(most)} points done; time left {left}", flush=True)
        if spent > _ALARM_AFTER_SECONDS and not self._warned and max(most) > _ALARMING_SECONDS:
            self._warned, point = True, self._points[most.index(max(most))]
            warn(
                f"{_slowest(point).name} at {point.label} may need {duration(max(most))} more. "
                "Lower max_frames, or drop the point; Ctrl-C keeps the finished chunks."
            )

    def _seconds_left(self, cpus: int, caution: float) -> list[float]:
        work = [
            max((s.frames_needed(caution) - s.frames for s in point.unfinished()), default=0.0)
            * point.seconds_per_frame
            for point in self._points
        ]
        work = [0.0 if math.isnan(seconds) else seconds for seconds in work]  # not timed yet
        # Points take turns, so one ends when each other has had as much, or has ended.
        return [sum(min(own, other) for other in work) / max(cpus, 1) for own in work]

    def _draw(self, least: list[float], most: list[float]) -> None:
        from rich.live import Live
        from rich.table import Table
        from rich.text import Text

        table = Table(box=None)
        for index, column in enumerate(_COLUMNS):
            table.add_column(column, justify="left" if index < 2 else "right")
        for point, *seconds in zip(self._points, least, most, strict=True):
            series = _slowest(point)
            tally = series.tally()
            errors = (f"{tally[0]:,}", f"{tally[1]:.2e}") if tally else ("", "")
            left = "done" if series.done else _range(*seconds)
            row = point.label, series.name, f"{series.frames:,}", *errors, left
            table.add_row(*map(Text, row), style="dim" if series.done else None)
        live: Any = self._live or self.enter_context(Live(auto_refresh=False))
        self._live = live
        live.update(table, refresh=True)


def _slowest(point: Point) -> Series:
    return max(point.series, key=lambda series: (not series.done, series.frames_needed()))


def _range(least: float, most: float) -> str:
    return " to ".join(dict.fromkeys(map(duration, (least, most)))) if most else "?"
