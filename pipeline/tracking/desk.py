"""Where a stage asks the recorder to follow its run, and waits until that is done.

A desk is a folder for one DVC command. A request is an empty file named after a record, which the
recorder deletes when it has finished. The recorder holds the desk's lock for as long as it lives.
"""

import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import psutil

from pipeline.environment import state_folder
from pipeline.tracking.outbox import Record, vacancy

POLL_SECONDS = 0.05


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def requests(self) -> list[Path]:
        return list(self.folder.glob("requests/*"))

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _command() -> psutil.Process:
    """The DVC process that runs this stage, perhaps through a shell; or else the stage itself."""
    stage = psutil.Process()
    with suppress(psutil.Error):
        for parent in stage.parents()[:2]:
            if "dvc" in (Path(word).name for word in parent.cmdline()[:3]):
                return parent
    return stage


@contextmanager
def followed(record: Record) -> Iterator[None]:
    """Hold the record. On leaving, wait until MLflow has it, or has been given up on."""
    command = _command()
    desk = Desk(state_folder() / "recorders" / f"{platform.node()}-{command.pid}")
    request = desk.folder / "requests" / record.identity
    request.parent.mkdir(parents=True, exist_ok=True)
    try:
        with record.hold():
            record.save()
            request.touch()
            with vacancy(desk.folder) as lock:
                if lock:
                    _start_recorder(desk, command, lock)
            yield
    finally:
        while request.exists():
            with vacancy(desk.folder) as lock:
                if lock:  # the recorder died; the record stays in the outbox
                    break
            time.sleep(POLL_SECONDS)


def _start_recorder(desk: Desk, command: psutil.Process, lock: IO[str]) -> None:
    subprocess.Popen(
        [sys.executable, "-m", "pipeline.tracking.recorder", desk.folder, str(command.pid)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        pass_fds=[lock.fileno()],
        start_new_session=True,  # out of reach of the Ctrl-C that it has to record
    )
