"""On which side of its point a note goes, so that it hides no other.

Matplotlib puts a note only at a given offset, so the notes of close points would overlap.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.report.figures.axes import places_of
from pipeline.report.figures.chart import Panel, Trace
from pipeline.report.figures.markers import MARKER_SIZE

_LETTER, _LINE, _CLEARANCE = 4.5, 7.5, 5  # points; the last is from a note's own point
_SIDES = np.array([(-1, 0.7), (1, 0.7), (-1, -0.7), (1, -0.7), (-1, 0), (1, 0), (0, 1), (0, -1)])
# What it costs to hide a marker, lie as near to another point, leave the axes, and hide a note
_MARKER, _STRAY, _OUTSIDE, _NOTE = 1, 10, 50, 100


def with_notes(panel: Panel, size: Any) -> Panel:
    """`size` is that of its axes."""
    if not any(trace.notes for trace in panel.traces):
        return panel
    room = _Room(panel, size)
    return replace(panel, traces=[room.noted(t) if t.notes else t for t in panel.traces])


class _Room:
    """What a panel holds so far, as boxes: each has a centre, half its size, and a weight."""

    def __init__(self, panel: Panel, size: Any) -> None:
        self._panel, self._size = panel, np.array(size)
        self._points = np.vstack([self._places(t) for t in panel.traces if t.look.marker])
        self._boxes = [(*p, MARKER_SIZE / 2, MARKER_SIZE / 2, _MARKER) for p in self._points]

    def noted(self, trace: Trace) -> Trace:
        offsets = list(map(self._offset, trace.notes, self._places(trace)))
        return replace(trace, note_offsets=offsets)

    def _places(self, trace: Trace) -> NDArray[Any]:
        return np.asarray(places_of(self._panel, trace.x, trace.y) * self._size)

    def _offset(self, note: str, point: NDArray[Any]) -> tuple[float, float]:
        half, boxes = np.array([_LETTER * len(note), _LINE]) / 2, np.reshape(self._boxes, (-1, 5))
        centres = point + _SIDES * (half + _CLEARANCE)
        hides = (abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:4]).all(axis=2)
        is_outside = (abs(centres - self._size / 2) > self._size / 2 - half).any(axis=1)
        others = self._points[np.linalg.norm(self._points - point, axis=1) > MARKER_SIZE / 2]
        nearest = np.linalg.norm(centres[:, None] - others, axis=2).min(axis=1, initial=np.inf)
        strays = nearest < 1.2 * np.linalg.norm(centres - point, axis=1)
        centre = centres[np.argmin(hides @ boxes[:, 4] + _OUTSIDE * is_outside + _STRAY * strays)]
        self._boxes.append((*centre, *half, _NOTE))
        return tuple((centre - point).tolist())
