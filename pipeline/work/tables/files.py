"""The files of histograms and of tables: JSON for later stages, CSV for people."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.keys.hashing import key_of
from pipeline.store.files import read_json, write_csv, write_json
from pipeline.work.tables.description import Tables

HISTOGRAMS = "histograms"
TABLES, USED_TABLES = "tables", "coded_tables"
_PLACE = ("esn0_db", "bit", "cell", "x")

Record = dict[str, Any]
"""All that is known at one Es/N0: `esn0_db`, the fields of `Tables`, arrays and their keys."""


def table_fields(kind: str, llrs: NDArray[np.float64]) -> Record:
    """A table enters chunk keys by its values, so they are rounded clear of a processor's noise."""
    rounded = llrs.round(5) + 0.0
    return {kind: rounded, f"{kind}_key": key_of(rounded)}


def write_records(
    folder: Path, records: list[Record], names: Sequence[str], labels: Sequence[str] = ()
) -> None:
    write_json(folder / f"{folder.name}.json", records=records)
    write_csv(folder / f"{folder.name}.csv", *cell_rows(records, names, labels))


def read_records(folder: Path) -> list[Record]:
    return list(map(with_arrays, read_json(folder / f"{folder.name}.json")["records"]))


def with_arrays(record: Record) -> Record:
    return {key: np.array(each) if isinstance(each, list) else each for key, each in record.items()}


def cell_rows(
    records: list[Record], names: Sequence[str], labels: Sequence[str] = ()
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Columns, and a row for each record, bit and cell. Bit 0 is the least significant.

    `names` are those of a record's arrays, and `labels` those of any further single values.
    """
    labels, rows = [*Tables._fields, *labels], list[tuple[Any, ...]]()
    for record in records:
        cells, own = Tables.of(record).cells, [record[label] for label in labels]
        kinds = ["bin" if cell < cells.bins else "mass" for cell in range(len(cells.centres))]
        for bit in range(cells.constellation.bits_per_symbol):
            columns = kinds, cells.centres, *(record[name][:, -1 - bit] for name in names)
            rows += [(record["esn0_db"], bit, *row, *own) for row in zip(*columns, strict=True)]
    return [*_PLACE, *names, *labels], rows
