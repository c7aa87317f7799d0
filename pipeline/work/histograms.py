"""Conditional densities and raw LLR tables, from the detector's outputs."""

from typing import Any

from numpy.typing import NDArray

from ftncore.tables.histogram import Histogram
from pipeline.work.descriptions import Tables
from pipeline.work.place import Metrics, Place
from pipeline.work.tables import HISTOGRAMS, Record, table_fields, write_records
from pipeline.work.training import read_index, read_outputs


def record_of(tables: Tables, esn0_db: float, counts: NDArray[Any]) -> Record:
    histogram = Histogram(tables.cells, counts, tables.noise_variance(esn0_db))
    given_0, given_1 = histogram.densities()
    record = {"esn0_db": esn0_db, "counts": counts, "given_0": given_0, "given_1": given_1}
    return record | table_fields("raw", histogram.raw_llrs())


def write(tables: Tables | None, place: Place) -> Metrics:
    records = []
    for esn0_db in (outputs["esn0_db"] for outputs in read_index(place.results)):
        assert tables is not None
        pieces = read_outputs(place.results, esn0_db)
        counts: Any = sum(tables.cells.count(x, sent) for x, sent in pieces)
        records.append(record_of(tables, esn0_db, counts))
    write_records(place.results / HISTOGRAMS, tables, records, ("given_0", "given_1", "raw"))
    return {"histograms": len(records)}
