"""The file with the counts of every chunk, by which a part of the work can be checked."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from pipeline.store.files import read_rows, write_csv
from pipeline.work.curves.series import ErrorRate


class ChunkRow(NamedTuple):
    receiver: str
    ebn0_db: float
    chunk: int
    frames: int
    frame_errors: int
    bit_errors: int
    operations: float  # of the detector, for each symbol; NaN if they are not counted


def file_name(link: str) -> str:
    return f"{link}_chunks.csv"


def write_ledger(results: Path, link: str, rates: list[ErrorRate]) -> None:
    rows = (
        (rate.name, rate.ebn0_db, number, *counts, float(f"{operations:.5g}"))
        for rate in rates
        for number, (*counts, operations) in enumerate(rate.ledger)
    )
    write_csv(results / file_name(link), ChunkRow._fields, rows)


def read_ledger(results: Path, link: str) -> dict[tuple[str, float], list[ChunkRow]]:
    """By receiver and Eb/N0."""
    points = defaultdict(list)
    for row in read_rows(results / file_name(link), ChunkRow):
        points[row.receiver, row.ebn0_db].append(row)
    return points
