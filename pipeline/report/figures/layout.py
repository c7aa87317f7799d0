"""Where things go: the panels, the axes' limits, the legends and the markers.

Matplotlib and pgfplots both draw from this. Lengths are in points.
"""

import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import UserError
from pipeline.report.figures.chart import Chart, Panel, Trace

COLUMN, PAGE = 252, 515  # the IEEE's widths
MARKER_SIZE, LEGEND_LINE = 4.2, 10.0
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
        return math.ceil(lines / self.columns) * LEGEND_LINE + 5 * bool(lines)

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
    text = trace.label + trace.mark
    is_formula = re.search(r"(?<!\\)\$", text)
    return text if is_formula else textwrap.fill(text, _LONGEST_LINE, max_lines=4, placeholder="…")


def _letters(trace: Trace) -> int:
    return max(map(len, re.sub(r"\\[a-z]+|[${}_^]", "", text_of(trace)).split("\n")))


def lay_out(chart: Chart, may_lie_inside: bool = True) -> Layout:
    """A legend goes into a corner where it covers nothing, and else below."""
    count = len(chart.panels)
    columns = 1 if count <= 3 else 2 if count in (4, 8, 10) else 3
    width, height = (COLUMN, 72 * chart.height) if columns == 1 else (PAGE, 95 + 165 / columns)
    size = width / columns - _MARGINS[0], height - _MARGINS[1]
    every = list(chart.traces) if chart.are_alike else None
    panels = [_with_limits(panel, every or panel.traces) for panel in chart.panels]
    panels = _with_room_for_markers(panels, size, chart.are_alike)
    shared = _entries(trace for panel in panels for trace in panel.traces)
    if chart.are_alike and count > 1 and len(shared) <= 16:
        return Layout(panels, [Legend([])] * count, _below(shared, width), columns, width, height)
    legends = [_legend(panel, size, may_lie_inside) for panel in panels]
    return Layout(panels, legends, Legend([]), columns, width, height)


def _entries(traces: Iterable[Trace]) -> list[Trace]:
    return list(
        {(each.label, each.mark, each.look): each for each in traces if each.label}.values()
    )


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


def _places(panel: Panel, x: Any, y: Any) -> NDArray[Any]:
    """`(points, 2)`, from 0 to 1 within the axes."""
    found = []
    for axis, values, ends in (("x", x, panel.xlim), ("y", y, panel.ylim)):
        scaled = np.array([*ends, *values], float)
        scaled = np.log(np.maximum(scaled, 1e-300)) if axis in panel.log else scaled
        found.append((scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]))
    return np.transpose(found)


def _outline(panel: Panel, trace: Trace) -> NDArray[Any]:
    """Points all along what it draws. A legend may hide a piece of a horizontal rule."""
    if not len(trace.x):
        return (
            _places(panel, *([each] for each in trace.bound)) if trace.bound else np.empty((0, 2))
        )
    places = (
        _places(panel, trace.x, trace.y)
        if len(trace.y)
        else _places(panel, [*trace.x] * 2, panel.ylim)
    )
    strokes: list[Any] = [*itertools.pairwise(places)] if trace.look.dash is not None else []
    strokes += [
        _places(panel, [x, x], ends) for x, ends in zip(trace.x, trace.y_bars, strict=False)
    ]
    strokes += [
        _places(panel, ends, [y, y]) for y, ends in zip(trace.y, trace.x_bars, strict=False)
    ]
    if trace.bound:
        strokes.append(_places(panel, [trace.bound[0]] * 2, [trace.bound[1], trace.bound[1] / 3]))
    return np.vstack([places, *(np.linspace(start, end, 30) for start, end in strokes)])


