"""Everything in the reports folder."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from ftncore.tables.cells import Cells
from pipeline.report.curve_plots import ber_plot, cost_plot
from pipeline.report.exports import write_gaps, write_mat
from pipeline.report.page import write_page
from pipeline.report.style import Plot
from pipeline.report.summary import Study
from pipeline.report.table_plots import density_plot, llr_plot, spread
from pipeline.settings import Settings
from pipeline.store.files import RESULTS
from pipeline.work.tables import HISTOGRAMS, TABLES, Record, read_records

_COPIED = (RESULTS / "uncoded_ber.csv", RESULTS / "coded_ber.csv", TABLES / "tables.csv")


def publish(study: Study, settings: Settings, folder: Path) -> None:
    """The summary comes last, since it marks the report as whole."""
    cells = Cells(settings.constellation.pam, settings.lut.bins)
    tables, data = read_records(TABLES), folder / "data"
    shutil.rmtree(folder, ignore_errors=True)
    write_gaps(study, data)
    write_mat(study, cells, tables, data / "study.mat")
    for path in (*_COPIED, Path("params.yaml")):
        shutil.copyfile(path, data / path.name)
    write_page("study.html", folder, _plots(study, cells, tables), study=study)
    study.save(folder)


def _plots(study: Study, cells: Cells, tables: list[Record]) -> Iterator[Plot | None]:
    if study.curves:
        yield from (ber_plot(study), cost_plot(study))
    if not tables:
        return
    bits, histograms = range(cells.pam.bits_per_symbol), read_records(HISTOGRAMS)
    yield from (density_plot(cells, spread(histograms, 2), bit) for bit in bits)
    merged = [histogram | table for histogram, table in zip(histograms, tables, strict=True)]
    yield from (llr_plot(cells, spread(merged, 3), bit) for bit in bits)
