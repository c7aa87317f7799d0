"""Chunks in plain processes on this machine, for work too short to repay Ray's start."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

from pipeline.environment import ONE_THREAD
from pipeline.execution import worker
from pipeline.execution.plan import Failed, Finished, Task


class LocalPool:
    """Each process ends as soon as its input closes, so none outlives the driver."""

    def __init__(self, cpus: int, parcel: bytes) -> None:
        self.cpus, self._parcel = cpus, parcel
        self.unfinished: dict[int, Task] = {}
        self.lost_a_worker = False
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._ended: queue.SimpleQueue[tuple[Task, Any]] = queue.SimpleQueue()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._folder = tempfile.TemporaryDirectory(prefix="ftn-", ignore_cleanup_errors=True)

    def submit(self, task: Task) -> None:
        self.unfinished[id(task)] = task
        self._tasks.put(task)
        if len(self._processes) < min(self.cpus, len(self.unfinished)):
            paths = os.pathsep.join(filter(None, sys.path))
            environment = {"RAY_TMPDIR": self._folder.name, "PYTHONPATH": paths, **ONE_THREAD}
            process = subprocess.Popen(
                [sys.executable, "-P", worker.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | environment,
                start_new_session=True,  # Ctrl-C is for the driver
            )
            self._processes.append(process)
            threading.Thread(target=self._feed, args=[process], daemon=True).start()

    def _feed(self, process: Any) -> None:
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            pickle.dump(self._parcel, process.stdin)
            while task := self._tasks.get():
                pickle.dump(task.arguments(pickle.dumps), process.stdin)
                process.stdin.flush()
                self._ended.put((task, pickle.load(process.stdout)))
        self.lost_a_worker = True

    def wait(self) -> list[Finished | Failed]:
        ended: list[Finished | Failed] = []
        with suppress(queue.Empty):
            while True:
                task, result = self._ended.get(block=not ended, timeout=0.3)
                ended.append(self.unfinished.pop(id(task)).ended(result))
        return ended

    def close(self) -> None:
        for process in self._processes:
            with suppress(OSError):  # its group holds whatever a receiver has started
                os.killpg(process.pid, signal.SIGKILL)
            self._tasks.put(None)
        while self._processes:
            self._processes.pop().wait()
        self._folder.cleanup()
