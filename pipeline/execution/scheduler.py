"""Carrying out a plan: resuming those that wait for points, and keeping a pool supplied."""

import itertools
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from pipeline.errors import UserError, duration, warn
from pipeline.execution.parts import Parts
from pipeline.execution.plan import Failed, Finished, Plan, Point, Task, seconds_left
from pipeline.execution.printing import Transcript
from pipeline.execution.queues import CAUTION, Effort, Queues, likely, sure
from pipeline.store.buffers import StoreBuffers
from pipeline.store.chunks import Store

T = TypeVar("T")

_LEAD = 4  # how many windows a point may run ahead of its slowest chunk
_LOOK_SECONDS = 0.3
_LOOK_SHARE = 0.03  # of the driver's time, since a look visits every point
_PATIENCE_SECONDS = 60.0


class Pool(Protocol):
    @property
    def cpus(self) -> int: ...
    def submit(self, task: Task) -> None: ...
    def wait(self) -> Sequence[Finished | Failed]:
        """Whatever ends within a moment."""

    def expect(self, seconds: float, tasks: int) -> None:
        """So much work for one core is sure to be left, in tasks that could all run at once."""


def drained(ended: queue.SimpleQueue[T]) -> Iterator[T]:
    """For a pool's `wait`: all that the queue holds, after waiting a moment for the first."""
    with suppress(queue.Empty):
        yield ended.get(timeout=_LOOK_SECONDS)
        while True:
            yield ended.get_nowait()


class _Waiter:
    """A plan that waits for what it yielded, or a point that a plan waits for."""

    def __init__(self, item: Plan[Any] | Point, parent: "_Waiter | None", place: int) -> None:
        self.item, self.parent, self.place = item, parent, place
        self.results: list[Any] = []
        self.waiting: set[_Waiter] = set()

    @property
    def is_wanted(self) -> bool:
        return self.parent is None or (self in self.parent.waiting and self.parent.is_wanted)


class _Plans:
    """The tree of waiting plans. A user's error is thrown into the plan that waits for it."""

    def __init__(self, plan: Plan[Any], queues: Queues) -> None:
        self.begun: dict[Point, _Waiter] = {}
        self.result: Any = None
        self._queues = queues
        self._ready: deque[tuple[_Waiter, Any]] = deque([(_Waiter(plan, None, 0), None)])

    def advance(self) -> None:
        """Resume every plan that can go on, until each waits for a chunk that the store lacks."""
        while True:
            for point in self._queues.newly_done():
                self._queues.remove(point)
                self._end(self.begun[point], None)
            if not self._ready:
                return
            points: dict[Point, _Waiter] = {}
            while self._ready:
                waiter, answer = self._ready.popleft()
                if isinstance(waiter.item, Point):
                    points[waiter.item] = waiter
                elif waiter.is_wanted:
                    self._resume(waiter, waiter.item, answer)
            points = {point: waiter for point, waiter in points.items() if waiter.is_wanted}
            self.begun |= points
            self._queues.add(list(points))

    def fail(self, point: Point, error: UserError) -> None:
        if point in self._queues.open:
            self._raise(self.begun[point], error)

    def _resume(self, waiter: _Waiter, plan: Plan[Any], answer: Any) -> None:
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
        self._abandon(parent)
        self._ready.append((parent, error))

    def _abandon(self, waiter: _Waiter) -> None:
        if isinstance(waiter.item, Point):
            self._queues.remove(waiter.item)
        while waiter.waiting:
            self._abandon(waiter.waiting.pop())


class _InFlight:
    """The tasks that the pool has, the oldest first."""

    def __init__(self, pool: Pool, clock: Callable[[], float]) -> None:
        self._pool, self._clock = pool, clock
        self._sent: dict[int, Task] = {}
        self._last_result, self._patience = clock(), _PATIENCE_SECONDS

    def __len__(self) -> int:
        return len(self._sent)

    def fill(self, tasks: Iterator[Task], most: int) -> None:
        for task in itertools.islice(tasks, max(0, most - len(self))):
            self._sent[id(task)] = task
            self._pool.submit(task)

    def wait(self) -> Sequence[Finished | Failed]:
        ended = self._pool.wait() if self else []
        for each in ended:
            del self._sent[id(each.task)]
        if ended or not self._pool.cpus:
            self._last_result = self._clock()
        return ended

    def warn_of_silence(self) -> None:
        """Name what the run waits for, each time that the wait has doubled."""
        if (seconds := self._clock() - self._last_result) > self._patience and self:
            self._patience *= 2
            task = next(iter(self._sent.values()))
            own = [series for series in task.series if series.is_users]
            warn(
                f"no chunk (batch of frames) has finished for {duration(seconds)}, and the run is "
                f"waiting for {task._replace(series=own or task.series)}. Either the receiver is "
                "slow or never returns, or, on a cluster, other work is using every CPU (see `ray "
                "status`). If you stop with Ctrl-C, the work finished so far is kept."
            )


def run(
    plan: Plan[T],
    store: Store,
    pool: Pool,
    show: Callable[[Sequence[Point], int], None] = lambda points, cpus: None,
    clock: Callable[[], float] = time.perf_counter,
) -> tuple[T, Effort]:
    """Carry the plan out. The pool is used only if the store lacks a chunk."""
    with StoreBuffers(store) as buffers:
        queues, in_flight, transcript = Queues(buffers), _InFlight(pool, clock), Transcript()
        plans, parts, effort = _Plans(plan, queues), Parts(queues), queues.effort
        plans.advance()
        if queues.open:
            store.check_writable()
        start = clock()
        next_look = start + _LOOK_SECONDS
        while queues.open:
            window = 2 * pool.cpus + 2  # so that no worker waits for the driver
            in_flight.fill(parts.tasks(sure, _LEAD * window, pool.cpus), window)
            in_flight.fill(parts.tasks(likely, _LEAD * window, pool.cpus), pool.cpus)
            for ended in in_flight.wait():
                transcript.show(ended.printed, isinstance(ended, Failed))
                if isinstance(ended, Failed):
                    parts.give_up(ended.task)
                    plans.fail(ended.task.point, UserError(f"{ended.task} failed: {ended.why}"))
                else:
                    parts.keep(ended)
            plans.advance()
            effort.cpus, now = max(effort.cpus, pool.cpus), clock()
            if now > next_look or not queues.open:
                effort.pool_seconds = now - start
                work = parts.seconds_left = sum(seconds_left(queues.open, CAUTION).values())
                tasks = len(in_flight) + queues.not_begun()
                show(list(plans.begun), pool.cpus)
                in_flight.warn_of_silence()
                next_look = now + max(_LOOK_SECONDS, (clock() - now) / _LOOK_SHARE)
                pool.expect(work, tasks)
    return plans.result, effort
