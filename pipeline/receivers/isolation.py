"""Each of a user's receivers runs in a process of its own, beside the worker that makes its frames.

Its arguments reach it as copies, and only arrays of numbers come back. So whatever it overwrites,
be that an argument, a cached object or a library's function, no other receiver sees the change.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import OrderedDict
from contextlib import suppress
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from typing import Any

from ftncore.stopwatch import Stopwatch
from pipeline.errors import UserError
from pipeline.execution import printing
from pipeline.execution.worker import write_files
from pipeline.receivers import loading
from pipeline.receivers.bundle import Bundle

_MOST_PROCESSES = 16  # beside one worker; the one that was used longest ago makes room
_TRIES = 3  # a process may have been killed from outside, by no fault of the receiver's
_PIPE_BYTES = 1 << 20  # at least what a pipe holds
_START = f"from {loading.__name__} import main; main()"  # with -m, its classes would exist twice


class _Process:
    """It works in a temporary folder that holds just the receiver's files."""

    def __init__(self, bundle: Bundle) -> None:
        self._folder = tempfile.TemporaryDirectory("", "ftn-own-", os.environ.get("RAY_TMPDIR"))
        write_files({"receivers/__init__.py": b"", **bundle.files}, Path(self._folder.name))
        self._connection, theirs = Pipe()
        self._text, output = os.pipe()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START, str(theirs.fileno())],
            cwd=self._folder.name,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            pass_fds=[theirs.fileno()],
        )
        theirs.close()
        os.close(output)
        self._connection.send((bundle.file, bundle.packages))

    def answer(self, request: tuple[Any, ...], who: str) -> loading.Answer:
        """It prints before it answers, so all of its text is read by then."""
        self._connection.send(request)
        watched: list[Any] = [self._text, self._connection]
        while True:
            ready = wait(watched)
            if self._text in ready:
                if text := os.read(self._text, _PIPE_BYTES):
                    printing.keep(who, text)
                else:
                    watched.remove(self._text)
            if self._connection in ready:
                return loading.Answer(*self._connection.recv())

    def end(self) -> int:
        """Its exit status."""
        self._connection.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._process.kill()
        os.close(self._text)
        self._folder.cleanup()
        return self._process.wait()


_processes: OrderedDict[str, _Process] = OrderedDict()


def call_isolated(
    bundle: Bundle,
    role: object,
    who: str,
    request: tuple[Any, ...],
    outside: set[str],
    is_timed: bool = True,
) -> Any:
    """The result of a request, which is a function of `loading` and then its arguments.

    Each `role` of a bundle has its own process. `outside` gains the files that the user's code
    reads, but that are not in its key. Only the time in that code counts on a stopwatch, if any.
    """
    identity = repr((bundle.file, bundle.digests, bundle.packages, role))
    start = time.perf_counter()
    for _ in range(_TRIES):
        process = _processes.pop(identity, None) or _Process(bundle)
        try:
            answer = process.answer(request, who)
            break
        except (EOFError, OSError):
            status = process.end()
    else:
        raise UserError(f"{who} {_described(status)}")
    _processes[identity] = process
    if len(_processes) > _MOST_PROCESSES:
        _processes.popitem(last=False)[1].end()
    if answer.fault:
        raise UserError(f"{who} {answer.fault}")
    Stopwatch.leave_out(time.perf_counter() - start - answer.seconds * is_timed)
    outside |= answer.outside
    return answer.result


def _described(status: int) -> str:
    how = f"exit status {status}" if status >= 0 else signal.strsignal(-status)
    cure = (
        "To find the cause, call your function directly in Python on frames from `ftn.frames` (see "
        "docs/how-to/python.md)"
    )
    if status == -signal.SIGKILL:
        cure = (
            "If memory is short, run fewer workers: lower the environment variable FTN_WORKERS or, "
            "on a cluster, start each Ray node with a lower --num-cpus"
        )
    return f"crashed or exited {_TRIES} times in a row ({how}). {cure}"
