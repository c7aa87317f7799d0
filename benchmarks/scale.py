"""What a task costs the driver, and simulated clusters at that cost"""

import contextlib
import itertools
import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import psutil

from benchmarks.measure import duration, header, row
from benchmarks.virtual_cluster import SOSDR, VirtualPool, simulate
from pipeline.execution import scheduler
from pipeline.execution.plan import ChunkSizes, Plan, Point, Series
from pipeline.execution.workers import Workers
from pipeline.keys.calls import Call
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


def _serve(outbound: Connection) -> None:
    import logging

    from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    s3 = DomainDispatcherApplication(create_backend_app)

    def slowly(*request: Any) -> Any:
        time.sleep(_LATENCY)
        return s3(*request)

    logging.disable(logging.INFO)
    server = make_server("127.0.0.1", 0, slowly, threaded=True)
    outbound.send(server.server_port)
    server.serve_forever()


@contextlib.contextmanager
def _distant_store() -> Iterator[str]:
    context = multiprocessing.get_context("spawn")
    inbound, outbound = context.Pipe()
    (server := context.Process(target=_serve, args=(outbound,), daemon=True)).start()
    outbound.close()
    address = f"http://127.0.0.1:{inbound.recv()}"
    os.environ.update(AWS_ENDPOINT_URL=address, AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="a")
    build_opener(ProxyHandler({})).open(Request(f"{address}/lab", method="PUT")).close()
    yield "s3://lab/ftn"
    server.kill()


class _Crowded(Workers):
    """As many tasks are in flight as on a large cluster."""

    cpus = 10_000


def _driver_seconds() -> float:
    """The most CPU that a task took, in all the driver's threads."""
    os.environ.pop("RAY_ADDRESS", None)
    os.environ["FTN_RAY_AFTER_SECONDS"] = "0"
    header("Store", "Receivers", "Tasks a second", "Driver CPU for each", "Replayed")
    driver, costs = psutil.Process(), []
    with _Crowded() as pool, tempfile.TemporaryDirectory() as folder, _distant_store() as url:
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
    header("Frame errors", "Cores", "Time to the answer", "Cores busy", "Fewest", "Work unused")
    for errors, cpus in itertools.product((1000, 200), (16, 310, 10_000)):
        pools = (VirtualPool(cpus, SOSDR, driver_seconds, seed) for seed in range(_SEEDS))
        seconds, busy, unused = np.transpose([simulate(fers, errors, p)[:3] for p in pools])
        figures = f"{busy.mean():,.1f}", f"{busy.min():,.1f}", f"{100 * unused.mean():.1f} %"
        row(f"{errors:,}", f"{cpus:,}", duration(seconds.mean()), *figures)
