"""Which chunk to compute next.

Each series takes its chunks strictly in order and stops at the first that meets its rule, so the
order in which chunks finish, and the number of workers, never change a result.
"""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from pipeline.errors import UserError
from pipeline.execution.plan import Failed, Finished, Plan, Point, Series, Task
from pipeline.keys.hashing import key_of
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry
from pipeline.store.shelves import Shelves

T = TypeVar("T")

_CAUTION = 2.0  # chunks are begun early only if they are this many deviations sure to be needed
_LEAD = 4  # how many windows a point may run ahead of its slowest chunk
_LOOK_SECONDS = 0.3


class Pool(Protocol):
    @property
    def cpus(self) -> int: ...
    def submit(self, task: Task) -> None: ...
    def wait(self) -> Sequence[Finished | Failed]:
        """Whatever ends within a moment."""

    def expect(self, seconds: float) -> None:
        """So much work for one core is sure to be left."""


@dataclass
class Effort:
    """What a run cost. A chunk counts once for each series."""

    chunks_computed: int = 0
    chunks_reused: int = 0
    kernel_seconds: float = 0.0
    pool_seconds: float = 0.0  # from the first task sent to the last result kept
    cpus: int = 0


class _Waiter:
    """A plan that waits for what it yielded, or a point that a plan waits for."""

    def __init__(self, item: Plan[Any] | Point, parent: "_Waiter | None", place: int) -> None:
        self.item, self.parent, self.place = item, parent, place
        self.results: list[Any] = []
        self.waiting: set[_Waiter] = set()

    @property
    def is_wanted(self) -> bool:
        return self.parent is None or (self in self.parent.waiting and self.parent.is_wanted)


class _Queue:
    """The chunks of one point."""

    def __init__(self, point: Point, waiter: _Waiter, shelves: Shelves, effort: Effort) -> None:
        self.point, self.waiter, self._effort, self._next = point, waiter, effort, 0
        self._shelves = {s: shelves.open(key_of(s.key, point.sizes)) for s in point.series}
        self._early: dict[Series, dict[int, Entry]] = {series: {} for series in point.series}

    def replay(self) -> None:
        """Take from the store until each series is done or meets a gap."""
        for series in self.point.series:
            while not series.done and self._load(series, series.chunks):
                self._catch_up(series)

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
            self._shelves[series].put(chunk.number, entry)
            self._effort.chunks_computed += 1
            self._early[series][chunk.number] = entry
            self._catch_up(series)

    def _load(self, series: Series, number: int) -> bool:
        if (entry := self._shelves[series].take(number)) is not None:
            self._early[series][number] = entry
            self._effort.chunks_reused += 1
        return entry is not None

    def _catch_up(self, series: Series) -> None:
        early = self._early[series]
        while not series.done and series.chunks in early:
            series.take(self.point.sizes.chunk(series.chunks), early.pop(series.chunks))


class _Plans:
    """The tree of waiting plans. A user's error is thrown into the plan that waits for it."""

    def __init__(self, plan: Plan[Any], shelves: Shelves, effort: Effort) -> None:
        self.queues: dict[Point, _Queue] = {}
        self.turns: deque[_Queue] = deque()
        self.begun: list[Point] = []
        self.result: Any = None
        self._shelves, self._effort = shelves, effort
        self._ready: deque[tuple[_Waiter, Any]] = deque([(_Waiter(plan, None, 0), None)])

    def advance(self) -> None:
        """Resume every plan that can go on, until each waits for a chunk that the store lacks."""
        while self._ready or self._retire():
            known = len(self.turns)
            while self._ready:
                waiter, answer = self._ready.popleft()
                if waiter.is_wanted:
                    self._resume(waiter, answer)
            for queue in list(self.turns)[known:]:  # only now, so that all are listed at once
                queue.replay()

    def fail(self, point: Point, error: UserError) -> None:
        if point in self.queues and self.queues[point].waiter.is_wanted:
            self._raise(self.queues[point].waiter, error)

    def _retire(self) -> bool:
        for point, queue in list(self.queues.items()):
            if not (wanted := queue.waiter.is_wanted) or not any(point.unfinished()):
                self.turns.remove(self.queues.pop(point))
                if wanted:
                    self._end(queue.waiter, None)
        return bool(self._ready)

    def _resume(self, waiter: _Waiter, answer: Any) -> None:
        if isinstance(plan := waiter.item, Point):
            self.queues[plan] = _Queue(plan, waiter, self._shelves, self._effort)
            self.turns.append(self.queues[plan])
            self.begun.append(plan)
            return
        try:
            items = plan.throw(answer) if isinstance(answer, UserError) else plan.send(answer)
        except StopIteration as stop:
            self._end(waiter, stop.value)
        except UserError as error:
            self._raise(waiter, error)
        else:
            children = [_Waiter(item, waiter, place) for place, item in enumerate(items)]
            waiter.results, waiter.waiting = [None] * len(children), set(children)
            self._ready.extend([(child, None) for child in children] or [(waiter, [])])

    def _end(self, waiter: _Waiter, result: Any) -> None:
        if (parent := waiter.parent) is None:
            self.result = result
            return
        parent.results[waiter.place] = result
        parent.waiting.remove(waiter)
        if not parent.waiting:
            self._ready.append((parent, parent.results))

    def _raise(self, waiter: _Waiter, error: UserError) -> None:
        if (parent := waiter.parent) is None:
            raise error
        parent.waiting.clear()
        self._ready.append((parent, error))

    def tasks(self, lead: int) -> Iterator[Task]:
        """Points take turns."""
        idle_turns = 0
        while idle_turns < len(self.turns):
            task = self.turns[0].next_task(lead)
            self.turns.rotate(-1)
            idle_turns = 0 if task else idle_turns + 1
            if task:
                yield task


def run(
    plan: Plan[T],
    store: Store,
    pool: Pool,
    show: Callable[[Sequence[Point], int], None] = lambda points, cpus: None,
) -> tuple[T, Effort]:
    """Carry the plan out. The pool is used only if the store lacks a chunk."""
    effort, in_flight = Effort(), 0
    with Shelves(store) as shelves:
        plans = _Plans(plan, shelves, effort)
        plans.advance()
        if plans.queues:
            store.check_writable()
        start = looked = time.perf_counter()
        while plans.queues:
            # Twice the CPUs: no worker waits for the driver, and an autoscaler sees a backlog.
            window = 2 * pool.cpus + 2
            for task in itertools.islice(plans.tasks(_LEAD * window), max(0, window - in_flight)):
                pool.submit(task)
                in_flight += 1
            for ended in pool.wait() if in_flight else []:
                in_flight -= 1
                if isinstance(ended, Failed):
                    plans.fail(ended.task.point, UserError(f"{ended.task} failed: {ended.why}"))
                elif queue := plans.queues.get(ended.task.point):
                    queue.keep(ended)
            plans.advance()
            effort.cpus, now = max(effort.cpus, pool.cpus), time.perf_counter()
            if now > looked + _LOOK_SECONDS or not plans.queues:
                looked, effort.pool_seconds = now, now - start
                pool.expect(sum(point.seconds_left(_CAUTION) for point in plans.queues))
                show(plans.begun, pool.cpus)
    return plans.result, effort
