"""The process that talks to MLflow for the stages of one DVC command.

MLflow takes longer to import than most stages take to run, so the stages share this process. It
also outlives them: however a stage ends, its run is given its last status.
"""

import gc
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import psutil

from pipeline.errors import UserError, warn
from pipeline.tracking import outbox
from pipeline.tracking.desk import POLL_SECONDS, Desk
from pipeline.tracking.tracker import Tracker, tracker

_RETRY_AFTER_SECONDS = 30


class _Recorder:
    def __init__(self) -> None:
        self._retry_at = 0.0

    def follow(self, record: outbox.Record) -> None:
        """Show the run while its stage works, and complete it afterwards."""
        self._attempt(lambda mlflow: mlflow.open_run(record))
        record.wait_until_ended()
        self._attempt(Tracker.flush)

    def _attempt(self, action: Callable[[Tracker], object]) -> None:
        if time.monotonic() < self._retry_at:
            return
        try:
            with tracker() as mlflow:
                action(mlflow)
        except UserError as error:
            warn(str(error))
            self._retry_at = time.monotonic() + _RETRY_AFTER_SECONDS


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def main(desk: Desk, command_pid: int) -> None:
    recorder, running = _Recorder(), True
    while running:
        running = _is_running(command_pid)
        for request in desk.requests():
            gc.disable()  # a quarter of the time that MLflow takes to import
            if record := outbox.load(request.name):
                recorder.follow(record)
            request.unlink(missing_ok=True)
            gc.freeze()
            gc.enable()
        time.sleep(POLL_SECONDS * running)
    desk.close()


if __name__ == "__main__":
    main(Desk(Path(sys.argv[1])), int(sys.argv[2]))
    os._exit(0)  # unloading MLflow's modules would hold the terminal after DVC ends
