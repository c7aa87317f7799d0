"""The results for other tools, as CSV files and for MATLAB. A sweep's keys come first in each."""

import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.report.cases import Case
from pipeline.report.summary import Study
from pipeline.settings.values import LINKS
from pipeline.store.files import FORMAT, write_csv
from pipeline.work.curves.files import PASS_COLUMNS, PassRow, Row
from pipeline.work.curves.pairs import PairRow
from pipeline.work.rates.plan import Rate
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import cell_rows, with_arrays

_MAT_HEADER = b"MATLAB 5.0 MAT-file, written by ftn".ljust(116)  # in place of the time of day


class Table(NamedTuple):
    columns: Sequence[str]
    rows_of: Callable[[Study], Iterable[Sequence[Any]]]

    def of(self, cases: Sequence[Case]) -> tuple[list[str], list[tuple[Any, ...]]]:
        rows = [
            (*(value.cell for value in case.values.values()), *row)
            for case in cases
            for row in self.rows_of(case.study)
        ]
        return [*cases[0].values, *self.columns], rows


def _gaps(study: Study) -> Iterator[tuple[Any, ...]]:
    for curve in study.curves:
        needed, gap = (each or [None] * 3 for each in (curve.needed, study.gap(curve)))
        yield curve.link, curve.receiver, *needed, study.references[curve.link], *gap, curve.remarks


def _costs(study: Study) -> Iterator[tuple[Any, ...]]:
    for curve in study.curves:
        for row, cost in zip(curve.rows, curve.costs, strict=False):
            yield curve.link, curve.receiver, row.ebn0_db, *cost


def _passes(study: Study) -> Iterator[PassRow]:
    for curve in study.curves_of("coded"):
        yield from curve.passes or (PassRow._make([*r[:2], 1, *r[2:10]]) for r in curve.rows)


def _cells(study: Study) -> tuple[list[str], list[tuple[Any, ...]]]:
    return cell_rows(list(map(with_arrays, study.tables)), ("raw", "fitted"), ("receivers",))


def _of_link(link: str) -> dict[str, Table]:
    return {
        f"{link}_ber": Table(Row._fields, lambda s: (r for c in s.curves_of(link) for r in c.rows)),
        f"{link}_pairs": Table(PairRow._fields, lambda study: study.pairs.get(link, [])),
    }


_NEEDED, _GAP = ([name, f"{name}_low", f"{name}_high"] for name in ("ebn0_db", "gap_db"))
READINGS = {
    "gaps": Table(["link", "receiver", *_NEEDED, "reference", *_GAP, "remark"], _gaps),
    "cost": Table(["link", "receiver", "ebn0_db", "operations", "seconds"], _costs),
}
"""What follows from the counts, with any seeds pooled."""
COUNTS = {
    **{name: table for link in LINKS for name, table in _of_link(link).items()},
    "coded_passes": Table(PASS_COLUMNS, _passes),
    "rates": Table(Rate._fields, lambda study: study.rates),
    "tables": Table(
        cell_rows([], ("raw", "fitted"), ("receivers",))[0], lambda study: _cells(study)[1]
    ),
}


def write_tables(tables: dict[str, Table], cases: Sequence[Case], folder: Path) -> None:
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", *table.of(cases))


def write_mat(cases: Sequence[Case], path: Path) -> None:
    """Two struct arrays. Column k of a table is bit k − 1, the least significant first.

    It is not compressed, so that its bytes do not depend on the version of zlib.
    """
    from scipy.io import savemat

    def with_keys(items_of: Callable[[Study], Iterator[dict[str, Any]]]) -> Any:
        items = [own | _keys(case) for case in cases for own in items_of(case.study)]
        fields = [(name, object) for name in items[0]] if items else object
        return np.array([tuple(item.values()) for item in items], dtype=fields)

    contents = {"format_version": FORMAT, "curves": with_keys(_curves)}
    contents |= {"tables": with_keys(_lookups)}
    contents |= {"taps": _taps(cases[0].study)} if len(cases) == 1 else {}
    file = io.BytesIO()
    savemat(file, contents, oned_as="column", long_field_names=True)
    path.write_bytes(_MAT_HEADER + file.getvalue()[len(_MAT_HEADER) :])


def _keys(case: Case) -> dict[str, Any]:
    """Under names that MATLAB allows for a field, and as numbers where they are."""
    found: dict[str, Any] = {}
    for number, (key, value) in enumerate(case.values.items(), 1):
        name = re.sub(r"[^A-Za-z0-9]", "_", key)[:58]
        name += f"_{number}" * (name in found)
        is_number = re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", str(value.cell))
        found[name] = float(value.cell) if is_number else value.cell
    return found


def _taps(study: Study) -> Any:
    return np.array(study.taps) + (1j * np.array(study.taps_imag) if study.taps_imag else 0)


def _curves(study: Study) -> Iterator[dict[str, Any]]:
    numeric = [name for name, kind in Row.__annotations__.items() if kind is not str]
    for curve in study.curves:
        needed, gap = (each or [math.nan] * 3 for each in (curve.needed, study.gap(curve)))
        yield (
            {"link": curve.link, "receiver": curve.receiver}
            | {name: np.array([getattr(r, name) for r in curve.rows], float) for name in numeric}
            | {"operations": np.array([cost.operations for cost in curve.costs], float)}
            | {"required_ebn0_db": np.array(needed), "gap_db": np.array(gap), "taps": _taps(study)}
        )


def _lookups(study: Study) -> Iterator[dict[str, Any]]:
    for record in map(with_arrays, study.tables):
        yield (
            {"esn0_db": record["esn0_db"], "bins": float(record["bins"])}
            | {"x": Tables.of(record).cells.centres}
            | {kind: record[kind][:, ::-1] for kind in ("raw", "fitted")}
            | {"receivers": record["receivers"]}
        )
