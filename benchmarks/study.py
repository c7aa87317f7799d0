"""The default study on two cores"""

import contextlib
import multiprocessing
import os
import sqlite3
import tempfile
import time
from pathlib import Path

from benchmarks.measure import duration, header, row
from benchmarks.scratch import cost_of, scratch_study
from pipeline.execution import scheduler
from pipeline.execution.plan import Finished, Point, Task
from pipeline.execution.ray_pool import RayPool, ray_pool
from pipeline.settings import load_settings
from pipeline.store.chunks import Store
from pipeline.work import describe
from pipeline.work.error_rates import plan_error_rates
from pipeline.work.tables import TABLES, read_records

_ROUNDS = 4  # taken in turns, to share any drift in the machine's speed


class _Noting:
    """A pool that notes which tasks were finished."""

    def __init__(self, pool: RayPool) -> None:
        self.cpus, self.submit, self._wait = pool.cpus, pool.submit, pool.wait
        self.tasks: list[Task] = []

    def wait(self) -> list[Finished]:
        finished = self._wait()
        self.tasks += [each.task for each in finished]
        return finished


def _compute(task: Task) -> None:
    task.point.compute.bind()(task.chunk.number, task.chunk.frames, task.described())


def _plan() -> list[Point]:
    return plan_error_rates(describe.curves("coded", load_settings()), read_records(TABLES))


def _ray_against_plain() -> tuple[float, float]:
    """The coded stage's wall time on warm Ray workers, and its tasks' in two warm processes."""
    warm_up = [Task(point, point.sizes.chunk(8), list(point.series)) for point in _plan()] * 4
    os.environ.pop("RAY_ADDRESS", None)
    os.environ["FTN_WORKERS"] = "2"
    with ray_pool() as pool, tempfile.TemporaryDirectory() as folder:
        for task in warm_up:
            pool.submit(task)
        waiting = len(warm_up)
        while waiting:
            waiting -= len(pool.wait())
        noting = _Noting(pool)
        effort = scheduler.run(_plan(), Store(folder), lambda: contextlib.nullcontext(noting))
    largest_first = sorted(noting.tasks, key=lambda task: -task.chunk.frames * len(task.series))
    with multiprocessing.get_context("spawn").Pool(2) as plain:
        plain.map(_compute, warm_up, chunksize=1)
        start = time.perf_counter()
        plain.map(_compute, largest_first, chunksize=1)
        return effort.pool_seconds, time.perf_counter() - start


def _kernel_seconds(study: Path) -> float:
    with contextlib.closing(sqlite3.connect(study / ".ftn/mlflow.db")) as database:
        query = "SELECT sum(value) FROM metrics WHERE key = 'kernel_seconds'"
        return database.execute(query).fetchone()[0]


def main() -> None:
    brief = {"max_frames": 5000}
    with scratch_study(uncoded=brief, coded=brief) as study:
        cost_of(study, "dvc", "repro")  # compiles the kernels
    with scratch_study() as study, contextlib.chdir(study):
        whole, kernels = cost_of(study, "dvc", "repro"), _kernel_seconds(study) / 2
        rounds = [_ray_against_plain() for _ in range(_ROUNDS)]
    on_ray, plain = (sum(times) / _ROUNDS for times in zip(*rounds, strict=True))
    header("What", "Time", "Beside", "Its time", "Ratio")
    beside = "its kernels in two plain processes", duration(plain)
    row(
        "`coded_ber` on two Ray workers, start-up aside",
        duration(on_ray),
        *beside,
        f"{plain / on_ray:.0%}",
    )
    beside = "the time in its kernels, over two cores", duration(kernels)
    row(
        "`dvc repro`, store empty",
        duration(whole.seconds),
        *beside,
        f"{whole.seconds / kernels:.2f}×",
    )
    print(f"\nThe rounds gave {', '.join(f'{alone / ray:.0%}' for ray, alone in rounds)}.")
    print(f"The study's largest process reached {whole.megabytes:.0f} MB.")
