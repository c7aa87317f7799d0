"""Information rates: the channel's, each receiver's, and the limits beside them.

All are in bits for each FTN symbol. The Nyquist ones are at equal power and bandwidth, so their
own symbols have 1/τ times the energy, and come τ times as often.
"""

import itertools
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
from pipeline.work.outside import write_reads
from pipeline.work.rates.description import Rates
from pipeline.work.tables.supply import TableSupply
from pipeline.work.workspace import Metrics, Workspace

FILE = "rates.csv"
_LIMIT = "rates.symbols"
_WIDEST_BRACKET_DB = 0.5  # a straight line across it errs by under 0.005 dB


class Rate(NamedTuple):
    kind: str  # channel, receiver, limit, or bracket: the channel's on each side of the code's rate
    name: str
    esn0_db: float
    bits: float
    low: float
    high: float


def compute(rates: Rates | None, workspace: Workspace) -> Plan[Metrics]:
    rows: list[Rate] = []
    reads: dict[str, set[str]] = {name: set() for name, _ in rates.receivers.specs} if rates else {}
    if rates:
        supply = TableSupply(rates.receivers)
        found = yield [_at(rates, supply, esn0_db, reads) for esn0_db in rates.esn0_db]
        channel, *others = map(list, zip(*found, strict=True))
        rows = [row for curve in others for row in curve]
        if rates.exact:
            rows = [*channel, *rows, *(yield from _bracket(rates, channel))]
        else:
            rows = [*_best_bounds(channel, [] if rates.gains_from_silence else rows), *rows]
    write_csv(workspace.results / FILE, Rate._fields, rows)
    write_reads(workspace.results, "rates", reads)
    return {}


def read_rates(results: Path) -> list[Rate]:
    return read_rows(results / FILE, Rate)


def _whole_chunks(symbols: int, each: int, frames: int, least: int) -> int:
    return max(least, math.ceil(symbols / each / frames)) * frames


def _best_bounds(trellis: list[Rate], others: list[Rate]) -> Iterator[Rate]:
    """The channel carries what any receiver gets through it, at this SNR or at a lower one.

    A lower one counts only if clearly better, since the luckiest of many would pass the truth.
    """
    achieved = trellis + [rate for rate in others if rate.kind == "receiver"]
    for point in trellis:
        here = max((r for r in achieved if r.esn0_db == point.esn0_db), key=lambda r: r.bits)
        better = (r for r in achieved if r.esn0_db < point.esn0_db and r.low > here.high)
        yield Rate(*point[:3], *max(better, key=lambda r: r.low, default=here)[3:])


def _bracket(rates: Rates, channel: list[Rate]) -> Plan[list[Rate]]:
    """Two points close around the code's rate, by bisection, if the grid has it."""
    wanted = rates.code_bits or math.inf
    around = [pair for pair in itertools.pairwise(channel) if pair[0].bits < wanted <= pair[1].bits]
    if not around:
        return []
    low, high = around[0]
    while high.esn0_db - low.esn0_db > _WIDEST_BRACKET_DB:
        middle = yield from _of_channel(rates, round((low.esn0_db + high.esn0_db) / 2, 6))
        low, high = (middle, high) if middle.bits < wanted else (low, middle)
    return [rate._replace(kind="bracket", name="the code's rate") for rate in (low, high)]


def _label(esn0_db: float) -> str:
    return f"Es/N0 {esn0_db:g} dB (information rate)"


def _of_channel(rates: Rates, esn0_db: float) -> Plan[Rate]:
    chunk = rates.channel_chunk.given(link=rates.long_link, esn0_db=esn0_db)
    frames = _whole_chunks(rates.symbols, rates.long_symbols, 16, least=1)
    name = "exact" if rates.exact else "lower bound"
    series = Collected(name, key_of(chunk, rates.states), frames)
    sizes = ChunkSizes(16, 0)
    yield [Point(_label(esn0_db), sizes, chunk, {series: rates.states}, limit_setting=_LIMIT)]
    return _measured(rates, "channel", series, esn0_db)


def _at(
    rates: Rates, supply: TableSupply, esn0_db: float, reads: dict[str, set[str]]
) -> Plan[list[Rate]]:
    """`reads` gains the files outside receivers/ that each receiver has read."""
    chunk = rates.receiver_chunk.given(link=rates.link, esn0_db=esn0_db)
    size = 4 * max(1, 16384 // rates.frame_symbols)
    frames = _whole_chunks(rates.symbols, rates.frame_symbols, size, least=3)
    specs = yield from supply.at(esn0_db, dict(rates.receivers.specs))
    receivers = {Collected(name, key_of(chunk, spec), frames): spec for name, spec in specs.items()}
    point = Point(
        _label(esn0_db), ChunkSizes(size, 0), chunk, dict(receivers.items()), limit_setting=_LIMIT
    )
    channel, _ = yield [_of_channel(rates, esn0_db), point]
    for series in receivers:
        reads[series.name].update(*(entry["read_outside"].tolist() for entry in series.entries))

    found = [channel]
    found += [_measured(rates, "receiver", series, esn0_db) for series in receivers]
    return found + [
        Rate("limit", name, esn0_db, *[round(bits, 5)] * 3)
        for name, bits in (_limits(rates, esn0_db) if rates.has_limits else ())
    ]


def _measured(rates: Rates, kind: str, series: Collected, esn0_db: float) -> Rate:
    groups = np.vstack([entry["rates"] for entry in series.entries])
    best = mean_interval(groups[:, groups.mean(axis=0).argmax()])
    most = rates.link.modulation.bind()().bits_per_symbol
    return Rate(kind, series.name, esn0_db, *np.clip(best, 0, most).round(5).tolist())


def _limits(rates: Rates, esn0_db: float) -> Iterator[tuple[str, float]]:
    modulation, tau = rates.link.modulation.bind()(), rates.tau
    nyquist_db, dimensions = esn0_db - 10 * math.log10(tau), modulation.dimensions
    for name, at, db, share in (
        ("", rates.spectrum, esn0_db, 1),
        ("Nyquist ", rates.nyquist_spectrum, nyquist_db, tau),
    ):
        yield f"{name}Gaussian", share * limits.gaussian_rate(at.bind()(dimensions), db, dimensions)
    if not rates.fades:
        yield "water-filling", _water_filling(rates, esn0_db, dimensions)
        rail_db = nyquist_db - 10 * math.log10(modulation.rails)
        each = limits.constellation_rate(modulation.constellation.points, rail_db)
        yield "Nyquist", tau * modulation.rails * each


def _water_filling(rates: Rates, esn0_db: float, dimensions: int) -> float:
    """A pulse's energy is counted on the waveform, so the best spectrum is flat over its band."""
    if rates.usable is None:
        return limits.water_filling_rate(rates.spectrum.bind()(dimensions), esn0_db, dimensions)
    return rates.usable * limits.gaussian_rate([1 / rates.usable], esn0_db, dimensions)
