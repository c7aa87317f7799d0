"""The reports in a study's folder or in a bundle: the study's own, and those of its sweeps."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.errors import UserError
from pipeline.report import exports, of_study
from pipeline.report.summary import REPORTS, SUMMARY, Study
from pipeline.report.writing import PARAMS, Report, write_data
from pipeline.store.files import RESULTS, existing
from pipeline.sweeps import report as of_sweep
from pipeline.sweeps.combinations import Changes
from pipeline.sweeps.place import Place, finished_sweeps
from pipeline.sweeps.summary import SWEEP, Sweep
from pipeline.sweeps.table import write_results, write_summary_tables


class Run(NamedTuple):
    """One study of a report."""

    label: str
    changes: Changes  # to the report's settings
    study: Study


class Saved(NamedTuple):
    """A report, as far as its other files follow from it."""

    place: Place | None  # None for the study's own
    summary: Study | Sweep
    params: bytes

    @property
    def folder(self) -> Path:
        return self.place.report if self.place else REPORTS

    @property
    def summary_name(self) -> str:
        return SWEEP if self.place else SUMMARY

    @property
    def report(self) -> Report:
        if isinstance(self.summary, Study):
            return of_study.report_of(self.summary, self.params)
        return of_sweep.report_of(self.summary, self.params)

    @property
    def runs(self) -> list[Run]:
        """With the links without an amplifier, from which a total degradation is measured."""
        if isinstance(self.summary, Study):
            return [Run("", {}, self.summary)]
        every = self.summary.combinations
        linear = {repr(each.linear.changes): each.linear for each in every if each.linear}
        labelled = [(str(each), each) for each in every]
        labelled += [(f"{each} (linear amplifier)".strip(), each) for each in linear.values()]
        return [Run(label, each.changes, each.study) for label, each in labelled if each.study]

    def with_text(self, change: Callable[[str], str]) -> "Saved":
        """With every piece of text changed."""

        def changed(value: Any) -> Any:
            if isinstance(value, dict):
                return {change(key): changed(each) for key, each in value.items()}
            if isinstance(value, list):
                return list(map(changed, value))
            return change(value) if isinstance(value, str) else value

        params = change(self.params.decode()).encode()
        if isinstance(self.summary, Study):
            fields = changed(json.loads(self.summary.model_dump_json()))
            return Saved(None, Study.model_validate(fields), params)
        return Saved(self.place, Sweep.from_json(changed(self.summary.as_json())), params)

    def write(self, root: Path) -> None:
        self.write_numbers(root)
        if isinstance(self.summary, Study):
            of_study.write_study(self.summary, self.params, root / self.folder)
        else:
            of_sweep.write_sweep(self.summary, self.params, root / self.folder)

    def write_numbers(self, root: Path) -> None:
        """All but the summary, the page and the figures."""
        write_data(report := self.report, root / self.folder)
        if self.place and isinstance(self.summary, Sweep):
            write_results(self.summary, root / self.place.results)
            write_summary_tables(self.summary, root / self.folder)
        else:
            counts = {name: table for name, table in exports.COUNTS.items() if name != "tables"}
            exports.write_tables(counts, report.runs, root / RESULTS)


def saved_reports() -> Iterator[Saved]:
    """Those under the current folder."""

    def params(folder: Path) -> bytes:
        return existing(folder / PARAMS).read_bytes()

    if (REPORTS / SUMMARY).exists():
        yield Saved(None, Study.load(REPORTS / SUMMARY), params(REPORTS))
    for place in finished_sweeps(marker="index.html"):
        if not (place.report / SWEEP).exists():
            raise UserError(
                f"{place.report} has no {SWEEP}, because an earlier release of ftn made that sweep "
                "or it was interrupted. Repeat the sweep, or delete that folder"
            )
        yield Saved(place, Sweep.load(place.report / SWEEP), params(place.report))
