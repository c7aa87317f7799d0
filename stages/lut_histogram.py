"""Conditional densities and raw LLR tables, from the detector's outputs."""

import numpy as np

from ftncore.tables.cells import Cells
from ftncore.tables.histogram import Histogram
from ftncore.tables.lookup import count
from pipeline.settings import Settings
from pipeline.source import key_of, source_hash
from pipeline.stage import Metrics, run_stage
from pipeline.work.tables import HISTOGRAMS, write_records
from pipeline.work.training import read_index, read_outputs


def run(settings: Settings) -> Metrics:
    cells = Cells(settings.constellation.pam, settings.lut.bins)
    code = source_hash("ftncore.tables.histogram", "ftncore.tables.lookup")
    records = []
    for outputs in read_index():
        esn0_db = outputs["esn0_db"]
        counts = np.asarray(sum(count(cells, x, sent) for x, sent in read_outputs(esn0_db)))
        histogram = Histogram(cells, counts, settings.constellation.noise_variance(esn0_db))
        given_0, given_1 = histogram.densities()
        records.append(
            {
                "esn0_db": esn0_db,
                "raw_key": key_of(outputs["key"], cells.bins, code),
                "counts": counts,
                "given_0": given_0,
                "given_1": given_1,
                "raw": histogram.raw_llrs(),
            }
        )
    write_records(HISTOGRAMS, cells, records, ("given_0", "given_1", "raw"))
    return {"histograms": len(records)}


if __name__ == "__main__":
    run_stage(run)
