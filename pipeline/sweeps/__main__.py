"""What `ftn.run` and `ftn.sweep` start, so that the caller's process is left alone.

It reads the pickled request from the file that it is given, and writes the answer over it.
"""

import pickle
import signal
import sys
from pathlib import Path
from typing import Any

from pipeline.errors import UserError, explained, redact
from pipeline.running.stage import stop_with_parent
from pipeline.sweeps.combinations import Changes, combine
from pipeline.sweeps.place import held
from pipeline.sweeps.running import run_all, run_folder, run_sweep


def answer(rows: list[Changes], command: str | None, name: str | None) -> Any:
    """With a sweep's `command`, the `Sweep`; and otherwise the one combination."""
    combinations = combine(rows)
    if command:
        with held(name) as place:
            return run_sweep(combinations, place, command)
    where = f"ftn.load({str(run_folder(combinations[0]))!r}) reads the finished points"
    try:
        run_all(combinations, lambda _: None)
    except KeyboardInterrupt:
        sys.exit(f"\nStopped. Repeat the call to resume. Until then, {where}.")
    return combinations[0]


signal.signal(signal.SIGTERM, signal.default_int_handler)
stop_with_parent()
request = Path(sys.argv[1])
with explained("Stopped. The work finished so far is kept: repeat the call to resume."):
    try:
        found = answer(*pickle.loads(request.read_bytes()))
    except UserError as error:
        found = redact(str(error))
    request.write_bytes(pickle.dumps(found))
