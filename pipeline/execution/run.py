"""The scheduler, put together with the store, Ray and the display."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from pipeline.execution import scheduler
from pipeline.execution.plan import Point
from pipeline.execution.progress import Progress
from pipeline.execution.ray_pool import ray_pool
from pipeline.store import Store


def run_points(points: Sequence[Point], solver: str) -> dict[str, float]:
    """Finish every series, and return what it cost."""
    with Progress(points) as progress:
        effort = scheduler.run(points, Store(), partial(ray_pool, solver), progress.show)
        progress.show(effort.cpus, final=True)
    print(f"{effort.chunks_computed} chunks computed, {effort.chunks_reused} from the store")
    return asdict(effort)
