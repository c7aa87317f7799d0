"""Which points get a marker, so that none hides another."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.report.figures.axes import places_of
from pipeline.report.figures.chart import Panel, Trace

MARKER_SIZE = 4.2  # points
_RING, _MOST_RINGS = 0.65, 3  # what each adds to a marker's size


def with_markers(panels: list[Panel], size: Any, are_alike: bool) -> list[Panel]:
    """`size` is that of their axes. A curve looks the same in all panels that share a legend."""
    marked = [_Crowd(panel, size).traces() for panel in panels]
    largest: dict[str, float] = defaultdict(float)
    for trace in (trace for traces in marked for trace in traces):
        largest[trace.label] = max(trace.look.size, largest[trace.label])

    def alike(trace: Trace) -> Trace:
        size = largest[trace.label] if are_alike and trace.label else trace.look.size
        return replace(trace, look=trace.look._replace(size=size))

    return [replace(p, traces=list(map(alike, t))) for p, t in zip(panels, marked, strict=True)]


class _Crowd:
    """Where markers would overlap, their curves take turns. One that gets none rings the others.

    Points without a line keep all their markers.
    """

    def __init__(self, panel: Panel, size: Any) -> None:
        self._panel, self._size = panel, size
        listed = (trace for trace in panel.traces if trace.label and not trace.is_guide)
        listed = (trace for trace in listed if trace.look.dash is not None)
        crowd = [trace for trace in listed if trace.look.marker and trace.marked is None]
        self._places = {trace: places_of(panel, trace.x, trace.y) * size for trace in crowd}
        self._marked: dict[Trace, list[int]] = {trace: [] for trace in crowd}
        bounds = np.reshape([bound for trace in crowd for bound in trace.bounds], (-1, 2))
        self._taken = list(places_of(panel, *bounds.T) * size)

    def traces(self) -> list[Trace]:
        self._take_turns()
        return [self._finished(t) if t in self._marked else t for t in self._panel.traces]

    def _beneath(self, place: NDArray[Any]) -> float:
        """The markers that one would lie on here; infinitely many, where it would not show."""
        if not (abs(place / self._size - 0.5) <= 0.5).all():
            return np.inf
        apart = abs(np.reshape(self._taken, (-1, 2)) - place).max(axis=1)
        return int((apart < 1.15 * MARKER_SIZE).sum())

    def _mark(self, trace: Trace, index: int) -> None:
        self._marked[trace].append(index)
        self._taken.append(self._places[trace][index])

    def _take_turns(self) -> None:
        points = defaultdict(list)
        for trace in self._marked:
            for index, x in enumerate(trace.x):
                points[x].append((trace, index))
        for x in sorted(points):
            for trace, index in sorted(points[x], key=lambda each: len(self._marked[each[0]])):
                if index in trace.apart or not self._beneath(self._places[trace][index]):
                    self._mark(trace, index)

    def _finished(self, trace: Trace) -> Trace:
        """A line needs one marker."""
        under = dict(enumerate(map(self._beneath, self._places[trace])))
        shown = [] if self._marked[trace] else [i for i in under if under[i] < np.inf]
        shown = sorted(shown, key=under.__getitem__)[:1]
        for index in shown:
            self._mark(trace, index)
        rings = min(_MOST_RINGS, max((under[index] for index in shown), default=0))
        look = trace.look._replace(size=trace.look.size + _RING * rings)
        return replace(trace, look=look, marked=self._marked[trace])
