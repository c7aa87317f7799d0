"""Each point's frames, errors, BER and time left: a live table, or plain lines in a log."""

import math
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pipeline.execution.plan import Point

_COLUMNS = ("point", "waiting for", "frames", "frame errors", "BER", "time left")
_LIVE_SECONDS, _LOG_SECONDS = 0.3, 10.0


class Progress(ExitStack):
    def __init__(self, points: Sequence[Point]) -> None:
        super().__init__()
        self._points = [point for point in points if point.series]
        self._live: Live | None = None
        self._shown = -math.inf
        self._logged_done: set[str] = set()

    def show(self, cpus: int, final: bool = False) -> None:
        on_terminal = sys.stdout.isatty()
        pause = _LIVE_SECONDS if on_terminal else _LOG_SECONDS
        if not final and time.monotonic() < self._shown + pause:
            return
        self._shown = time.monotonic()
        (self._draw if on_terminal else self._log)(self._rows(cpus))

    def _rows(self, cpus: int) -> list[tuple[str, ...]]:
        slowest = [
            max(point.series, key=lambda series: (not series.done, series.frames_needed()))
            for point in self._points
        ]
        work = [
            0.0
            if series.done
            else (series.frames_needed() - series.frames) * point.seconds_per_frame
            for point, series in zip(self._points, slowest, strict=True)
        ]
        rows: list[tuple[str, ...]] = []
        for point, series, own in zip(self._points, slowest, work, strict=True):
            # Points take turns, so this one ends when each other has had as much, or has ended.
            seconds = sum(min(own, other) for other in work) / cpus if cpus else math.nan
            tally = series.tally()
            errors = (f"{tally[0]:,}", f"{tally[1]:.2e}") if tally else ("", "")
            left = "done" if series.done else _duration(seconds)
            rows.append((point.label, series.name, f"{series.frames:,}", *errors, left))
        return rows

    def _draw(self, rows: list[tuple[str, ...]]) -> None:
        table = Table(box=None)
        for index, column in enumerate(_COLUMNS):
            table.add_column(column, justify="left" if index < 2 else "right")
        for row in rows:
            table.add_row(*map(Text, row), style="dim" if row[-1] == "done" else None)
        if self._live is None:
            self._live = self.enter_context(Live(console=Console(), auto_refresh=False))
        self._live.update(table, refresh=True)

    def _log(self, rows: list[tuple[str, ...]]) -> None:
        for label, name, frames, errors, ber, left in rows:
            if label in self._logged_done:
                continue
            if left == "done":
                self._logged_done.add(label)
            counts = f", {errors} frame errors, BER {ber}" if ber else ""
            state = left if left == "done" else f"time left {left}"
            print(f"{label}, {name}: {frames} frames{counts}, {state}", flush=True)


def _duration(seconds: float) -> str:
    if math.isnan(seconds):
        return "?"
    minutes, rest = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
