"""The scheduler, put together with the store, Ray and the display."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import partial

from pipeline.execution import scheduler
from pipeline.execution.plan import Point
from pipeline.execution.progress import Progress
from pipeline.execution.ray_pool import ray_pool
from pipeline.store.chunks import Store
from pipeline.work.curves import write_curves
from pipeline.work.describe import Curves
from pipeline.work.error_rates import plan_error_rates
from pipeline.work.specs import Call
from pipeline.work.tables import Record


def run_points(points: Sequence[Point], relaxations: Iterable[Call | None]) -> dict[str, float]:
    """Finish every series, and return what it cost."""
    solver = next((call.arguments["solver"] for call in relaxations if call), "banded")
    with Progress(points) as progress:
        effort = scheduler.run(points, Store(), partial(ray_pool, solver), progress.show)
    print(f"{effort.chunks_computed} chunks computed, {effort.chunks_reused} from the store")
    return asdict(effort)


def run_curves(curves: Curves, tables: list[Record]) -> dict[str, float]:
    points = plan_error_rates(curves, tables)
    effort = run_points(points, (receiver.relax for _, receiver in curves.receivers))
    write_curves(curves.link.purpose, points, Store())
    return effort
