"""Information rates: the channel's, each receiver's, and the limits beside them.

All are in bits for each FTN symbol. The Nyquist ones are at equal power and bandwidth, so their
own symbols have 1/τ times the energy, and come τ times as often.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ftncore.analysis import limits
from ftncore.analysis.statistics import mean_interval
from pipeline.execution.plan import ChunkSizes, Collected, Plan, Point
from pipeline.keys.hashing import key_of
from pipeline.store.files import read_rows, write_csv
from pipeline.work.rates.description import Rates
from pipeline.work.tables.supply import TableSupply
from pipeline.work.workspace import Metrics, Workspace

FILE = "rates.csv"


class Rate(NamedTuple):
    kind: str  # channel, receiver or limit
    name: str
    esn0_db: float
    bits: float
    low: float
    high: float


def compute(rates: Rates | None, workspace: Workspace) -> Plan[Metrics]:
    rows: list[Rate] = []
    if rates:
        supply = TableSupply(rates.receivers, workspace)
        found = yield [_at(rates, supply, esn0_db) for esn0_db in rates.esn0_db]
        rows = [row for curve in zip(*found, strict=True) for row in curve]
    write_csv(workspace.results / FILE, Rate._fields, rows)
    return {}


def read_rates(results: Path) -> list[Rate]:
    return read_rows(results / FILE, Rate)


def _whole_chunks(symbols: int, each: int, frames: int, least: int) -> int:
    return max(least, math.ceil(symbols / each / frames)) * frames


def _at(rates: Rates, supply: TableSupply, esn0_db: float) -> Plan[list[Rate]]:
    label = f"rates at Es/N0 {esn0_db:g} dB"
    chunk = rates.channel_chunk.given(link=rates.long_link, esn0_db=esn0_db)
    frames = _whole_chunks(rates.symbols, rates.long_symbols, 16, least=1)
    channel = Collected(
        "exact" if rates.exact else "lower bound", key_of(chunk, rates.states), frames
    )
    points = [Point(label, ChunkSizes(16, 0), chunk, {channel: rates.states})]

    chunk = rates.receiver_chunk.given(link=rates.link, esn0_db=esn0_db)
    size = 4 * max(1, 16384 // rates.frame_symbols)
    frames = _whole_chunks(rates.symbols, rates.frame_symbols, size, least=3)
    specs = yield from supply.at(esn0_db, dict(rates.receivers.specs))
    receivers = {Collected(name, key_of(chunk, spec), frames): spec for name, spec in specs.items()}
    yield [*points, Point(label, ChunkSizes(size, 0), chunk, dict(receivers.items()))]

    found = [_measured("channel", channel, esn0_db)]
    found += [_measured("receiver", series, esn0_db) for series in receivers]
    return found + [
        Rate("limit", name, esn0_db, *[round(bits, 5)] * 3)
        for name, bits in _limits(rates, esn0_db)
    ]


def _measured(kind: str, series: Collected, esn0_db: float) -> Rate:
    groups = np.vstack([entry["rates"] for entry in series.entries])
    best = mean_interval(groups[:, groups.mean(axis=0).argmax()])
    return Rate(kind, series.name, esn0_db, *(round(max(bits, 0.0), 5) for bits in best))


def _limits(rates: Rates, esn0_db: float) -> Iterator[tuple[str, float]]:
    modulation, tau = rates.link.modulation.bind()(), rates.tau
    nyquist_db, dimensions = esn0_db - 10 * math.log10(tau), modulation.dimensions
    for name, at, db, share in (
        ("", rates.spectrum, esn0_db, 1),
        ("Nyquist ", rates.nyquist_spectrum, nyquist_db, tau),
    ):
        yield f"{name}Gaussian", share * limits.gaussian_rate(at.bind()(dimensions), db, dimensions)
    if not rates.fades:
        rail_db = nyquist_db - 10 * math.log10(modulation.rails)
        each = limits.constellation_rate(modulation.pam.points, rail_db)
        yield "Nyquist", tau * modulation.rails * each
