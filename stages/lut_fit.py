"""The fitted lookup tables."""

from ftncore.modulation import MODULATIONS
from ftncore.tables.cells import Cells
from ftncore.tables.fit import fit_table
from ftncore.tables.histogram import Histogram
from pipeline.execution.stage import Metrics, run_stage
from pipeline.work.describe import Tables
from pipeline.work.tables import HISTOGRAMS, TABLES, read_records, table_fields, write_records


def run(tables: Tables) -> Metrics:
    modulation, records = MODULATIONS[tables.modulation], read_records(HISTOGRAMS)
    cells = Cells(modulation.pam, tables.bins)
    for record in records:
        variance = modulation.noise_variance(record["esn0_db"])
        fitted = fit_table(Histogram(cells, record.pop("counts"), variance))
        record |= table_fields("fitted", fitted)
        del record["given_0"], record["given_1"]
    write_records(TABLES, cells, records, ("raw", "fitted"))
    return {"tables": len(records)}


if __name__ == "__main__":
    run_stage(run)
