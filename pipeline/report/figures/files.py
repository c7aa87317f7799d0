"""A chart's files."""

from pathlib import Path

from pipeline.report.figures import canvas, pgfplots
from pipeline.report.figures.chart import Chart
from pipeline.report.figures.style import styled
from pipeline.store.files import write_csv


def save(chart: Chart, folder: Path) -> None:
    path, columns = folder / chart.name, list({name: 0 for each in chart.records for name in each})
    rows = ([record.get(name) for name in columns] for record in chart.records)
    write_csv(path.with_suffix(".csv"), columns, rows)
    figure = canvas.draw(chart)
    with styled(chart):
        figure.savefig(path.with_suffix(".png"), dpi=260, pil_kwargs={"compress_level": 3})
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
    if chart.has_latex:
        path.with_suffix(".tex").write_text(pgfplots.source(chart), "utf-8")
