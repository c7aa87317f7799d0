"""What the benchmarks share: frames to work on, a clock and a table."""

import multiprocessing
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.links import link_over
from ftncore.channels.reception import Reception
from ftncore.codes.scheme import Scheme, uncoded
from ftncore.link import Link
from pipeline.environment import local_cpus

PAPER = 0.8, 0.5


def link(esn0_db: float, channel: Any, order: int, scheme: Scheme) -> Link:
    """`channel` is τ and the roll-off as a tuple, or else taps."""
    return replace(
        link_over(
            channel if isinstance(channel, tuple) else list(channel), f"{order}-PAM", 0, scheme
        ),
        esn0_db=esn0_db,
    )


def reception(
    frames: int, esn0_db: float = 11, channel: Any = PAPER, order: int = 4, symbols: int = 128
) -> Reception:
    made = link(esn0_db, channel, order, uncoded(symbols * (order.bit_length() - 1)))
    batches = [made.observe(batch) for batch in made.batches([1], frames)]
    return batches[0]._replace(y=np.concatenate([received.y for received in batches]))


def seconds(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Best times, after a run that compiles. The works take turns, to share any noise."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, spent in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            spent.append(time.perf_counter() - start)
    return [min(spent[1:]) for spent in times]


def duration(value: float) -> str:
    unit, scale = ("s", 1.0) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{value * scale:.3g}'):g} {unit}"


def header(*columns: str) -> None:
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def rows_side_by_side(cells_of: Callable[[str], list[str]], names: Collection[str]) -> None:
    """For tables that hold no times."""
    with multiprocessing.get_context("spawn").Pool(local_cpus()) as pool:
        for name, cells in zip(names, pool.imap(cells_of, names), strict=True):
            row(name, *cells)