def _with_limits(panel: Panel, alike: Sequence[Trace]) -> Panel:
    """Panels that are alike share a logarithmic y axis, and else the x axis.

    Bars do not count on the former, where that of a lone error is very long.
    """
    both = (panel.traces, alike) if "y" in panel.log else (alike, panel.traces)
    across, traces = ([t for t in each if not t.is_guide or not len(t.y)] for each in both)
    x = [x for t in across for x in (*t.x, *np.ravel(t.x_bars), *(t.bound or ())[:1])]
    y = [y for t in traces for y in (*t.y, *([t.bound[1], t.bound[1] / 3] if t.bound else []))]
    y += [y for t in traces for y in np.ravel(t.y_bars) if "y" not in panel.log]
    if panel.ticks and "x" not in panel.log:
        x += [min(panel.ticks) - 0.3, max(panel.ticks) + 0.3]
    xlim, ylim = _ends(x, panel.xlim, "x" in panel.log), _ends(y, panel.ylim, "y" in panel.log)
    return replace(panel, xlim=xlim, ylim=ylim)


def _ends(values: Sequence[float], given: Any, is_log: bool) -> tuple[float, float]:
    """A little beyond the values, or the decades around them."""
    if is_log and any(end is not None and end <= 0 for end in given):
        raise UserError("this figure has a logarithmic axis; give it limits above 0")
    found = [each for each in values if math.isfinite(each)] or [1e-5, 0.5]
    low, high = min(found), max(found)
    if is_log:
        low, high = 10.0 ** math.floor(math.log10(low / 1.1)), 10.0 ** math.ceil(math.log10(high))
        high *= 1.3 if max(found) > 0.85 * high else 1
    else:
        margin = 0.04 * (high - low) or 0.5
        low, high = low - margin, high + margin
    low, high = (
        ours if theirs is None else theirs for ours, theirs in zip((low, high), given, strict=True)
    )
    if low >= high:  # one end was given, and lies beyond all the values
        raise UserError(f"the limits {list(given)} leave nothing to see; widen them, or give both")
    return low, high


def _with_room_for_markers(panels: list[Panel], size: Any, are_alike: bool) -> list[Panel]:
    """A curve's look is the same in all the panels that share a legend."""
    thinned = [_thinned(panel, size) for panel in panels]
    sizes: dict[Any, float] = {}
    for trace in (trace for traces in thinned for trace in traces):
        sizes[trace.label] = max(trace.look.size, sizes.get(trace.label, 0))

    def alike(trace: Trace) -> Trace:
        size = sizes[trace.label] if are_alike and trace.label else trace.look.size
        return replace(trace, look=trace.look._replace(size=size))

    return [replace(p, traces=list(map(alike, t))) for p, t in zip(panels, thinned, strict=True)]


def _thinned(panel: Panel, size: Any) -> list[Trace]:
    """Where markers would overlap, their curves take turns. One that gets none rings the others."""
    crowd = [
        t for t in panel.traces if t.label and t.look.marker and t.marked is None and not t.is_guide
    ]
    places = {trace: _places(panel, trace.x, trace.y) * size for trace in crowd}
    marked: dict[Trace, list[int]] = {trace: [] for trace in crowd}
    bounds = [trace.bound for trace in crowd if trace.bound]
    taken = _places(panel, *np.reshape(bounds, (-1, 2)).T) * size

    def beneath(place: NDArray[Any]) -> int:
        near = (abs(taken - place) < MARKER_SIZE * 1.15).all(axis=1)
        return 99 if np.isnan(place).any() else int(near.sum())

    points = [
        (x, trace, i)
        for trace in crowd
        if trace.look.dash is not None
        for i, x in enumerate(trace.x)
    ]
    for _, here in itertools.groupby(
        sorted(points, key=lambda each: each[0]), lambda each: each[0]
    ):
        for _, trace, index in sorted(here, key=lambda each: len(marked[each[1]])):
            place = places[trace][index]
            if (abs(place / size - 0.5) <= 0.5).all() and not beneath(place):
                marked[trace].append(index)
                taken = np.vstack([taken, place])
    found = {}
    for trace in crowd:
        rings, chosen = 0, marked[trace]
        if not chosen and (under := list(map(beneath, places[trace]))):
            is_line = trace.look.dash is not None
            chosen = [int(np.argmin(under))] if is_line else list(range(len(under)))
            rings, taken = (
                min(3, max(under[i] for i in chosen)),
                np.vstack([taken, places[trace][chosen]]),
            )
        look = trace.look._replace(size=trace.look.size + 0.65 * rings)
        found[trace] = replace(trace, look=look, marked=chosen)
    return [found.get(trace, trace) for trace in panel.traces]
