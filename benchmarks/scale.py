"""Trivial chunks through Ray and into a store on local disk"""

import contextlib
import os
import tempfile
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import duration, header, row
from pipeline.execution import scheduler
from pipeline.execution.plan import ChunkSizes, Point, Series
from pipeline.execution.ray_pool import ray_pool
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry
from pipeline.work.specs import Call


def nothing(number: int, frames: int, series: dict[str, None]) -> dict[str, Entry]:
    return {name: {"bit_errors": np.zeros(8, np.int32)} for name in series}


class _Counter(Series):
    def _add(self, entry: Entry, frames: int) -> None:
        pass


def main() -> None:
    os.environ.pop("RAY_ADDRESS", None)
    header(
        "Chunks", "Receivers in each", "Chunks a second", "Driver CPU for each", "Driver MB after"
    )
    driver = psutil.Process()
    with ray_pool() as pool:
        for chunks, receivers in ((1000, 1), (10_000, 1), (100_000, 1), (10_000, 5)):
            sizes = ChunkSizes(1, 0)
            series: dict[Series, Any] = {
                _Counter(f"{i}", f"{i}", sizes.chunk(chunks).start): None for i in range(receivers)
            }
            point = Point("trivial", sizes, Call(f"{__name__}:nothing"), series)
            with tempfile.TemporaryDirectory() as folder:
                before = sum(driver.cpu_times()[:2])
                effort = scheduler.run([point], Store(folder), lambda: contextlib.nullcontext(pool))
                cpu = (sum(driver.cpu_times()[:2]) - before) / chunks
            if chunks > 1000:  # the first run starts the workers
                rate, memory = chunks / effort.pool_seconds, driver.memory_info().rss / 1e6
                row(f"{chunks:,}", receivers, f"{rate:.0f}", duration(cpu), f"{memory:.0f}")
