"""What every stage does around its work: read settings, keep an MLflow run, explain failures."""

import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline import provenance
from pipeline.errors import explained
from pipeline.settings import Settings, load_settings
from pipeline.tracking.outbox import STAGES, Record, now

Metrics = dict[str, float]
RESUME = "Stopped. Finished chunks are kept: run `dvc repro` (or `make`) again to resume."


def run_stage(work: Callable[[Settings], Metrics]) -> None:
    """The `main` of a stage's module."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with explained(RESUME):
        settings = load_settings()
        with _recorded(Path(sys.argv[0]).stem, settings) as record:
            record.metrics = [(name, value, 0) for name, value in work(settings).items()]


@contextmanager
def _recorded(name: str, settings: Settings) -> Iterator[Record]:
    commit = provenance.commit()
    record = Record(
        STAGES, name, settings.flat(), {"mlflow.source.git.commit": commit} if commit else {}
    )
    command = [sys.executable, "-m", "pipeline.tracking.recorder", record.identity]
    lock = record.hold()
    record.save()
    # In a session of its own, the recorder is not hit by the Ctrl-C that it has to record.
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as recorder, lock:
        try:
            yield record
            record.status = "FINISHED"
        except BaseException as error:
            record.status = "FAILED" if isinstance(error, Exception) else "KILLED"
            raise
        finally:
            record.end = now()
            record.save()
            lock.close()
            recorder.communicate()
