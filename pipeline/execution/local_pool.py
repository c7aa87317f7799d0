"""Chunks in plain processes on this machine, for work too short to repay Ray's start.

The pools of `concurrent.futures` and of loky leave a busy worker running, with whatever a receiver
has started, when the driver is killed. They also give their first result 0.2 to 0.5 s later.
"""

import pickle
import queue
import threading
from contextlib import suppress
from typing import Any

from pipeline.execution import processes
from pipeline.execution.plan import Failed, Finished, Task
from pipeline.execution.scheduler import drained


class LocalPool:
    def __init__(self, cpus: int, bundle: bytes) -> None:
        self.cpus, self._bundle = cpus, bundle
        self.unfinished: dict[int, Task] = {}
        self.lost_a_worker = False
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._ended: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()
        self._processes: list[processes.Process] = []

    def submit(self, task: Task) -> None:
        self.unfinished[id(task)] = task
        self._tasks.put(task)
        if len(self._processes) < min(self.cpus, len(self.unfinished)):
            self._processes.append(process := processes.process())
            threading.Thread(target=self._feed, args=[process], daemon=True).start()

    def _feed(self, process: Any) -> None:
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            pickle.dump(self._bundle, process.stdin)
            process.stdin.flush()
            pickle.load(process.stdout)  # it is ready; until then, the others take the tasks
            while task := self._tasks.get():
                pickle.dump(task.arguments(pickle.dumps), process.stdin)
                process.stdin.flush()
                self._ended.put((task, pickle.load(process.stdout)))
        self.lost_a_worker = True

    def wait(self) -> list[Finished | Failed]:
        return [
            self.unfinished.pop(id(task)).ended(result) for task, result in drained(self._ended)
        ]

    def close(self) -> None:
        while self._processes:
            self._processes.pop().end()
            self._tasks.put(None)
