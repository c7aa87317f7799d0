"""A report's folder, for a study and for a sweep alike. It follows from their summaries alone."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.report import exports
from pipeline.report.cases import Case
from pipeline.report.figures.chart import Chart
from pipeline.report.figures.folder import fill
from pipeline.report.gap_table import GapTable
from pipeline.report.page import write_page

PARAMS = Path("data/params.yaml")


class Report(NamedTuple):
    title: str
    command: str  # that makes it
    params: bytes  # the settings file, which that command may change
    cases: Sequence[Case]  # with any seeds pooled
    runs: Sequence[Case]  # with each seed apart


def write_data(report: Report, folder: Path) -> None:
    shutil.rmtree(data := folder / "data", ignore_errors=True)
    exports.write_tables(exports.COUNTS, report.runs, data)
    exports.write_tables(exports.READINGS, report.cases, data)
    exports.write_mat(report.cases, data / "study.mat")
    (data / "gaps.tex").write_text(GapTable(report.cases).as_latex(report.title), "utf-8")
    (folder / PARAMS).write_bytes(report.params)


def write_report(
    report: Report, charts: Sequence[Chart], folder: Path, template: str, **values: Any
) -> None:
    """The template extends report.html, and `values` are for its own blocks."""
    figures = fill(folder / "figures", charts)
    write_data(report, folder)
    data = sorted(path.name for path in (folder / "data").iterdir())
    write_page(template, folder, figures, report=report, cases=report.cases, data=data, **values)
