"""A sweep's results as a table, and as a report."""

import shutil
from pathlib import Path
from typing import Any

from pipeline.errors import UserError
from pipeline.report.summary import REPORTS
from pipeline.store.files import RESULTS, write_csv
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.running import run_all
from pipeline.work.curves.files import Row

TABLE, REPORT = RESULTS / "sweep.csv", REPORTS / "sweep"
_PARTIAL, _CURVES = RESULTS / "sweep.partial.csv", RESULTS / "sweep_curves.csv"
COLUMNS = ("link", "receiver", "ebn0_db", "ebn0_low", "ebn0_high", "spectral_efficiency", "remark")


def sweep(combinations: list[Combination]) -> None:
    """Run them, and write the table and the report. The study's own results are not touched."""
    run_all(combinations, lambda: _write_table(combinations, _PARTIAL))
    if not any(each.study for each in combinations):
        _PARTIAL.unlink(missing_ok=True)
        raise UserError(combinations[0].fault)
    _write_table(combinations, TABLE)
    rows = (
        (*(_plain(each.value(key)) for key in each.changes), curve.link, *row)
        for each in combinations
        for curve in (each.study.curves if each.study else [])
        for row in curve.rows
    )
    write_csv(_CURVES, [*combinations[0].changes, "link", *Row._fields], rows)
    _PARTIAL.unlink(missing_ok=True)

    from pipeline.sweeps.page import write_sweep  # Matplotlib is slow to import

    write_sweep(combinations, REPORT)
    shutil.copyfile(TABLE, REPORT / TABLE.name)


def _write_table(combinations: list[Combination], path: Path) -> None:
    rows: list[tuple[Any, ...]] = []
    for each in combinations:
        values = [_plain(each.value(key)) for key in each.changes]
        for curve in each.study.curves if each.study else []:
            needed = curve.needed or (None, None, None)
            known = *needed, curve.spectral_efficiency, curve.remarks
            rows.append((*values, curve.link, curve.receiver, *known))
    write_csv(path, [*combinations[0].changes, *COLUMNS], rows)


def _plain(text: str) -> float | str:
    """A number as a number, so that a minus sign gets no apostrophe."""
    return (
        float(text) if text.startswith("-") and text[1:].replace(".", "", 1).isdecimal() else text
    )
