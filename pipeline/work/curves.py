"""The files of error-rate curves.

Measured times differ from run to run, so DVC must not see them. They are kept in the store, under
the curves that they belong to, and so outlast a checkout or a restored stage.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.errors import warn
from pipeline.execution.plan import Point
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS, existing, read_csv, write_csv, write_json
from pipeline.work.error_rates import ErrorRate
from pipeline.work.keys import key_of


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


class Timing(NamedTuple):
    """The seconds for a frame: their median over batches, and their quartiles."""

    median: float
    low: float
    high: float


def curves_path(link: str) -> Path:
    return RESULTS / f"{link}_ber.csv"


def _timing_key(link: str) -> str:
    return key_of("timing", existing(curves_path(link)).read_text("utf-8"))


def write_curves(link: str, points: Sequence[Point], store: Store) -> None:
    by_receiver = zip(*(point.series for point in points), strict=True)
    rates = [rate for curve in by_receiver for rate in curve if isinstance(rate, ErrorRate)]
    write_csv(curves_path(link), Row._fields, map(_row, rates))
    times = np.reshape([np.percentile(rate.frame_seconds, [50, 25, 75]) for rate in rates], (-1, 3))
    median, low, high = times.T
    write_json(RESULTS / f"{link}_timing.json", seconds_per_frame=median, low=low, high=high)
    store.offer(_timing_key(link), {"seconds": times})
    _warn_of(rates)


def _warn_of(rates: list[ErrorRate]) -> None:
    for name in dict.fromkeys(rate.name for rate in rates):
        own = [rate for rate in rates if rate.name == name]
        if uncertified := sum(rate.uncertified for rate in own):
            warn(
                f"{name}: {uncertified:,} of {sum(rate.frames for rate in own):,} frames are "
                "uncertified; they are counted with their best outputs"
            )
        if read := sorted(set().union(*(rate.read_outside for rate in own))):
            warn(
                f"{name} read {', '.join(read[:3])}, outside receivers/, so an edit there would "
                "leave its old curve standing. Move that into receivers/, or after each edit give "
                "the receiver a new `revision`."
            )


def _row(rate: ErrorRate) -> Row:
    counts = rate.counts
    totals = counts.frames, counts.bits, counts.bit_errors, counts.frame_errors
    rates = counts.ber, *counts.ber_interval(), counts.fer
    return Row(rate.name, rate.ebn0_db, *totals, *rates, str(rate.stop_reason), rate.uncertified)


def read_curves(link: str) -> list[Row]:
    kinds = Row.__annotations__.items()
    return [Row(*(kind(row[name]) for name, kind in kinds)) for row in read_csv(curves_path(link))]


def read_timings(link: str, store: Store) -> list[Timing]:
    """One for each row; none if the store has lost them."""
    entry = store.get(_timing_key(link))
    return [Timing(*row) for row in entry["seconds"].tolist()] if entry else []
