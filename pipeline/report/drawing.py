"""A report's figures and data files."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from pipeline.report.curve_plots import cost_plot, error_plot
from pipeline.report.exports import write_mat
from pipeline.report.loop_plots import exit_plot, passes_plot, rates_plot
from pipeline.report.style import Plot
from pipeline.report.summary import Study
from pipeline.report.table_plots import density_plot, llr_plot, spread
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import HISTOGRAMS, TABLES, read_records


def draw(study: Study, tables: Tables, results: Path, folder: Path) -> list[dict[str, str]]:
    """The figures, and the data that has no title in it; return each figure's name and caption."""
    for part in ("figures", "data"):
        shutil.rmtree(folder / part, ignore_errors=True)
    (folder / "data").mkdir(parents=True)
    write_mat(study, tables, read_records(results / TABLES), folder / "data/study.mat")
    names = "uncoded_ber.csv", "coded_ber.csv", "coded_passes.csv", "tables/tables.csv"
    for path in map(results.joinpath, (*names, "uncoded_pairs.csv", "coded_pairs.csv")):
        shutil.copyfile(path, folder / "data" / path.name)
    return [plot.save(folder / "figures") for plot in filter(None, _plots(study, tables, results))]


def _plots(study: Study, tables: Tables, results: Path) -> Iterator[Plot | None]:
    if study.curves:
        yield from (error_plot(study, "ber"), error_plot(study, "fer"), cost_plot(study))
    yield from (passes_plot(study), exit_plot(study), rates_plot(study))
    if not (fitted := read_records(results / TABLES)):
        return
    cells, histograms = tables.cells, read_records(results / HISTOGRAMS)
    bits = range(cells.pam.bits_per_symbol)
    yield from (density_plot(cells, spread(histograms, 2), bit) for bit in bits)
    merged = [histogram | table for histogram, table in zip(histograms, fitted, strict=True)]
    yield from (llr_plot(cells, spread(merged, 3), bit) for bit in bits)
