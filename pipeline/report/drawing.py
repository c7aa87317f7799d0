"""A report's figures and data files."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import warn
from pipeline.report.exports import write_mat
from pipeline.report.figures.chart import Chart
from pipeline.report.figures.files import save
from pipeline.report.figures.of_study import MAKERS, chart_of, names_in
from pipeline.report.figures.tables import table_charts
from pipeline.report.summary import Study
from pipeline.settings.values import suggestion
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import TABLES, read_records


def draw(study: Study, tables: Tables, results: Path, folder: Path) -> list[dict[str, str]]:
    """The figures, and the data that has no title in it; return each figure's name and caption."""
    for part in ("figures", "data"):
        shutil.rmtree(folder / part, ignore_errors=True)
    (folder / "data").mkdir(parents=True)
    write_mat(study, tables, read_records(results / TABLES), folder / "data/study.mat")
    names = "uncoded_ber.csv", "coded_ber.csv", "coded_passes.csv", "tables/tables.csv"
    for path in map(results.joinpath, (*names, "uncoded_pairs.csv", "coded_pairs.csv")):
        shutil.copyfile(path, folder / "data" / path.name)
    charts = list(filter(None, (chart_of(study, name) for name in MAKERS)))
    charts += [
        c.with_choices(study.choices_of(c.name)) for c in table_charts(tables.cells, results)
    ]
    for caution in dict.fromkeys(_idle_choices(study, charts)):
        warn(caution)
    return [save(chart, folder / "figures") for chart in charts]


def _idle_choices(study: Study, charts: list[Chart]) -> Iterator[str]:
    names = names_in(study)
    labels = {trace.label for chart in charts for trace in chart.traces}
    for figure, choices in study.choices.items():
        if figure in MAKERS and all(chart.name != figure for chart in charts):
            yield f"report.figures.{figure} leaves no curve of this study to draw"
        named = [
            name
            for name in choices.labels | choices.colors
            if choices.labels.get(name, name) not in labels
        ]
        for name in (name for name in [*(choices.receivers or []), *named] if name not in names):
            yield (
                f"the report's settings name the curve {name}, which this study lacks; "
                f"{suggestion(name, names)}"
            )
