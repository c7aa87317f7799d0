"""End what is left of a private Ray, once the driver has shut it down or has died.

Its agents would linger for a minute, and a process that a receiver has started might never end.
Ray itself does nothing about either when its driver is killed.

This is run as a script with Ray's folder and the driver's process ID. It waits for a line of input,
or for its input to close.
"""

import os
import shutil
import sys
from contextlib import suppress
from typing import Any


def uses(process: Any, folder: str) -> bool:
    """A title can overwrite a process's environment, and macOS may refuse to show it."""
    import psutil

    with suppress(psutil.Error):
        if process.environ().get("RAY_TMPDIR") == folder:
            return True
    inside = os.path.realpath(folder) + "/"  # on macOS, /tmp is a link
    return any(file.path.startswith(inside) for file in process.open_files())


if __name__ == "__main__":
    sys.stdin.readline()
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid not in (os.getpid(), int(sys.argv[2])) and uses(process, sys.argv[1]):
                process.kill()
    shutil.rmtree(sys.argv[1], ignore_errors=True)
