"""Starting a local worker. This is quick to import, so that one can start before the rest."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from pipeline.environment import ONE_THREAD, ray_address

_spare: list["Process"] = []


class Process(subprocess.Popen[bytes]):
    """It ends as soon as its input closes, so it cannot outlive the driver."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="ftn-")
        paths = os.pathsep.join(filter(None, sys.path))
        super().__init__(
            [sys.executable, "-P", Path(__file__).with_name("worker.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"RAY_TMPDIR": self._folder, "PYTHONPATH": paths, **ONE_THREAD},
            start_new_session=True,  # Ctrl-C is for the driver
        )

    def end(self) -> None:
        with suppress(OSError):  # its group holds whatever a receiver has started
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()
        shutil.rmtree(self._folder, ignore_errors=True)


def start_ahead() -> None:
    """A worker takes a second to load Numba, which it can do while the driver loads and plans."""
    if not ray_address():
        _spare.append(Process())


def process() -> Process:
    return _spare.pop() if _spare else Process()


def end_spare() -> None:
    while _spare:
        _spare.pop().end()
