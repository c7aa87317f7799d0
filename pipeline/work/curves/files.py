"""The files of error-rate curves.

Measured times differ from run to run, so DVC must not see them. A copy is kept in the store,
under the key of the stage that measured them, and so outlasts a checkout or a restored stage.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.analysis.statistics import ErrorCounts, Estimate, clopper_pearson
from pipeline.keys.hashing import key_of
from pipeline.store.files import append_csv, read_csv, read_json, read_rows, write_csv, write_json
from pipeline.work.curves.series import ErrorRate
from pipeline.work.workspace import Workspace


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


class PassRow(NamedTuple):
    receiver: str
    ebn0_db: float
    number: int  # the column is headed `pass`
    frames: int
    bits: int
    bit_errors: int
    frame_errors: int
    ber: float
    ber_low: float
    ber_high: float
    fer: float


PASSES = "coded_passes.csv"
PASS_COLUMNS = tuple(name.replace("number", "pass") for name in PassRow._fields)


def error_rate(row: Row | PassRow, quantity: str) -> Estimate:
    """Of bits or of frames: "ber" or "fer"."""
    if quantity == "fer":
        return Estimate(row.fer, *clopper_pearson(row.frame_errors, row.frames))
    return Estimate(row.ber, row.ber_low, row.ber_high)


def curves_path(results: Path, link: str) -> Path:
    return results / f"{link}_ber.csv"


def partial_path(results: Path, link: str) -> Path:
    return results / f"{link}_ber.partial.csv"


class Partial:
    """Each point as it finishes, in a file that is there only while the link is not whole."""

    def __init__(self, results: Path, link: str) -> None:
        self._path = partial_path(results, link)
        write_csv(self._path, Row._fields, [])

    def add(self, rate: ErrorRate) -> None:
        append_csv(self._path, [row_of(rate)])

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)


def remove_partials(results: Path) -> None:
    for path in results.glob("*_ber.partial.csv"):
        path.unlink()


def timing_path(results: Path, link: str) -> Path:
    return results / f"{link}_timing.json"


def write_curves(link: str, rates: list[ErrorRate], workspace: Workspace) -> None:
    write_csv(curves_path(workspace.results, link), Row._fields, map(row_of, rates))
    if link == "coded":
        passes = (
            (rate.name, rate.ebn0_db, number, *figures_of(counts))
            for rate in rates
            for number, counts in enumerate([*rate.earlier, rate.counts], 1)
        )
        write_csv(workspace.results / PASSES, PASS_COLUMNS, passes)
    measured = (rate.frame_seconds or [np.nan] for rate in rates)  # pulled chunks have no times
    times = np.reshape([np.percentile(each, [50, 25, 75]) for each in measured], (-1, 3))
    _write_timings(workspace.results, link, times)


def _write_timings(results: Path, link: str, times: NDArray[np.float64]) -> None:
    median, low, high = np.where(np.isnan(times), np.array(None), times).T
    write_json(timing_path(results, link), seconds_per_frame=median, low=low, high=high)


def _read_timings(results: Path, link: str) -> NDArray[np.float64]:
    columns = read_json(timing_path(results, link))
    return np.array([columns[name] for name in ("seconds_per_frame", "low", "high")], float).T


def keep_timings(link: str, stage_key: str, workspace: Workspace) -> None:
    times = _read_timings(workspace.results, link)
    workspace.store.offer(key_of("timing", stage_key), {"seconds": times})


def restore_timings(link: str, stage_key: str, workspace: Workspace) -> None:
    """Write the file of times again, for a stage that DVC has restored."""
    if timing_path(workspace.results, link).exists():
        return
    if entry := workspace.store.get(key_of("timing", stage_key)):
        _write_timings(workspace.results, link, entry["seconds"])


def figures_of(counts: ErrorCounts) -> tuple[Any, ...]:
    totals = counts.frames, counts.bits, counts.bit_errors, counts.frame_errors
    return *totals, counts.ber, *counts.ber_interval(), counts.fer


def row_of(rate: ErrorRate) -> Row:
    figures = figures_of(rate.counts)
    return Row._make([rate.name, rate.ebn0_db, *figures, rate.stop_reason, rate.uncertified])


def read_curves(results: Path, link: str) -> list[Row]:
    return read_rows(curves_path(results, link), Row)


def read_passes(results: Path) -> list[PassRow]:
    kinds = PassRow.__annotations__.values()
    rows = (zip(kinds, row.values(), strict=True) for row in read_csv(results / PASSES))
    return [PassRow(*(kind(text) for kind, text in row)) for row in rows]


def read_timings(results: Path, link: str) -> dict[Row, Timing]:
    """Of the rows whose times are known."""
    if not timing_path(results, link).exists():
        return {}
    rows = zip(read_curves(results, link), _read_timings(results, link).tolist(), strict=False)
    return {row: Timing(*times) for row, times in rows if not np.isnan(times[0])}
