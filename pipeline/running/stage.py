"""What every stage does around its work: read settings, keep a record of it, explain failures."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipeline.errors import explained
from pipeline.execution.plan import Plan
from pipeline.execution.run import run_plan
from pipeline.execution.workers import Workers
from pipeline.keys.hashing import key_of
from pipeline.keys.source import code_of
from pipeline.receivers.users_files import digests_of
from pipeline.running.tracked import note_use, study_store
from pipeline.settings import Settings, load_settings
from pipeline.settings.flat import readings
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS
from pipeline.tracking.recording import flush_records
from pipeline.tracking.stage_run import recorded
from pipeline.work import describe
from pipeline.work.curves.files import keep_timings, timing_path
from pipeline.work.workspace import Metrics, Workspace

KEYS = RESULTS / "code"
_RESUME = (
    "Stopped. The work finished so far is kept: run `ftn run` (or `dvc repro`, or `make`) again to "
    "resume."
)


def write_key(name: str, description: Any) -> None:
    """The one file through which DVC sees a stage's code, settings and users' files."""
    KEYS.mkdir(parents=True, exist_ok=True)
    key = key_of(description, code_of(f"stages.{name}"))
    if key != read_key(name):  # DVC may restore the stage, and does not know of its times
        timing_path(RESULTS, name.removesuffix("_ber")).unlink(missing_ok=True)
    (KEYS / name).write_text(key + "\n")


def read_key(name: str) -> str:
    return (KEYS / name).read_text().strip() if (KEYS / name).exists() else ""


def write_report_key(settings: Settings) -> None:
    overlays = [each.curves for each in settings.report.overlays]
    write_key("report", [settings.flat(), overlays, readings(settings), digests_of(settings)])


def write_keys(settings: Settings) -> dict[str, Any]:
    descriptions = describe.steps(settings)
    for name, description in descriptions.items():
        write_key(name, description)
    write_report_key(settings)
    return descriptions


@contextmanager
def started() -> Iterator[Settings]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if os.environ.get("DVC_ROOT"):
        stop_with_parent()
    with explained(_RESUME):
        yield load_settings()


def stop_with_parent() -> None:
    """So that nothing goes on running when the command that started it is killed."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def run_stage(
    step: Callable[[Any, Workspace], Metrics | Plan[Metrics]],
    then: Callable[[Settings, Workspace], None] = lambda settings, workspace: None,
) -> None:
    """The `main` of a stage's module.

    MLflow takes longer to import than most stages take to run. So under DVC a stage's record waits
    for the report, which comes last, unless the stage fails.
    """
    name, finished = Path(sys.argv[0]).stem, False
    with started() as settings:
        try:
            with recorded(name, settings.flat()) as metrics:
                description = describe.STEPS[name](settings)
                write_key(name, description)  # in case DVC was told to run this stage alone
                workspace = Workspace(RESULTS, study_store())
                work = step(description, workspace)
                if isinstance(work, Generator):
                    work = _carry_out(name, work, settings, workspace.store)
                if name.endswith("_ber"):
                    keep_timings(name.removesuffix("_ber"), read_key(name), workspace)
                metrics |= work
                then(settings, workspace)
            finished = True
        finally:
            if not (finished and os.environ.get("DVC_ROOT")):
                flush_records()


def _carry_out(name: str, plan: Plan[Metrics], settings: Settings, store: Store) -> Metrics:
    with Workers([settings.sdr.solver]) as workers:
        metrics, effort = run_plan(plan, store, workers)
    note_use(store, read_key(name), effort.chunks_used)
    return metrics | effort.metrics()
