"""The fitted lookup tables."""

from ftncore.tables.histogram import Histogram
from pipeline.work.descriptions import Tables
from pipeline.work.place import Metrics, Place
from pipeline.work.tables import (
    HISTOGRAMS,
    TABLES,
    Record,
    read_records,
    table_fields,
    write_records,
)


def fitted(tables: Tables, record: Record) -> Record:
    from ftncore.tables.fit import fit_table  # SciPy's optimisers are slow to import

    histogram = Histogram(tables.cells, record["counts"], tables.noise_variance(record["esn0_db"]))
    kept = {name: record[name] for name in ("esn0_db", "raw", "raw_key")}
    return kept | table_fields("fitted", fit_table(histogram))


def write(tables: Tables | None, place: Place) -> Metrics:
    histograms = read_records(place.results / HISTOGRAMS)
    records = [fitted(tables, record) for record in histograms] if tables else []
    write_records(place.results / TABLES, tables, records, ("raw", "fitted"))
    return {"tables": len(records)}
