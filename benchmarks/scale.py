"""What a task costs the driver, and simulated clusters at that cost"""

import itertools
import os
import tempfile
import time

import numpy as np
import psutil

from benchmarks.measure import duration, header, row
from benchmarks.s3 import s3_bucket
from benchmarks.virtual_cluster import SOSDR, VirtualPool, simulate
from ftncore.calls import Call
from pipeline.execution import scheduler
from pipeline.execution.plan import ChunkSizes, Plan, Point, Series
from pipeline.execution.workers import Workers
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry

_LATENCY = 0.05
_CHUNKS, _SEEDS = 20_000, 10


def nothing(number: int, frames: int, series: dict[str, None]) -> dict[str, Entry]:
    return {name: {"bit_errors": np.zeros(8, np.int32)} for name in series}


class _Counter(Series):
    def _add(self, entry: Entry, frames: int) -> None:
        pass


def _plan(chunks: int, receivers: int) -> Plan[None]:
    sizes = ChunkSizes(1, 0)
    names = (f"{chunks}-{receivers}-{i}" for i in range(receivers))
    series = {_Counter(name, name, sizes.chunk(chunks).start): None for name in names}
    yield [Point("trivial", sizes, Call(f"{__name__}:nothing"), dict(series.items()))]


class _Crowded(Workers):
    """As many tasks are in flight as on a large cluster."""

    cpus = 10_000


def _driver_seconds() -> float:
    """The most CPU that a task took, in all the driver's threads."""
    os.environ.pop("RAY_ADDRESS", None)
    os.environ["FTN_RAY_AFTER_SECONDS"] = "0"
    header("Cache", "Receivers", "Chunks a second", "Driver's CPU time a chunk", "Second run")
    driver, costs = psutil.Process(), []
    with _Crowded() as pool, tempfile.TemporaryDirectory() as folder, s3_bucket(_LATENCY) as url:
        stores = {"local disk": Store(folder), f"S3, {duration(_LATENCY)} a call": Store(url)}
        for store in stores.values():
            scheduler.run(_plan(500, 1), store, pool)  # starts the workers and the connection
        for receivers, name in itertools.product((1, 5), stores):
            cpu, start = sum(driver.cpu_times()[:2]), time.perf_counter()
            scheduler.run(_plan(_CHUNKS, receivers), stores[name], pool)
            costs.append((sum(driver.cpu_times()[:2]) - cpu) / _CHUNKS)
            filled = time.perf_counter()
            scheduler.run(_plan(_CHUNKS, receivers), stores[name], pool)
            rate, replay = _CHUNKS / (filled - start), duration(time.perf_counter() - filled)
            row(name, receivers, f"{rate:,.0f}", duration(costs[-1]), replay)
    del os.environ["FTN_RAY_AFTER_SECONDS"]
    return max(costs)


def main() -> None:
    driver_seconds, fers = _driver_seconds(), [10.0**-power for power in range(8)]
    print(f"\nSimulated, at {duration(driver_seconds)} for each task:\n")
    header("Frame errors", "Cores", "Time", "Cores busy", "Cores busy, worst seed", "Work unused")
    for errors, cpus in itertools.product((1000, 200), (16, 310, 10_000)):
        pools = (VirtualPool(cpus, SOSDR, driver_seconds, seed) for seed in range(_SEEDS))
        seconds, busy, unused = np.transpose([simulate(fers, errors, p)[:3] for p in pools])
        figures = f"{busy.mean():,.1f}", f"{busy.min():,.1f}", f"{100 * unused.mean():.1f} %"
        row(f"{errors:,}", f"{cpus:,}", duration(seconds.mean()), *figures)
