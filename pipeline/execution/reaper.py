"""End a private Ray's processes when the driver dies; its agents would linger for a minute.

It is run as a script with Ray's folder, and waits for its input to close.
"""

import shutil
import sys
from contextlib import suppress

if __name__ == "__main__":
    sys.stdin.read()
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            # A process's title can overwrite its environment, so either may name the folder.
            if process != psutil.Process() and (
                process.environ().get("RAY_TMPDIR") == sys.argv[1]
                or any(file.path.startswith(f"{sys.argv[1]}/") for file in process.open_files())
            ):
                process.kill()
    shutil.rmtree(sys.argv[1], ignore_errors=True)
