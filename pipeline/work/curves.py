"""The files of error-rate curves. Times are kept apart, so equal studies give equal CSV bytes."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.errors import warn
from pipeline.execution.plan import Point
from pipeline.files import RESULTS, read_csv, read_json, write_csv, write_json
from pipeline.work.error_rates import ErrorRate


class Row(NamedTuple):
    receiver: str
    ebn0_db: float
    frames: int
    bits: int
    bit_errors: int
    frame_errors: int
    ber: float
    ber_low: float
    ber_high: float
    fer: float
    stop_reason: str
    uncertified: int


def _paths(link: str) -> tuple[Path, Path]:
    return RESULTS / f"{link}_ber.csv", RESULTS / f"{link}_timing.json"


def write_curves(link: str, points: Sequence[Point]) -> None:
    by_receiver = zip(*(point.series for point in points), strict=True)
    rates = [rate for curve in by_receiver for rate in curve if isinstance(rate, ErrorRate)]
    curves, timing = _paths(link)
    write_csv(curves, Row._fields, map(_row, rates))
    write_json(timing, seconds_per_frame=[rate.seconds / rate.frames for rate in rates])
    for rate in rates:
        if rate.uncertified:
            warn(
                f"{rate.name} at {rate.ebn0_db:g} dB: {rate.uncertified} of {rate.frames} frames "
                "are uncertified; they are counted with their best outputs"
            )


def _row(rate: ErrorRate) -> Row:
    counts = rate.counts
    totals = counts.frames, counts.bits, counts.bit_errors, counts.frame_errors
    rates = counts.ber, *counts.ber_interval(), counts.fer
    return Row(rate.name, rate.ebn0_db, *totals, *rates, str(rate.stop_reason), rate.uncertified)


def read_curves(link: str) -> tuple[list[Row], list[float]]:
    """The rows, and the seconds that a frame took in each."""
    curves, timing = _paths(link)
    kinds = Row.__annotations__.items()
    rows = [Row(*(kind(row[name]) for name, kind in kinds)) for row in read_csv(curves)]
    return rows, read_json(timing)["seconds_per_frame"]
