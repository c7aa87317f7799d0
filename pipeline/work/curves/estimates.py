"""The file of an estimated channel's errors."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pipeline.store.files import read_rows, write_csv
from pipeline.work.curves.series import ErrorRate


class EstimateRow(NamedTuple):
    """The mean energy of a response's error, over a response's own; with a 95 % interval."""

    receiver: str
    ebn0_db: float
    estimate: str  # "pilots"; or "last", the one with which a frame left the loop
    frames: int
    error: float
    error_low: float
    error_high: float


def file_name(link: str) -> str:
    return f"{link}_estimates.csv"


def write_estimates(results: Path, link: str, rates: list[ErrorRate]) -> None:
    rows = (row for rate in rates if rate.estimate_sums.any() for row in _rows(rate))
    write_csv(results / file_name(link), EstimateRow._fields, rows)


def read_estimates(results: Path, link: str) -> list[EstimateRow]:
    return read_rows(results / file_name(link), EstimateRow)


def _rows(rate: ErrorRate) -> Iterator[EstimateRow]:
    """Rounded, so that a processor's last bits do not show."""
    frames, names = rate.counts.frames, ("pilots", "last")[: 1 + bool(rate.earlier)]
    for name, (mean, square) in zip(names, rate.estimate_sums.T / frames, strict=False):
        half = 1.96 * math.sqrt(max(square - mean**2, 0) / max(frames - 1, 1))
        figures = (float(f"{each:.3g}") for each in (mean, max(mean - half, 0), mean + half))
        yield EstimateRow(rate.name, rate.ebn0_db, name, frames, *figures)
