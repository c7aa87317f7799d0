"""Chunks as Ray tasks."""

import importlib
import math
import pickle
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pipeline.environment import seconds_in
from pipeline.errors import UserError, first_line, warn
from pipeline.execution import worker
from pipeline.execution.plan import Failed, Finished, Task
from pipeline.execution.ray_session import ray_session

# Ray would retry without end after it kills a worker for memory, so retries are counted here.
_RETRIES, _MEMORY_RETRIES = 4, 1
_INLINE_BYTES = 50_000
_SURVEY_SECONDS = 1.0
_REMINDER_SECONDS = 60.0
_RESUME = "Finished chunks are kept; run the same command again to resume."


class RayPool:
    def __init__(self, ray: Any, parcel: bytes, libraries: list[str]) -> None:
        importlib.import_module("ray.cloudpickle").register_pickle_by_value(worker)
        self._ray, self._patience = ray, seconds_in("FTN_CPU_WAIT_SECONDS", 300)
        self._execute = ray.remote(num_cpus=1, max_retries=0)(worker.execute)
        self._parcel = ray.put(parcel)
        self._running: dict[Any, Task] = {}
        self._losses: Counter[tuple[int, int]] = Counter()
        self._packed: dict[int, tuple[Any, Any]] = {}
        self._shared: dict[bytes, Any] = {}
        self._surveyed = self._reminded = -math.inf
        self._had_cpus = self._last_result = time.monotonic()
        self.cpus = 0
        self._check_nodes(worker.versions(libraries))
        self._survey()

    def submit(self, task: Task) -> None:
        self._running[self._execute.remote(self._parcel, *task.arguments(self._pack))] = task

    def _pack(self, description: Any) -> Any:
        """Pickled once; if large, such as a receiver with its weights, sent to each node once."""
        if id(description) not in self._packed:
            data = pickle.dumps(description)
            if len(data) > _INLINE_BYTES and data not in self._shared:
                self._shared[data] = self._ray.put(data)
            self._packed[id(description)] = description, self._shared.get(data, data)
        return self._packed[id(description)][1]

    def wait(self) -> list[Finished | Failed]:
        self._survey()
        references = list(self._running)
        if not self._ray.wait(references, timeout=0.3)[0]:
            return []
        self._last_result = time.monotonic()
        ready = self._ray.wait(references, num_returns=len(references), timeout=0)[0]
        with suppress(self._ray.exceptions.RayError):  # all at once is far cheaper
            results = zip(ready, self._ray.get(ready), strict=True)
            return [self._running.pop(reference).ended(result) for reference, result in results]
        return list(filter(None, map(self._fetch, ready)))

    def _fetch(self, reference: Any) -> Finished | Failed | None:
        """None if the task was lost, and is tried again."""
        task, errors = self._running.pop(reference), self._ray.exceptions
        try:
            return task.ended(self._ray.get(reference))
        except errors.OutOfMemoryError:
            retries, why = _MEMORY_RETRIES, "Ray killed its worker for want of memory;"
        except errors.RayError as error:
            why = f"its worker was lost again and again ({first_line(error)}). If memory is short,"
            retries = _RETRIES
        self._losses[chunk := (id(task.point), task.chunk.number)] += 1
        if self._losses[chunk] > retries:
            return Failed(task, f"{why} run fewer at once, by FTN_WORKERS or a node's --num-cpus.")
        self.submit(task)
        return None

    def _check_nodes(self, expected: dict[str, str]) -> None:
        """Nodes that join later are checked by the first chunk that each is sent."""
        strategy = self._ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy
        check = self._ray.remote(num_cpus=0)(worker.mismatch)
        answers = [
            check.options(scheduling_strategy=strategy(node["NodeID"], soft=True)).remote(expected)
            for node in self._ray.nodes()
            if node["Alive"] and node["Resources"].get("CPU")
        ]
        for answer in (
            self._ray.wait(answers, num_returns=len(answers), timeout=60)[0] if answers else []
        ):
            if fault := self._ray.get(answer):
                raise UserError(fault)

    def _survey(self) -> None:
        now = time.monotonic()
        if now < self._surveyed + _SURVEY_SECONDS:
            return
        nodes = [node for node in self._ray.nodes() if node["Alive"]]
        self._surveyed = now
        self.cpus = sum(int(node["Resources"].get("CPU", 0)) for node in nodes)
        if self.cpus:
            self._had_cpus = now
        elif now > self._had_cpus + self._patience:
            raise UserError(
                f"the Ray cluster has had no CPU for {self._patience:g} s. Add a node with CPUs, "
                f"raise FTN_CPU_WAIT_SECONDS, or unset RAY_ADDRESS. {_RESUME}"
            )
        if now < self._reminded + _REMINDER_SECONDS:
            return
        if not self.cpus:
            self._reminded = now
            warn(
                f"the Ray cluster has no CPU; waiting up to {self._patience:g} s for a node to join"
            )
        elif now > self._last_result + _REMINDER_SECONDS:
            self._reminded = now
            warn(
                f"no chunk has finished for {now - self._last_result:.0f} s: a receiver is slow, "
                f"or other work holds all {self.cpus} CPUs of the cluster (see `ray status`)"
            )


@contextmanager
def ray_pool(parcel: bytes, libraries: list[str]) -> Iterator[RayPool]:
    with ray_session() as ray:
        try:
            yield RayPool(ray, parcel, libraries)
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise UserError(f"the Ray cluster was lost ({first_line(error)}). {_RESUME}") from None
