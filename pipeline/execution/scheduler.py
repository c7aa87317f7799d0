"""Carrying out a plan: resuming those that wait for points, and keeping a pool supplied."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from pipeline.errors import UserError
from pipeline.execution.plan import Failed, Finished, Plan, Point, Task, seconds_left
from pipeline.execution.queues import CAUTION, Effort, Queues
from pipeline.store.chunks import Store
from pipeline.store.shelves import Shelves

T = TypeVar("T")

_LEAD = 4  # how many windows a point may run ahead of its slowest chunk
_LOOK_SECONDS = 0.3
_LOOK_SHARE = 0.03  # of the driver's time, since a look visits every point


class Pool(Protocol):
    @property
    def cpus(self) -> int: ...
    def submit(self, task: Task) -> None: ...
    def wait(self) -> Sequence[Finished | Failed]:
        """Whatever ends within a moment."""

    def expect(self, seconds: float) -> None:
        """So much work for one core is sure to be left."""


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


def run(
    plan: Plan[T],
    store: Store,
    pool: Pool,
    show: Callable[[Sequence[Point], int], None] = lambda points, cpus: None,
) -> tuple[T, Effort]:
    """Carry the plan out. The pool is used only if the store lacks a chunk."""
    with Shelves(store) as shelves:
        queues, in_flight = Queues(shelves), 0
        plans, effort = _Plans(plan, queues), queues.effort
        plans.advance()
        if queues.open:
            store.check_writable()
        start = time.perf_counter()
        next_look = start + _LOOK_SECONDS
        while queues.open:
            # Twice the CPUs: no worker waits for the driver, and an autoscaler sees a backlog.
            window = 2 * pool.cpus + 2
            for task in itertools.islice(queues.tasks(_LEAD * window), max(0, window - in_flight)):
                pool.submit(task)
                in_flight += 1
            for ended in pool.wait() if in_flight else []:
                in_flight -= 1
                if isinstance(ended, Failed):
                    queues.give_up(ended.task)
                    plans.fail(ended.task.point, UserError(f"{ended.task} failed: {ended.why}"))
                else:
                    queues.keep(ended)
            plans.advance()
            effort.cpus, now = max(effort.cpus, pool.cpus), time.perf_counter()
            if now > next_look or not queues.open:
                effort.pool_seconds = now - start
                work = sum(seconds_left(queues.open, CAUTION).values())
                show(list(plans.begun), pool.cpus)
                next_look = now + max(_LOOK_SECONDS, (time.perf_counter() - now) / _LOOK_SHARE)
                pool.expect(work)
    return plans.result, effort
