"""The files of histograms and of tables: JSON for later stages, CSV for people."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.tables.cells import Cells
from pipeline.keys.hashing import key_of
from pipeline.store.files import read_json, write_csv, write_json
from pipeline.work.tables.description import Tables

HISTOGRAMS = "histograms"
TABLES = "tables"
_PLACE = ("esn0_db", "bit", "cell", "x")

Record = dict[str, Any]
"""All that is known at one Es/N0: `esn0_db`, a `key` for each kind of table, and arrays."""


def table_fields(kind: str, llrs: NDArray[np.float64]) -> Record:
    """A table enters chunk keys by its values, so they are rounded clear of a processor's noise."""
    rounded = llrs.round(5) + 0.0
    return {kind: rounded, f"{kind}_key": key_of(rounded)}


def write_records(
    folder: Path, tables: Tables | None, records: list[Record], columns: Sequence[str]
) -> None:
    write_json(folder / f"{folder.name}.json", records=records)
    rows = cell_rows(tables.cells, records, columns)[1] if tables else []
    write_csv(folder / f"{folder.name}.csv", [*_PLACE, *columns], rows)


def read_records(folder: Path) -> list[Record]:
    records = read_json(folder / f"{folder.name}.json")["records"]
    return [{k: np.array(v) if isinstance(v, list) else v for k, v in r.items()} for r in records]


def cell_rows(
    cells: Cells, records: list[Record], names: Sequence[str], bits: Sequence[int] | None = None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Columns, and a row for each Es/N0, bit and cell. Bit 0 is the least significant."""
    kinds = ["bin" if cell < cells.bins else "mass" for cell in range(len(cells.centres))]
    rows = [
        (record["esn0_db"], bit, *row)
        for record in records
        for bit in bits or range(cells.constellation.bits_per_symbol)
        for row in zip(kinds, cells.centres, *(record[n][:, -1 - bit] for n in names), strict=True)
    ]
    return [*_PLACE, *names], rows
