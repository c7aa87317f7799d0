"""The fitted lookup tables."""

from ftncore.tables.fit import fit_table
from ftncore.tables.histogram import Histogram
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import (
    HISTOGRAMS,
    TABLES,
    Record,
    read_records,
    table_fields,
    write_records,
)
from pipeline.work.workspace import Metrics, Workspace


def fitted(tables: Tables, record: Record) -> Record:
    histogram = Histogram(tables.cells, record["counts"], tables.noise_variance(record["esn0_db"]))
    kept = {name: each for name, each in record.items() if not name.startswith("given")}
    return kept | table_fields("fitted", fit_table(histogram))


def write(tables: Tables | None, workspace: Workspace) -> Metrics:
    histograms = read_records(workspace.results / HISTOGRAMS)
    records = [fitted(tables, record) for record in histograms] if tables else []
    write_records(workspace.results / TABLES, records, ("raw", "fitted"))
    return {"tables": len(records)}
