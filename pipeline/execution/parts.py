"""Cutting a chunk into parts for several cores, where it would otherwise keep them waiting.

A chunk's frames come from one random stream, so the worker of a part makes the frames before that
part too, and passes them over. The parts, joined, are therefore the same bytes as the whole.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.execution.plan import Finished, Task
from pipeline.execution.queues import Horizon, Queues

_LEAST_SECONDS = 0.1  # of a part that is worth sending
_DRIVER_SECONDS = 1e-3  # for each task: parts must last while the driver feeds all other cores
_MOST_REMADE = 0.15  # the share of a chunk's time that may go into making frames again


class Parts:
    """The tasks of some queues, in parts if need be."""

    def __init__(self, queues: Queues) -> None:
        self._queues, self.seconds_left = queues, 0.0  # of sure work, on one core
        self._unsent: deque[Task] = deque()
        self._arrived: dict[int, list[Finished]] = {}  # by the list of series that parts share

    def tasks(self, upto: Horizon, lead: int, cpus: int) -> Iterator[Task]:
        wholes = self._queues.tasks(upto, lead)
        while True:
            while self._unsent:
                task = self._unsent.popleft()
                if task.point not in self._queues.open:
                    self.give_up(task)
                elif not task.part or id(task.series) in self._arrived:
                    yield task
            if (whole := next(wholes, None)) is None:
                return
            self._unsent.extend(self._cut(whole, cpus))

    def _cut(self, task: Task, cpus: int) -> list[Task]:
        own = [[series] for series in task.series if series.is_users]
        if len(own) > 1 and not task.chunk.number:  # so that one that never returns can be named
            own[0] += [series for series in task.series if not series.is_users]
            return [task._replace(series=series) for series in own]
        frames = task.chunk.frames
        if (size := frames // self._count(task, cpus)) == frames:
            return [task]
        self._arrived[id(task.series)] = []
        return [task._replace(part=range(start, start + size)) for start in range(0, frames, size)]

    def _count(self, task: Task, cpus: int) -> int:
        """A task should take at most half of the time that the work left takes on all cores."""
        point, frames, count = task.point, task.chunk.frames, 1
        if not (point.batch_frames and point.seconds_per_frame and cpus > 1):
            return count
        longest = max(_LEAST_SECONDS + cpus * _DRIVER_SECONDS, self.seconds_left / cpus / 2)
        making = 1 - max(s.seconds_per_frame for s in task.series) / point.seconds_per_frame
        while (
            frames / count * point.seconds_per_frame > longest
            and frames % (2 * count * point.batch_frames) == 0
            and (2 * count - 1) / 2 * making <= _MOST_REMADE
        ):
            count *= 2
        return count

    def keep(self, finished: Finished) -> None:
        """A chunk goes on to its queue once all its parts have arrived."""
        task = finished.task
        if not task.part:
            self._queues.keep(finished)
        elif (parts := self._arrived.get(id(task.series))) is not None:
            parts.append(finished)
            if len(parts) * len(task.part) == task.chunk.frames:
                del self._arrived[id(task.series)]
                self._queues.keep(_joined(parts))

    def give_up(self, task: Task) -> None:
        if not task.part or self._arrived.pop(id(task.series), None) is not None:
            self._queues.give_up(task)


def _joined(parts: list[Finished]) -> Finished:
    parts = sorted(parts, key=lambda each: each.task.part.start)
    entries = {
        name: {field: _join([each.entries[name][field] for each in parts]) for field in entry}
        for name, entry in parts[0].entries.items()
    }
    seconds = sum(each.seconds for each in parts)
    return Finished(parts[0].task._replace(part=range(0)), entries, seconds)


def _join(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """An entry's numbers have their frames, or their batches, on the last axis. Texts are sets."""
    whole = np.concatenate(arrays, -1)
    return np.unique(whole) if whole.dtype.kind == "U" else whole
