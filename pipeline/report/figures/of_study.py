"""A study's figures, by name."""

from collections.abc import Callable
from functools import partial

from pipeline.report.figures.chart import Chart
from pipeline.report.figures.cost import MEASURES, cost_chart
from pipeline.report.figures.error_rates import error_chart
from pipeline.report.figures.loop import exit_chart, passes_chart
from pipeline.report.figures.rates import rates_chart
from pipeline.report.figures.selection import Selection
from pipeline.report.figures.signal import estimate_chart, spectrum_chart
from pipeline.report.summary import Study
from pipeline.settings.figures import Choices

MAKERS: dict[str, Callable[[Selection], Chart | None]] = {
    "ber": partial(error_chart, quantity="ber"),
    "fer": partial(error_chart, quantity="fer"),
    **{each.figure: partial(cost_chart, measure=each) for each in MEASURES},
    "passes": passes_chart,
    "exit": exit_chart,
    "rates": rates_chart,
    "estimate": estimate_chart,
    "spectrum": spectrum_chart,
}


def chart_of(study: Study, name: str, choices: Choices = Choices()) -> Chart | None:
    """With the study's own choices under these."""
    choices = choices.over(study.choices_of(name))
    chart = MAKERS[name](Selection(study, choices))
    return chart and chart.with_choices(choices)


def names_in(study: Study) -> list[str]:
    """All by which a user can choose a curve."""
    names = [curve.receiver for curve in study.curves]
    names += ["channel" if r.kind in ("channel", "bracket") else r.name for r in study.rates]
    names += [name for each in study.overlays for name in (each.name, each.name.partition(": ")[0])]
    return list(dict.fromkeys([*names, "target", "limit", "asymptote"]))
