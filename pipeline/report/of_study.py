"""The report of a single study."""

from collections.abc import Iterator
from pathlib import Path

from pipeline.errors import warn
from pipeline.report.cases import Case
from pipeline.report.figures.chart import Chart
from pipeline.report.figures.of_study import MAKERS, chart_of, names_in
from pipeline.report.figures.tables import table_charts
from pipeline.report.renamed import as_released
from pipeline.report.summary import SUMMARY, Study
from pipeline.report.writing import Report, write_report
from pipeline.settings.values import suggestion


def report_of(study: Study, params: bytes) -> Report:
    return Report(study.title, "ftn run", params, [Case(study)], [Case(study)])


def write_study(study: Study, params: bytes, folder: Path) -> None:
    """The summary, last, marks the report as whole."""
    (folder / SUMMARY).unlink(missing_ok=True)
    charts = list(filter(None, (chart_of(study, name) for name in MAKERS)))
    charts += [chart.with_choices(study.choices_of(chart.name)) for chart in table_charts(study)]
    for caution in dict.fromkeys(_idle_choices(study, charts)):
        warn(caution)
    write_report(report_of(study, params), charts, folder, "study.html", study=study)
    study.save(folder)


def _idle_choices(study: Study, charts: list[Chart]) -> Iterator[str]:
    names = names_in(study)
    labels = {trace.label for chart in charts for trace in chart.traces}
    labels |= set(map(as_released, labels))
    for figure, choices in study.choices.items():
        if figure in MAKERS and all(chart.name != figure for chart in charts):
            yield (
                f"report.figures.{figure} selects no curve of this study, so that figure is not "
                "drawn; check its link and receivers"
            )
        named = [
            name
            for name in choices.labels | choices.colors
            if choices.labels.get(name, name) not in labels
        ]
        for name in (name for name in [*(choices.receivers or []), *named] if name not in names):
            yield (
                f"the report's settings name the curve {name}, but this study has no such curve; "
                f"{suggestion(name, names)}"
            )
