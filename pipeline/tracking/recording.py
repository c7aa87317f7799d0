"""Moving the outbox into MLflow, from a process of its own.

MLflow takes longer to import than a report takes to write, so the two go on side by side.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pipeline.errors import UserError, warn


@contextmanager
def recording() -> Iterator[None]:
    """On leaving, whatever waits in the outbox is recorded, or the user has been told why not."""
    command = [sys.executable, "-m", "pipeline.tracking.recording"]
    paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    # It is out of reach of the Ctrl-C that it has to record.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, env=os.environ | paths, start_new_session=True
    ):
        yield


def flush_records() -> None:
    """The results stand even if MLflow cannot be reached."""
    from pipeline.tracking.tracker import tracker

    try:
        with tracker() as mlflow:
            mlflow.flush()
    except UserError as error:
        warn(str(error))


def _serve() -> None:
    from pipeline.tracking.tracker import tracker

    gc.disable()  # a quarter of the time that MLflow takes to import
    with suppress(UserError), tracker():
        pass  # it is imported now, and its database is made
    sys.stdin.read()
    flush_records()


if __name__ == "__main__":
    _serve()
    os._exit(0)  # unloading MLflow's modules takes a third of a second
