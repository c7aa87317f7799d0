"""Where things go: the panels and the legends.

Matplotlib and pgfplots both draw from this. Lengths are in points.

Matplotlib's constrained layout spaces the axes, but its own legends do not suffice. `loc="best"`
hides points when there are many curves, and an outside legend takes up to half of the axes' height
and can run off the figure; nor would either tell pgfplots where its legend goes.
"""

import itertools
import math
import re
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.report.figures.axes import places_of, with_limits
from pipeline.report.figures.chart import Chart, Panel, Trace
from pipeline.report.figures.markers import MARKER_SIZE, with_markers
from pipeline.report.figures.notes import with_notes

COLUMN, PAGE = 252, 515  # the IEEE's widths
_LEGEND_LINE = 10.0
_MARGINS = 40, 34  # around a panel's axes, for their labels
_LETTER, _HANDLE = 3.5, 38  # of a legend's entry
_LONGEST_LINE = 52  # letters
_CORNERS = "lower left", "upper right", "lower right", "upper left"


class Legend(NamedTuple):
    entries: list[Trace]
    corner: str = ""  # or else it lies below
    columns: int = 1

    @property
    def height(self) -> float:
        lines = sum(1 + text_of(each).count("\n") for each in self.entries)
        return math.ceil(lines / self.columns) * _LEGEND_LINE + 5 * bool(lines)

    @property
    def width(self) -> float:
        return self.columns * (_HANDLE + _LETTER * max(map(_letters, self.entries), default=0))


class Layout(NamedTuple):
    panels: list[Panel]  # with their limits
    legends: list[Legend]
    shared: Legend  # under them all
    columns: int
    width: float
    panel_height: float


def text_of(trace: Trace) -> str:
    """In the legend."""
    return _wrapped(trace.label + trace.mark, _LONGEST_LINE)


def _wrapped(text: str, letters: int) -> str:
    """A key stays beside its value, and a formula whole."""
    if re.search(r"(?<!\\)\$", text):
        return text
    wrapper = textwrap.TextWrapper(letters, max_lines=4, placeholder="…", break_on_hyphens=False)
    return wrapper.fill(text.replace(" = ", "\0=\0")).replace("\0", " ")


def _letters(trace: Trace) -> int:
    return max(map(len, re.sub(r"\\[a-z]+|[${}_^]", "", text_of(trace)).split("\n")))


def lay_out(chart: Chart, may_lie_inside: bool = True) -> Layout:
    """A legend goes into a corner where it covers nothing, and else below."""
    count = len(chart.panels)
    columns = 1 if count <= 3 else 2 if count in (4, 8, 10) else 3
    width, height = (COLUMN, 72 * chart.height) if columns == 1 else (PAGE, 95 + 165 / columns)
    size = width / columns - _MARGINS[0], height - _MARGINS[1]
    every = list(chart.traces) if chart.are_alike else None
    panels = [with_limits(panel, every or panel.traces) for panel in chart.panels]
    panels = [replace(p, title=_wrapped(p.title, int(size[0] / _LETTER))) for p in panels]
    if chart.choices.markers != "all":
        panels = with_markers(panels, size, chart.are_alike)
    panels = [with_notes(each, size) for each in panels]
    shared = _entries(trace for panel in panels for trace in panel.traces)
    if chart.are_alike and count > 1 and len(shared) <= 16:
        return Layout(panels, [Legend([])] * count, _below(shared, width), columns, width, height)
    legends = [_legend(panel, size, may_lie_inside) for panel in panels]
    return Layout(panels, legends, Legend([]), columns, width, height)


def _entries(traces: Iterable[Trace]) -> list[Trace]:
    """A marker that has grown to ring others is shown at its usual size."""
    usual = (t if t.is_guide else replace(t, look=t.look._replace(size=1.0)) for t in traces)
    distinct = {(each.label, each.mark, each.look): each for each in usual if each.label}
    return list(distinct.values())


def _below(entries: list[Trace], width: float) -> Legend:
    tried = (Legend(entries, columns=columns) for columns in range(min(6, len(entries)), 1, -1))
    return next((legend for legend in tried if legend.width <= width), Legend(entries))


def _legend(panel: Panel, size: tuple[float, float], may_lie_inside: bool) -> Legend:
    legend = Legend(_entries(panel.traces))
    room = np.subtract(size, (legend.width + 4, legend.height + 4))
    if may_lie_inside and min(room) > 0:
        drawn = np.vstack([_outline(panel, trace) for trace in panel.traces]) * size
        drawn = drawn[((drawn > -3) & (drawn < np.add(size, 3))).all(axis=1)]
        for corner in _CORNERS:
            away = np.where(["left" in corner, "lower" in corner], size - drawn, drawn)
            if not (away > room - MARKER_SIZE).all(axis=1).any():
                return legend._replace(corner=corner)
    return _below(legend.entries, size[0] + 10)


def _outline(panel: Panel, trace: Trace) -> NDArray[Any]:
    """Points all along what it draws. A legend may hide a piece of a horizontal rule."""
    points = list(zip(trace.x, trace.y, strict=False))
    strokes: list[Any] = [(point, point) for point in points]
    strokes += itertools.pairwise(points) if trace.look.dash is not None else []
    strokes += [[(x, end) for end in bar] for x, bar in zip(trace.x, trace.y_bars, strict=False)]
    strokes += [[(end, y) for end in bar] for y, bar in zip(trace.y, trace.x_bars, strict=False)]
    strokes += [[(x, end) for end in panel.ylim] for x in trace.x if not points]
    strokes += [[(x, top), (x, top / 3)] for x, top in trace.bounds]
    ends = places_of(panel, *np.reshape(strokes, (-1, 2)).T)
    return np.linspace(ends[::2], ends[1::2], 30).reshape(-1, 2)
