"""A panel's limits, and where its points lie within them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import UserError
from pipeline.report.figures.chart import Panel, Trace


def places_of(panel: Panel, x: Any, y: Any) -> NDArray[Any]:
    """`(points, 2)`, from 0 to 1 within the axes."""
    found = []
    for axis, values, ends in (("x", x, panel.xlim), ("y", y, panel.ylim)):
        scaled = np.array([*ends, *values], float)
        scaled = np.log(np.maximum(scaled, 1e-300)) if axis in panel.log else scaled
        found.append((scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]))
    return np.transpose(found)


def with_limits(panel: Panel, alike: Sequence[Trace]) -> Panel:
    """Panels that are alike share a logarithmic y axis, and else the x axis.

    Bars do not count on the former, where that of a lone error is very long.
    """
    both = (panel.traces, alike) if "y" in panel.log else (alike, panel.traces)
    across, traces = ([t for t in each if not t.is_guide or not len(t.y)] for each in both)
    x = [x for t in across for x in (*t.x, *np.ravel(t.x_bars), *(at for at, _ in t.bounds))]
    y = [y for t in traces for y in (*t.y, *(top / n for _, top in t.bounds for n in (1, 3)))]
    y += [y for t in traces for y in np.ravel(t.y_bars) if "y" not in panel.log]
    if y and "y" not in panel.log and any(t.notes for t in traces):
        y.append(max(y) + 0.05 * np.ptp(y))  # room for the highest point's note
    if panel.ticks and "x" not in panel.log:
        x += [min(panel.ticks) - 0.3, max(panel.ticks) + 0.3]
    xlim, ylim = _ends(x, panel.xlim, "x" in panel.log), _ends(y, panel.ylim, "y" in panel.log)
    return replace(panel, xlim=xlim, ylim=ylim)


def _ends(values: Sequence[float], given: Any, is_log: bool) -> tuple[float, float]:
    """A little beyond the values, or the decades around them."""
    if is_log and any(end is not None and end <= 0 for end in given):
        raise UserError("this figure has a logarithmic axis, whose limits must be above 0")
    found = [each for each in values if math.isfinite(each)] or [1e-5, 0.5]
    low, high = min(found), max(found)
    if is_log:
        low, high = 10.0 ** math.floor(math.log10(low / 1.1)), 10.0 ** math.ceil(math.log10(high))
        high *= 1.3 if max(found) > 0.85 * high else 1
    else:
        margin = 0.04 * np.ptp([low, high, *(end for end in given if end is not None)]) or 0.5
        low, high = low - margin, high + margin
    low, high = low if given[0] is None else given[0], high if given[1] is None else given[1]
    if low >= high:  # one end was given, and lies beyond all the values
        raise UserError(
            f"the axis limits {list(given)} exclude all the data; widen them, or give both limits"
        )
    return low, high
