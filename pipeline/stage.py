"""What every stage does around its work: read settings, keep an MLflow run, explain failures."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline import provenance
from pipeline.errors import explained
from pipeline.settings import Settings, load_settings
from pipeline.tracking.desk import followed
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
    with followed(record):
        try:
            yield record
            record.status = "FINISHED"
        except BaseException as error:
            record.status = "FAILED" if isinstance(error, Exception) else "KILLED"
            raise
        finally:
            record.end = now()
            record.save()
