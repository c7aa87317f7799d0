"""Running combinations side by side on one set of workers, and recording each in MLflow."""

import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from pipeline.environment import state_folder
from pipeline.errors import UserError, warn
from pipeline.execution.plan import Plan, attempt
from pipeline.execution.run import run_plan
from pipeline.execution.workers import Workers
from pipeline.keys.hashing import key_of
from pipeline.report.intact import rewriting
from pipeline.report.signal import describe_signal, spectra_alone
from pipeline.report.study_run import queue_study_run
from pipeline.report.summarising import summarise
from pipeline.report.summary import share_one_bandwidth
from pipeline.running import study
from pipeline.running.tracked import study_store
from pipeline.sweeps.combinations import Combination, to_run
from pipeline.sweeps.notes import between_combinations
from pipeline.sweeps.place import Place
from pipeline.sweeps.pooling import pooled
from pipeline.sweeps.report import write_sweep
from pipeline.sweeps.summary import Sweep
from pipeline.sweeps.table import Partial, write_results
from pipeline.sweeps.traits import Traits
from pipeline.tracking.recording import recording
from pipeline.tracking.stage_run import recorded
from pipeline.work.workspace import Workspace


def run_sweep(combinations: list[Combination], place: Place, command: str) -> Sweep:
    """Run them, and write the tables and the report. The study's own results are not touched."""
    params, partial = Path("params.yaml").read_bytes(), Partial(combinations, place.results)
    run_all(combinations, partial.add)
    if not any(each.study for each in combinations):
        partial.path.unlink(missing_ok=True)
        raise UserError(combinations[0].fault)
    sweep = summarised(combinations, place.name, command)
    write_results(sweep, place.results)
    partial.path.unlink(missing_ok=True)
    with rewriting(place.report):
        write_sweep(sweep, params, place.report)
    return sweep


def summarised(combinations: list[Combination], name: str | None, command: str) -> Sweep:
    share_one_bandwidth([each.study for each in combinations if each.study])
    for each in combinations:
        if each.settings and each.study:
            each.traits = Traits.of(each.settings, each.study.bandwidth_name)
    repeats = pooled(combinations)
    return Sweep(name, command, combinations, repeats, between_combinations(repeats))


def run_all(combinations: list[Combination], when_one_ends: Callable[[Combination], None]) -> None:
    """Give each its `study` or its `fault`. An interrupted one leaves its folder in .ftn/runs."""
    store, start = study_store(), time.monotonic()
    runnable, asked = to_run(combinations), set(map(id, combinations))

    def one(each: Combination) -> Plan[None]:
        assert each.settings is not None
        folder = run_folder(each)
        workspace = Workspace(folder / "results", store)
        shutil.rmtree(folder, ignore_errors=True)
        error = yield from attempt(study.compute(each.steps, workspace))
        if isinstance(error, UserError):
            each.fault = str(error)
            if len(combinations) > 1:
                warn(f"{each} failed: {error}")
        else:
            each.study = summarise(each.settings, workspace)
            each.study.signal = (
                spectra_alone(each.settings)
                if len(combinations) > 1
                else describe_signal(each.settings, each.study)
            )
            _record(each, workspace.results, folder / "report", time.monotonic() - start)
        shutil.rmtree(folder)
        if id(each) in asked:
            when_one_ends(each)

    def every_one() -> Plan[None]:
        yield list(map(one, runnable))

    chosen = [each.settings for each in runnable if each.settings]
    shared = dict(set.intersection(*(set(each.flat().items()) for each in chosen)))
    solvers = [each.sdr.solver for each in chosen]
    with recording(), recorded("sweep", shared) as metrics, Workers(solvers) as workers:
        metrics |= run_plan(every_one(), store, workers)[1].metrics()


def run_folder(each: Combination) -> Path:
    return state_folder() / "runs" / f"{os.getpid()}-{key_of(repr(each.changes))[:8]}"


def _record(each: Combination, results: Path, report: Path, seconds: float) -> None:
    """With its summary and counts. Drawing its figures would take longer than most runs do."""
    summary = each.study
    assert summary is not None
    if each.swept:
        summary.title = f"{summary.title} ({each})"[:200]
    summary.seconds = seconds
    summary.save(report)
    (report / "data").mkdir()
    for path in results.glob("*.csv"):
        shutil.copyfile(path, report / "data" / path.name)
    rows = [curve.rows for curve in summary.curves]
    queue_study_run(
        summary, report, same_as=[summary.settings, rows, summary.rates, summary.digests]
    )
