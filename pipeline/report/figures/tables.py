"""Figures of the detector's output densities, and of the raw and fitted tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ftncore.tables.cells import Cells
from pipeline.report.figures import looks
from pipeline.report.figures.chart import Chart, Look, Panel, Trace
from pipeline.report.summary import Study
from pipeline.work.tables.description import Tables
from pipeline.work.tables.files import Record, cell_rows, with_arrays
from pipeline.work.tables.histograms import record_of

_X_LABEL = "SDR output $x$"


def _bit_name(cells: Cells, bit: int) -> str:
    width = cells.constellation.bits_per_symbol
    ends = {0: " (least significant)", width - 1: " (most significant)"} if width > 1 else {}
    return f"bit {bit}{ends.get(bit, '')}"


def _snr(record: Record) -> str:
    return f"$E_s/N_0$ = {record['esn0_db']:z.1f} dB"


def _masses(cells: Cells) -> slice:
    """With two points, the inner pair of cells is never used."""
    return slice(cells.bins, None, 3 if cells.top == 1 else 1)


def table_charts(study: Study) -> Iterator[Chart]:
    """Of the tables behind the first receiver that has any, and behind those like it."""
    if not study.tables:
        return
    tables = Tables.of(study.tables[0])
    used = [with_arrays(each) for each in study.tables if Tables.of(each) == tables]
    records = [record_of(tables, each["esn0_db"], each["counts"]) | each for each in used]
    whose = "; ".join(dict.fromkeys(each["receivers"] for each in used))
    note = f" These are the tables of {whose}." * (len(used) < len(study.tables))
    for draw, count in ((_density_chart, 2), (_llr_chart, 3)):
        for bit in range(tables.cells.constellation.bits_per_symbol):
            chart = draw(tables.cells, _spread(records, count), bit)
            yield replace(chart, caption=chart.caption + note)


def _trace(label: str, look: Look, cells: Cells, values: Any, breaks: Any = ()) -> Trace:
    """A line over the bins, and a marker at each point mass."""
    drawn = np.r_[: cells.bins, np.arange(len(values))[_masses(cells)]]
    gaps = [*breaks, *range(cells.bins, len(drawn))]
    x, y = (np.insert(each[drawn], gaps, np.nan).tolist() for each in (cells.centres, values))
    return Trace(label, look, x, y, marked=range(cells.bins + len(breaks) + 1, len(x), 2))


def _records(records: list[Record], names: tuple[str, ...], bit: int) -> list[Record]:
    columns, rows = cell_rows(records, names)
    return [dict(zip(columns, row, strict=True)) for row in rows if row[1] == bit]


def _density_chart(cells: Cells, histograms: list[Record], bit: int) -> Chart:
    panels = []
    for record in histograms:
        densities = (record[f"given_{value}"][:, -1 - bit] for value in (0, 1))
        traces = [
            _trace(
                rf"$p(x \mid c^{bit} = {v})$", looks.numbered(v), cells, np.where(d > 0, d, np.nan)
            )
            for v, d in enumerate(densities)
        ]
        panels.append(Panel(traces, _X_LABEL, "Probability density", _snr(record), log="y"))
    caption = (
        "Conditional probability density of the SDR output, given the value of "
        f"{_bit_name(cells, bit)}. Markers show the probability that the output lies at a bound of "
        "the relaxation, where the distribution has a point mass."
    )
    records = _records(histograms, ("given_0", "given_1"), bit)
    return Chart(f"density_bit{bit}", caption, panels, records, height=1.7, are_alike=True)


def _llr_chart(cells: Cells, tables: list[Record], bit: int) -> Chart:
    x, traces = cells.centres[: cells.bins], []
    pieces = np.flatnonzero(np.diff(np.abs(x) < 1)) + 1
    for index, record in enumerate(tables):
        look, raw = looks.numbered(index), record["raw"][: cells.bins, -1 - bit]
        both_seen = np.minimum(record["given_0"], record["given_1"])[: cells.bins, -1 - bit] > 0
        for chosen, opacity in ((both_seen, 0.8), (~both_seen, 0.13)):
            dots = Look(look.color, ".", None, size=0.5, opacity=opacity)
            traces.append(Trace("", dots, list(x[chosen]), list(raw[chosen])))
        traces.append(_trace(_snr(record), look, cells, record["fitted"][:, -1 - bit], pieces))
    caption = (
        f"LLR lookup table for {_bit_name(cells, bit)}: histogram estimates (dots) and the fitted "
        "function (lines). Markers show the LLRs at the bounds of the relaxation. A faint dot is a "
        "bin in which the bit did not take both values during training, so its height reflects the "
        "amount of training data and not the true LLR."
    )
    records = _records(tables, ("raw", "fitted", "given_0", "given_1"), bit)
    return Chart(f"llr_bit{bit}", caption, [Panel(traces, _X_LABEL, f"LLR of bit {bit}")], records)


def _spread(records: list[Record], count: int) -> list[Record]:
    """Up to `count` records, from the lowest Es/N0 to the highest."""
    return [
        records[i] for i in np.unique(np.linspace(0, len(records) - 1, count).round().astype(int))
    ]
