"""A sweep's report."""

from pathlib import Path

from pipeline.report.cases import Case, Value
from pipeline.report.writing import Report, write_report
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.degradation import best_back_offs
from pipeline.sweeps.figures.of_sweep import Figures
from pipeline.sweeps.labels import Labels
from pipeline.sweeps.ranking import best_choices, contests
from pipeline.sweeps.summary import SWEEP, Sweep
from pipeline.sweeps.table import cell_of, write_summary_tables


def cases_of(combinations: list[Combination]) -> list[Case]:
    labels = Labels(combinations)

    def value(each: Combination, key: str) -> Value:
        words = labels.of_key(each, key) * (key not in labels.implied)
        return Value(cell_of(each, key), labels.value(each, key), words)

    return [Case(e.study, {key: value(e, key) for key in e.swept}) for e in combinations if e.study]


def report_of(sweep: Sweep, params: bytes) -> Report:
    count = f"{len(sweep.pooled)} combination{'s' * (len(sweep.pooled) > 1)}"
    title = f"{f'{sweep.name}: a' if sweep.name else 'A'} sweep of {count} of settings"
    return Report(title, sweep.command, params, *map(cases_of, (sweep.pooled, sweep.combinations)))


def write_sweep(sweep: Sweep, params: bytes, folder: Path) -> None:
    """The summary, last, marks the report as whole."""
    (folder / SWEEP).unlink(missing_ok=True)
    figures = Figures(sweep.pooled)
    names = sorted(figures.names, key=lambda each: each not in ("ber", "fer"))
    charts = [part for each in names for part in figures.parts(each)]
    best = {contest: best_choices(choices) for contest, choices in contests(sweep.pooled).items()}
    values = {"best": best, "labels": figures.labels, "back_offs": best_back_offs(sweep.pooled)}
    write_report(report_of(sweep, params), charts, folder, "sweep.html", sweep=sweep, **values)
    write_summary_tables(sweep, folder)
    sweep.save(folder)
