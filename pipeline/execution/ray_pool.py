"""Chunks as Ray tasks."""

import importlib
import math
import pickle
import queue
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from pipeline.environment import ray_address, seconds_in
from pipeline.errors import UserError, first_line, warn
from pipeline.execution import worker
from pipeline.execution.demand import Demand
from pipeline.execution.plan import Failed, Finished, Task
from pipeline.execution.ray_session import ray_session
from pipeline.execution.scheduler import drained

# Ray would retry without end after it kills a worker for memory, so retries are counted here.
_RETRIES, _MEMORY_RETRIES = 4, 1
_INLINE_BYTES = 50_000
_MOST_WARMED = 256
_SURVEY_SECONDS = 1.0
_REMINDER_SECONDS = 60.0
_RESUME = "The work finished so far is kept; run the same command again to resume."


class RayPool:
    def __init__(
        self, ray: Any, bundle: bytes, libraries: list[str], demand: Demand | None
    ) -> None:
        importlib.import_module("ray.cloudpickle").register_pickle_by_value(worker)
        self._ray, self._patience = ray, seconds_in("FTN_CPU_WAIT_SECONDS", 300)
        self._execute = ray.remote(num_cpus=1, max_retries=0)(worker.execute)
        self._bundle, self._demand = ray.put(bundle), demand
        self._ended: queue.SimpleQueue[tuple[Task, Future[Any]]] = queue.SimpleQueue()
        self._losses: Counter[tuple[int, int, range]] = Counter()
        self._packed: dict[int, tuple[Any, Any]] = {}
        self._shared: dict[bytes, Any] = {}
        self._surveyed = self._reminded = -math.inf
        self._had_cpus = time.monotonic()
        self.cpus, self._nodes = 0, set[str]()
        self._check_nodes(worker.versions(libraries))
        self._survey()
        # Else each step of a point's growth would wait for the workers that it starts.
        warm_up = ray.remote(num_cpus=1, max_retries=0)(worker.warm_up)
        self._warming = [warm_up.remote(self._bundle) for _ in range(min(self.cpus, _MOST_WARMED))]

    def submit(self, task: Task) -> None:
        """A callback costs the same however many tasks are in flight, which `ray.wait` does not."""
        reference = self._execute.remote(self._bundle, *task.arguments(self._pack))
        reference.future().add_done_callback(lambda future: self._ended.put((task, future)))

    def expect(self, seconds: float, tasks: int) -> None:
        if self._demand:
            self._demand.ask_for(tasks)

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
        return [ended for each in drained(self._ended) if (ended := self._outcome(*each))]

    def _outcome(self, task: Task, future: Future[Any]) -> Finished | Failed | None:
        """None if the task was lost, and is tried again."""
        errors = self._ray.exceptions
        try:
            return task.ended(future.result())
        except (errors.NodeDiedError, errors.ObjectLostError):  # by no fault of the chunk's
            self.submit(task)
            return None
        except errors.OutOfMemoryError:
            retries, why = (
                _MEMORY_RETRIES,
                "Ray killed the worker process because memory ran out. To use less memory,",
            )
        except errors.RayError as error:
            why = f"the worker process died repeatedly ({first_line(error)}). If memory is short,"
            retries = _RETRIES
        self._losses[chunk := (id(task.point), task.chunk.number, task.part)] += 1
        if self._losses[chunk] > retries:
            return Failed(
                task,
                f"{why} run fewer workers: lower the environment variable FTN_WORKERS or, on a "
                "cluster, start each Ray node with a lower --num-cpus.",
            )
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
        before, self._surveyed = self._nodes, now
        self._nodes = {node["NodeID"] for node in nodes}
        if lost := len(before - self._nodes):
            warn(
                f"the Ray cluster has lost {lost} of its nodes. Their unfinished work will run on "
                "the other nodes, so the results are not affected"
            )
            self._losses.clear()  # a node that is shut down may lose its workers first
        self.cpus = sum(int(node["Resources"].get("CPU", 0)) for node in nodes)
        if self.cpus:
            self._had_cpus = now
        elif now > self._had_cpus + self._patience:
            raise UserError(
                f"the Ray cluster has had no CPU for {self._patience:g} s. Add a node with CPUs, "
                "wait longer by raising the environment variable FTN_CPU_WAIT_SECONDS, or unset "
                f"RAY_ADDRESS to run on this machine. {_RESUME}"
            )
        if not self.cpus and now > self._reminded + _REMINDER_SECONDS:
            self._reminded = now
            warn(
                f"the Ray cluster has no CPU; waiting up to {self._patience:g} s for a node to join"
            )


@contextmanager
def ray_pool(bundle: bytes, libraries: list[str]) -> Iterator[RayPool]:
    with ray_session() as ray:
        demand = Demand(ray) if ray_address() else None
        try:
            yield RayPool(ray, bundle, libraries, demand)
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise UserError(
                f"the connection to Ray was lost ({first_line(error)}). {_RESUME}"
            ) from None
        finally:
            if demand:
                demand.withdraw()
