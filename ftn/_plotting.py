"""Figures as a caller chooses them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from pydantic import ValidationError

from pipeline.errors import UserError, warn
from pipeline.report.figures import canvas
from pipeline.report.figures.chart import Chart
from pipeline.report.figures.of_study import MAKERS, chart_of, names_in
from pipeline.report.summary import Study
from pipeline.settings.figures import Choices
from pipeline.settings.values import suggestion
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.figures.of_sweep import Figures


def plot_study(study: Study, name: str, ax: Any, given: dict[str, Any]) -> Any:
    choices = _choices(given)
    if choices.where:
        raise UserError("`where` chooses among a sweep's combinations, and this is one study")
    _check_names(choices.receivers or [], names_in(study))
    if name not in MAKERS or not (usual := chart_of(study, name, _curves_of(choices))):
        drawn = [each for each in MAKERS if chart_of(study, each)]
        raise UserError(
            f"this study has no figure {name!r}{' of those curves' * (name in drawn)}; it has "
            f"{drawn}"
        )
    _check_names(choices.labels | choices.colors, [*names_in(study), *_labels(usual)])
    chart = chart_of(study, name, choices)
    assert chart is not None
    return _drawn(chart, ax)


def plot_sweep(pooled: list[Combination], name: str | None, ax: Any, given: dict[str, Any]) -> Any:
    choices, figures = _choices(given), Figures(pooled)
    names = [name for each in pooled if each.study for name in names_in(each.study)]
    _check_names(choices.receivers or [], names)
    wanted = (
        figures.names
        if name is None
        else [n for n in figures.names if re.fullmatch(rf"{n}(_\d+)?", name)]
    )
    for whole in wanted:
        parts = {part.name: part for part in figures.parts(whole, choices)}
        if (name or whole) in parts:
            usual = [
                label
                for part in figures.parts(whole, _curves_of(choices))
                for label in _labels(part)
            ]
            words = [
                figures.labels.words(e, keys) for e in pooled for keys in figures.labels.dimensions
            ]
            _check_names(choices.labels | choices.colors, [*names, *usual, *words])
            if len(parts) > 1 and name in (None, whole):
                warn(
                    f"this is the first of {', '.join(parts)}; `where` and `receivers` choose "
                    "fewer curves"
                )
            return _drawn(parts[name or whole], ax)
    drawn = [each for each in figures.names if figures.parts(each)]
    raise UserError(
        f"this sweep has no such figure{' of those curves' * (name in drawn)}; it has "
        f"{drawn or 'none'}"
    )


def _choices(given: dict[str, Any]) -> Choices:
    for key in given.keys() - Choices.model_fields.keys():
        raise UserError(f"plot takes no {key}; {suggestion(key, [*Choices.model_fields, 'ax'])}")
    try:
        choices = Choices(**{key: value for key, value in given.items() if value is not None})
        choices.check()
    except ValidationError as error:
        fault = error.errors()[0]
        raise UserError(
            f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}"
        ) from None
    except ValueError as error:
        raise UserError(str(error)) from None
    return choices


def _curves_of(choices: Choices) -> Choices:
    return choices.model_copy(update={"labels": {}})


def _labels(chart: Chart) -> list[str]:
    return [trace.label for trace in chart.traces if trace.label]


def _check_names(given: Iterable[str], known: list[str]) -> None:
    for name in (name for name in given if name not in known):
        raise UserError(f"there is no curve {name!r}; {suggestion(name, dict.fromkeys(known))}")


def _drawn(chart: Chart, ax: Any) -> Any:
    if ax is None:
        return canvas.draw(chart)
    every_axes = list(np.ravel(ax))
    if not every_axes or not all(isinstance(each, Axes) for each in every_axes):
        raise UserError("ax must be Matplotlib's axes, as from `figure, ax = plt.subplots()`")
    can_merge = len({(panel.xlabel, panel.ylabel) for panel in chart.panels}) == 1
    chart = chart.in_one_panel() if len(every_axes) == 1 and can_merge else chart
    if len(every_axes) != len(chart.panels):
        raise UserError(f"this figure has {len(chart.panels)} panel(s); give as many axes")
    return canvas.draw_into(chart, every_axes)
