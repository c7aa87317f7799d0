"""What every stage does around its work: read settings, keep a record of it, explain failures."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.errors import UserError, explained, warn
from pipeline.settings import Settings, load_settings
from pipeline.settings.cautions import cautions
from pipeline.settings.cost import check_disk
from pipeline.store.files import RESULTS
from pipeline.tracking import provenance
from pipeline.tracking.outbox import STAGES, Record, now
from pipeline.tracking.tracker import tracker
from pipeline.work import describe
from pipeline.work.keys import key_of
from pipeline.work.source import code_of

Metrics = dict[str, float]
KEYS = RESULTS / "code"
_RESUME = "Stopped. Finished chunks are kept: run `dvc repro` (or `make`) again to resume."


def write_key(name: str, description: Any) -> None:
    """The one file through which DVC sees a stage's code, settings and users' files."""
    plain = description.model_dump() if isinstance(description, Settings) else description
    KEYS.mkdir(parents=True, exist_ok=True)
    (KEYS / name).write_text(key_of(plain, code_of(f"stages.{name}")) + "\n")


def write_keys(settings: Settings) -> None:
    check_disk(settings)
    for caution in cautions(settings):
        warn(caution)
    for name, description in describe.STAGES.items():
        write_key(name, description(settings))


@contextmanager
def started() -> Iterator[Settings]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with explained(_RESUME):
        yield load_settings()


def run_stage(work: Callable[[Any], Metrics]) -> None:
    """The `main` of a stage's module.

    MLflow takes longer to import than most stages take to run. So under DVC a stage's record waits
    for the report, which comes last, unless the stage fails.
    """
    name, finished = Path(sys.argv[0]).stem, False
    with started() as settings:
        try:
            with recorded(name, settings) as metrics:
                description = describe.STAGES[name](settings)
                write_key(name, description)  # in case DVC was told to run this stage alone
                metrics |= work(description)
            finished = True
        finally:
            if not (finished and os.environ.get("DVC_ROOT")):
                flush_records()


@contextmanager
def recorded(name: str, settings: Settings) -> Iterator[Metrics]:
    commit, metrics = provenance.commit(), Metrics()
    tags = {"mlflow.source.git.commit": commit} if commit else {}
    record = Record(STAGES, name, settings.flat(), tags)
    with record.hold():
        record.save()
        try:
            yield metrics
            record.status = "FINISHED"
        except BaseException as error:
            record.status = "FAILED" if isinstance(error, Exception) else "KILLED"
            raise
        finally:
            record.metrics, record.end = [(*item, 0) for item in metrics.items()], now()
            record.save()


def flush_records() -> None:
    """The results stand even if MLflow cannot be reached."""
    try:
        with tracker() as mlflow:
            mlflow.flush()
    except UserError as error:
        warn(str(error))
