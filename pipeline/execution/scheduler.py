"""Which chunk to compute next.

Each series takes its chunks strictly in order and stops at the first that meets its rule, so the
order in which chunks finish, and the number of workers, never change a result.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from pipeline.execution.plan import Finished, Point, Series, Task
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry

_CAUTION = 2.0  # chunks are begun early only if they are this many deviations sure to be needed
_LEAD = 4  # how many windows a point may run ahead of its slowest chunk


class Pool(Protocol):
    @property
    def cpus(self) -> int: ...
    def submit(self, task: Task) -> None: ...
    def wait(self) -> list[Finished]:
        """Whatever finishes within a moment."""


@dataclass
class Effort:
    """What a run cost. A chunk counts once for each series."""

    chunks_computed: int = 0
    chunks_reused: int = 0
    kernel_seconds: float = 0.0
    pool_seconds: float = 0.0  # from the first task sent to the last result kept
    cpus: int = 0


class _Queue:
    """The chunks of one point."""

    def __init__(self, point: Point, store: Store, effort: Effort) -> None:
        self.point, self._store, self._effort = point, store, effort
        self._early: dict[Series, dict[int, Entry]] = {series: {} for series in point.series}
        self._next = 0
        self._missing: set[tuple[Series, int]] = set()  # looked for already

    def replay(self) -> None:
        """Take from the store until each series is done or meets a gap."""
        for series in self.point.series:
            while not series.done and self._load(series, series.chunks):
                self._catch_up(series)
            self._missing.add((series, series.chunks))

    def next_task(self, lead: int) -> Task | None:
        while unfinished := list(self.point.unfinished()):
            slowest = min(series.chunks for series in unfinished)
            chunk = self.point.sizes.chunk(max(self._next, slowest))
            sure = max(series.frames_needed(_CAUTION) for series in unfinished)
            if chunk.number > slowest and (chunk.start >= sure or chunk.number > slowest + lead):
                break
            self._next = chunk.number + 1
            behind = [series for series in unfinished if series.chunks <= chunk.number]
            missing = [series for series in behind if not self._load(series, chunk.number)]
            for series in behind:
                self._catch_up(series)
            if missing:
                return Task(self.point, chunk, missing)
        return None

    def keep(self, finished: Finished) -> None:
        chunk = finished.task.chunk
        self.point.seconds_per_frame = finished.seconds / chunk.frames
        self._effort.kernel_seconds += finished.seconds
        for series in finished.task.series:
            entry = finished.entries[series.name]
            self._store.put(series.chunk_key(chunk), entry)
            self._effort.chunks_computed += 1
            self._early[series][chunk.number] = entry
            self._catch_up(series)

    def _load(self, series: Series, number: int) -> bool:
        if (series, number) in self._missing:
            return False
        entry = self._store.get(series.chunk_key(self.point.sizes.chunk(number)))
        if entry is not None:
            self._early[series][number] = entry
            self._effort.chunks_reused += 1
        return entry is not None

    def _catch_up(self, series: Series) -> None:
        early = self._early[series]
        while not series.done and series.chunks in early:
            series.take(self.point.sizes.chunk(series.chunks), early.pop(series.chunks))


def run(
    points: Sequence[Point],
    store: Store,
    open_pool: Callable[[], AbstractContextManager[Pool]],
    show: Callable[[int], None] = lambda cpus: None,
) -> Effort:
    """Finish every series. The pool is opened only if the store lacks a chunk."""
    effort = Effort()
    queues = {point: _Queue(point, store, effort) for point in points}

    def unfinished() -> bool:
        return any(any(point.unfinished()) for point in points)

    for queue in queues.values():
        queue.replay()
    if not unfinished():
        return effort

    store.check_writable()
    turns, in_flight = deque(queues.values()), 0
    with open_pool() as pool:
        start = time.perf_counter()
        while unfinished():
            # Twice the CPUs: no worker waits for the driver, and an autoscaler sees a backlog.
            window, idle_turns = 2 * pool.cpus + 2, 0
            while in_flight < window and idle_turns < len(turns):
                task = turns[0].next_task(_LEAD * window)
                turns.rotate(-1)
                idle_turns = 0 if task else idle_turns + 1
                if task:
                    pool.submit(task)
                    in_flight += 1
            for finished in pool.wait() if in_flight else []:
                queues[finished.task.point].keep(finished)
                in_flight -= 1
            effort.cpus = max(effort.cpus, pool.cpus)
            show(pool.cpus)
        effort.pool_seconds = time.perf_counter() - start
    return effort
