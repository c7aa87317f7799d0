"""The file of joint errors: for each point and pair of receivers, sums over their shared frames.

A receiver's row with itself covers all its frames, and gives its squared errors.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ftncore.analysis.gap import JointCounts
from ftncore.analysis.statistics import ErrorCounts
from pipeline.store.files import read_rows, write_csv
from pipeline.work.curves.series import ErrorRate

Pairs = dict[tuple[str, str], dict[float, JointCounts]]
"""By two receivers' names, in either order, and then by Eb/N0."""


class PairRow(NamedTuple):
    first: str
    second: str
    ebn0_db: float
    frames: int
    bits: int
    first_frame_errors: int
    first_bit_errors: int
    first_squared_errors: int
    second_frame_errors: int
    second_bit_errors: int
    second_squared_errors: int
    both_wrong: int
    products: int


def file_name(link: str) -> str:
    return f"{link}_pairs.csv"


def write_pairs(results: Path, link: str, rates: Sequence[ErrorRate]) -> None:
    by_snr = defaultdict(list)
    for rate in rates:
        by_snr[rate.ebn0_db].append(rate)
    rows = (row for ebn0_db in sorted(by_snr) for row in _rows(by_snr[ebn0_db]))
    write_csv(results / file_name(link), PairRow._fields, rows)


def read_pair_rows(results: Path, link: str) -> list[PairRow]:
    return read_rows(results / file_name(link), PairRow)


def joint_counts(rows: Sequence[PairRow]) -> Pairs:
    pairs: Pairs = defaultdict(dict)
    for row in rows:
        first, second = (
            ErrorCounts(row.bits // row.frames, row.frames, *sums) for sums in (row[5:8], row[8:11])
        )
        both = row.both_wrong, row.products
        pairs[row.first, row.second][row.ebn0_db] = JointCounts(first, second, *both)
        pairs[row.second, row.first][row.ebn0_db] = JointCounts(second, first, *both)
    return pairs


def _rows(rates: list[ErrorRate]) -> Iterator[PairRow]:
    """At one SNR."""
    for rate in rates:
        own = rate.counts
        yield _row(rate, rate, JointCounts(own, own, own.frame_errors, own.squared_errors))
    wrong = {rate: rate.wrong_frames() for rate in rates}
    for first, second in combinations(rates, 2):
        bits = first.counts.bits_per_frame
        yield _row(first, second, JointCounts.between(wrong[first], wrong[second], bits))


def _row(first: ErrorRate, second: ErrorRate, joint: JointCounts) -> PairRow:
    ours, theirs = ((c.frame_errors, c.bit_errors, c.squared_errors) for c in joint[:2])
    where = first.name, second.name, first.ebn0_db, joint.first.frames, joint.first.bits
    return PairRow(*where, *ours, *theirs, joint.both_wrong, joint.products)
