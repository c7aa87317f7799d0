"""Conditional densities and raw LLR tables, from the detector's outputs."""

import numpy as np

from ftncore.modulation import MODULATIONS
from ftncore.tables.cells import Cells
from ftncore.tables.histogram import Histogram
from ftncore.tables.lookup import count
from pipeline.execution.stage import Metrics, run_stage
from pipeline.work.describe import Tables
from pipeline.work.tables import HISTOGRAMS, table_fields, write_records
from pipeline.work.training import read_index, read_outputs


def run(tables: Tables) -> Metrics:
    modulation, records = MODULATIONS[tables.modulation], []
    cells = Cells(modulation.pam, tables.bins)
    for esn0_db in (outputs["esn0_db"] for outputs in read_index()):
        counts = np.asarray(sum(count(cells, x, sent) for x, sent in read_outputs(esn0_db)))
        histogram = Histogram(cells, counts, modulation.noise_variance(esn0_db))
        given_0, given_1 = histogram.densities()
        record = {"esn0_db": esn0_db, "counts": counts, "given_0": given_0, "given_1": given_1}
        records.append(record | table_fields("raw", histogram.raw_llrs()))
    write_records(HISTOGRAMS, cells, records, ("given_0", "given_1", "raw"))
    return {"histograms": len(records)}


if __name__ == "__main__":
    run_stage(run)
