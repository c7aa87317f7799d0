"""Conditional densities and raw LLR tables, from the detector's outputs."""

from typing import Any

from numpy.typing import NDArray

from ftncore.tables.histogram import Histogram
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import HISTOGRAMS, Record, table_fields, write_records
from pipeline.work.tables.training import read_index, read_outputs
from pipeline.work.workspace import Metrics, Workspace


def record_of(tables: Tables, esn0_db: float, counts: NDArray[Any]) -> Record:
    histogram = Histogram(tables.cells, counts, tables.noise_variance(esn0_db))
    given_0, given_1 = histogram.densities()
    record = {"esn0_db": esn0_db, "counts": counts, "given_0": given_0, "given_1": given_1}
    return record | table_fields("raw", histogram.raw_llrs())


def write(tables: Tables | None, workspace: Workspace) -> Metrics:
    records = []
    for esn0_db in (outputs["esn0_db"] for outputs in read_index(workspace.results)):
        assert tables is not None
        pieces = read_outputs(workspace.results, esn0_db)
        counts: Any = sum(tables.cells.count(x, sent) for x, sent in pieces)
        records.append(record_of(tables, esn0_db, counts))
    write_records(workspace.results / HISTOGRAMS, tables, records, ("given_0", "given_1", "raw"))
    return {"histograms": len(records)}
