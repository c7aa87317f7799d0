"""A sweep's results as tables, which have a column for every changed key."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.report.summary import Curve, Study
from pipeline.store.files import append_csv, write_csv
from pipeline.sweeps import degradation
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.summary import Sweep
from pipeline.work.curves.files import Row

TABLE, POOLED, CURVES = "sweep.csv", "sweep_pooled.csv", "sweep_curves.csv"
COLUMNS = (
    *("link", "receiver", "ebn0_db", "ebn0_low", "ebn0_high", "spectral_efficiency", "remark"),
    *("gap_db", "gap_db_low", "gap_db_high", "reference", "bandwidth"),
)


class Partial:
    """Each combination as it finishes, in a file that is there only while the sweep runs."""

    def __init__(self, combinations: list[Combination], folder: Path) -> None:
        self.path, self._keys = folder / "sweep.partial.csv", _keys(combinations)
        write_csv(self.path, [*self._keys, *COLUMNS], [])

    def add(self, each: Combination) -> None:
        append_csv(self.path, _rows([each], self._keys))


def write_summary_tables(sweep: Sweep, folder: Path) -> None:
    write_table(sweep.combinations, folder / TABLE)
    write_table(sweep.pooled, folder / POOLED)


def write_results(sweep: Sweep, folder: Path) -> None:
    write_summary_tables(sweep, folder)
    keys = _keys(sweep.combinations)
    curves = _curves(sweep.combinations, keys)
    rows = ((*at, curve.link, *row) for at, _, curve in curves for row in curve.rows)
    write_csv(folder / CURVES, [*keys, "link", *Row._fields], rows)


def summary_row(study: Study, curve: Curve) -> tuple[Any, ...]:
    """With the `COLUMNS`."""
    needed, gap = (each or (None,) * 3 for each in (curve.needed, study.gap(curve)))
    known = *needed, curve.spectral_efficiency, curve.remarks, *gap
    return (
        curve.link,
        curve.receiver,
        *known,
        study.references[curve.link],
        study.bandwidth.in_files if curve.spectral_efficiency else None,
    )


def write_table(combinations: list[Combination], path: Path) -> None:
    keys, more = _keys(combinations), _more_columns(combinations)
    write_csv(path, [*keys, *COLUMNS, *more], _rows(combinations, keys, more))


def _more_columns(combinations: list[Combination]) -> tuple[str, ...]:
    return degradation.COLUMNS if any(e.backoff_db is not None for e in combinations) else ()


def _rows(
    combinations: list[Combination], keys: list[str], more: tuple[str, ...] = ()
) -> Iterator[tuple[Any, ...]]:
    for each in combinations:
        for at, study, curve in _curves([each], keys):
            yield *at, *summary_row(study, curve), *(degradation.cells(each, curve) if more else ())


def _keys(combinations: list[Combination]) -> list[str]:
    return list(dict.fromkeys(key for each in combinations for key in each.changes))


def _curves(
    combinations: list[Combination], keys: list[str]
) -> Iterator[tuple[list[Any], Study, Curve]]:
    for each in combinations:
        if study := each.study:
            values = [cell_of(each, key) for key in keys]
            yield from ((values, study, curve) for curve in study.curves)


def cell_of(each: Combination, key: str) -> float | str:
    """A negative number as a number, so that its minus sign gets no apostrophe."""
    text = (each.study.settings if each.study else {}).get(key) or each.value(key)
    return (
        float(text) if text.startswith("-") and text[1:].replace(".", "", 1).isdecimal() else text
    )
