"""Chunks as Ray tasks."""

import importlib
import math
import os
import pickle
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pipeline.environment import ONE_THREAD
from pipeline.errors import UserError, first_line, warn
from pipeline.execution import worker
from pipeline.execution.plan import Finished, Task
from pipeline.execution.ray_session import ray_session
from pipeline.work.source import project

# Ray would retry without end after it kills a worker for memory, so retries are counted here.
_RETRIES, _MEMORY_RETRIES = 4, 1
_INLINE_BYTES = 50_000
_SURVEY_SECONDS = 1.0
_REMINDER_SECONDS = 30.0
_RESUME = "Finished chunks are kept; run the same command again to resume."


class RayPool:
    def __init__(self, ray: Any, solver: str) -> None:
        libraries = worker.libraries(solver)
        importlib.import_module("ray.cloudpickle").register_pickle_by_value(worker)
        self._ray, self._patience = ray, _cpu_patience()
        self._execute = ray.remote(num_cpus=1, max_retries=0)(worker.execute)
        self._parcel = ray.put(worker.pack(project().files, libraries, ONE_THREAD))
        self._running: dict[Any, Task] = {}
        self._losses: Counter[tuple[int, int]] = Counter()
        self._packed: dict[int, tuple[Any, Any]] = {}
        self._shared: dict[bytes, Any] = {}
        self._fault: UserError | None = None
        self._surveyed = self._reminded = -math.inf
        self._had_cpus = self._last_result = time.monotonic()
        self.cpus = 0
        self._check_nodes(worker.versions(libraries))
        self._survey()

    def submit(self, task: Task) -> None:
        described, chunk = task.described(), task.chunk
        pickled = map(self._pack, [task.point.compute, *described.values()])
        arguments = self._parcel, chunk.number, chunk.frames, list(described), *pickled
        self._running[self._execute.remote(*arguments)] = task

    def _pack(self, description: Any) -> Any:
        """Pickled once; if large, such as a receiver with its weights, sent to each node once."""
        if id(description) not in self._packed:
            data = pickle.dumps(description)
            if len(data) > _INLINE_BYTES and data not in self._shared:
                self._shared[data] = self._ray.put(data)
            self._packed[id(description)] = description, self._shared.get(data, data)
        return self._packed[id(description)][1]

    def wait(self) -> list[Finished]:
        if self._fault:  # raised only now, so that the chunks that came with it were kept
            raise self._fault
        self._survey()
        references = list(self._running)
        if not self._ray.wait(references, timeout=0.3)[0]:
            return []
        self._last_result, finished = time.monotonic(), []
        for reference in self._ray.wait(references, num_returns=len(references), timeout=0)[0]:
            task = self._running.pop(reference)
            try:
                result = self._ray.get(reference)
            except self._ray.exceptions.RayError as error:
                self._retry(task, error)
                continue
            if isinstance(result, str):
                self._fail(task, f"{result.rstrip('.')}. Finished chunks are kept.")
            else:
                finished.append(Finished(task, *result))
        return finished

    def _retry(self, task: Task, error: Exception) -> None:
        self._losses[chunk := (id(task.point), task.chunk.number)] += 1
        fewer = "run fewer at once, by FTN_WORKERS or on a cluster by its nodes' --num-cpus"
        if isinstance(error, self._ray.exceptions.OutOfMemoryError):
            if self._losses[chunk] > _MEMORY_RETRIES:
                return self._fail(task, f"Ray killed its worker for want of memory; {fewer}.")
        elif self._losses[chunk] > _RETRIES:
            cause = f"its worker was lost again and again ({first_line(error)})"
            return self._fail(task, f"{cause}. If memory is short, {fewer}.")
        return self.submit(task)

    def _fail(self, task: Task, why: str) -> None:
        self._fault = self._fault or UserError(f"{task} failed: {why}")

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


def _cpu_patience() -> float:
    text = os.environ.get("FTN_CPU_WAIT_SECONDS") or "300"
    try:
        return float(text)
    except ValueError:
        raise UserError(f"FTN_CPU_WAIT_SECONDS is {text!r}; give a number of seconds") from None


@contextmanager
def ray_pool(solver: str = "banded") -> Iterator[RayPool]:
    with ray_session() as ray:
        try:
            yield RayPool(ray, solver)
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise UserError(f"the Ray cluster was lost ({first_line(error)}). {_RESUME}") from None
