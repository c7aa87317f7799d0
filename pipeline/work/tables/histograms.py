"""Conditional densities and raw LLR tables, from the detector's outputs."""

from typing import Any

import numpy as np

from ftncore.arrays import Array
from ftncore.tables.histogram import Histogram
from pipeline.keys.hashing import key_of
from pipeline.keys.source import code_of
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import HISTOGRAMS, Record, table_fields, write_records
from pipeline.work.tables.training import read_index, read_outputs
from pipeline.work.workspace import Metrics, Workspace


def record_of(tables: Tables, esn0_db: float, counts: Array, uncertified: int = 0) -> Record:
    histogram = Histogram(tables.cells, counts, tables.noise_variance(esn0_db))
    given_0, given_1 = histogram.densities()
    record = {"esn0_db": esn0_db, **tables._asdict(), "uncertified": uncertified}
    record |= {"counts": counts, "given_0": given_0, "given_1": given_1}
    return record | table_fields("raw", histogram.raw_llrs())


def _counts(tables: Tables, outputs: dict[str, Any], workspace: Workspace) -> Any:
    """Kept in the store, so that one more SNR does not count all the others again."""
    key = key_of(outputs["key"], tables[:2], code_of(__name__))
    if (entry := workspace.store.get(key)) is None:
        pieces = read_outputs(workspace.results, outputs["esn0_db"])
        entry = {"counts": np.sum([tables.cells.count(x, sent) for x, sent in pieces], axis=0)}
        workspace.store.offer(key, entry)
    return entry["counts"]


def write(tables: Tables | None, workspace: Workspace) -> Metrics:
    records = [
        record_of(
            tables, outputs["esn0_db"], _counts(tables, outputs, workspace), outputs["uncertified"]
        )
        for outputs in read_index(workspace.results)
        if tables
    ]
    write_records(workspace.results / HISTOGRAMS, records, ("given_0", "given_1", "raw"))
    return {"histograms": len(records)}
