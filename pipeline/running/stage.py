"""What every stage does around its work: read settings, keep a record of it, explain failures."""

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pipeline.environment import state_folder
from pipeline.errors import explained
from pipeline.execution.plan import Plan
from pipeline.execution.run import run_plan
from pipeline.execution.workers import Workers
from pipeline.keys.calls import Call
from pipeline.keys.hashing import key_of
from pipeline.keys.source import code_of
from pipeline.settings import Settings, load_settings
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS
from pipeline.tracking.recording import flush_records
from pipeline.tracking.stage_run import recorded
from pipeline.work import describe
from pipeline.work.workspace import Metrics, Workspace

KEYS = RESULTS / "code"
_RESUME = "Stopped. Finished chunks are kept: run `dvc repro` (or `make`) again to resume."
# Named and not imported: it only fills the store, so it is no part of this stage's key.
_WHOLE_STUDY = Call("pipeline.running.study:compute")


def write_key(name: str, description: Any) -> None:
    """The one file through which DVC sees a stage's code, settings and users' files."""
    KEYS.mkdir(parents=True, exist_ok=True)
    (KEYS / name).write_text(key_of(description, code_of(f"stages.{name}")) + "\n")


def write_report_key(settings: Settings) -> None:
    write_key("report", [settings.flat(), [each.curves for each in settings.report.overlays]])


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


def run_stage(step: Callable[[Any, Workspace], Metrics | Plan[Metrics]]) -> None:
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
                workspace = Workspace(RESULTS, Store(), RESULTS)
                work = step(description, workspace)
                metrics |= (
                    _carry_out(work, settings, workspace) if isinstance(work, Generator) else work
                )
            finished = True
        finally:
            if not (finished and os.environ.get("DVC_ROOT")):
                flush_records()


def _carry_out(plan: Plan[Metrics], settings: Settings, workspace: Workspace) -> Metrics:
    def then_the_rest() -> Plan[Metrics]:
        """Ray starts once for a whole study: later stages will find their chunks in the store."""
        metrics = yield from plan
        if workers.started_ray and _whole_study_is_wanted():
            print("Ray is running, so it goes on with the later stages' chunks.", flush=True)
            with tempfile.TemporaryDirectory(dir=state_folder()) as scratch:
                ahead = workspace._replace(results=Path(scratch))
                yield from _WHOLE_STUDY.bind()(describe.steps(settings), ahead)
        return metrics

    with Workers([settings.sdr.solver]) as workers:
        metrics, effort = run_plan(then_the_rest(), workspace.store, workers)
    return metrics | asdict(effort)


def _whole_study_is_wanted() -> bool:
    """DVC does not tell a stage its targets, so they are read off its command line."""
    import psutil

    words = [word for parent in psutil.Process().parents()[:2] for word in parent.cmdline()]
    targets = {word.rpartition(":")[2] for word in words}
    return bool(os.environ.get("DVC_ROOT")) and (
        "report" in targets or not targets & describe.STEPS.keys()
    )
