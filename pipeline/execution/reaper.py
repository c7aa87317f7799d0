"""End a private Ray's processes when the driver dies; its agents would linger for a minute.

It is run as a script with Ray's folder, and waits for its input to close.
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
    sys.stdin.read()
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process != psutil.Process() and uses(process, sys.argv[1]):
                process.kill()
    shutil.rmtree(sys.argv[1], ignore_errors=True)
