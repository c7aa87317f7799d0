"""The fitted lookup tables."""

from ftncore.tables.cells import MASSES, Cells
from ftncore.tables.fit import fit_table
from ftncore.tables.histogram import Histogram
from pipeline.settings import Settings
from pipeline.source import key_of, source_hash
from pipeline.stage import Metrics, run_stage
from pipeline.work.tables import HISTOGRAMS, TABLES, read_records, write_records


def run(settings: Settings) -> Metrics:
    records = read_records(HISTOGRAMS)
    cells = Cells(settings.constellation.pam, len(records[0]["raw"]) - MASSES)
    for record in records:
        variance = settings.constellation.noise_variance(record["esn0_db"])
        record["fitted"] = fit_table(Histogram(cells, record.pop("counts"), variance))
        record["fitted_key"] = key_of(record["raw_key"], source_hash("ftncore.tables.fit"))
        del record["given_0"], record["given_1"]
    write_records(TABLES, cells, records, ("raw", "fitted"))
    return {"tables": len(records)}


if __name__ == "__main__":
    run_stage(run)
