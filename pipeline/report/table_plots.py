"""Figures of the detector's output densities, and of the raw and fitted tables."""

from typing import Any

import numpy as np

from ftncore.catalogue import BLUE, GREEN, VERMILION
from ftncore.tables.cells import Cells
from pipeline.report.style import Plot, add_legend, dashes, new_figure
from pipeline.work.tables.files import Record, cell_rows

_X_LABEL = "Detector output $x$"


def _bit_name(cells: Cells, bit: int) -> str:
    width = cells.pam.bits_per_symbol
    ends = {0: " (least significant)", width - 1: " (most significant)"} if width > 1 else {}
    return f"bit {bit}{ends.get(bit, '')}"


def _snr(record: Record) -> str:
    return f"$E_s/N_0$ = {record['esn0_db']:z.1f} dB"


def _masses(cells: Cells) -> slice:
    """With two points, the inner pair of cells is never used."""
    return slice(cells.bins, None, 3 if cells.top == 1 else 1)


def density_plot(cells: Cells, histograms: list[Record], bit: int) -> Plot:
    figure, panels = new_figure(0.5 + 1.25 * len(histograms), len(histograms), sharex=True)
    x, bins, masses = cells.centres, slice(cells.bins), _masses(cells)
    styles: list[dict[str, Any]] = [
        {"color": BLUE, "marker": "o"},
        {"color": VERMILION, "marker": "^", "linestyle": dashes(1)},
    ]
    for axes, record in zip(panels, histograms, strict=True):
        for value, style in enumerate(styles):
            density = record[f"given_{value}"][:, -1 - bit]
            density = np.where(density > 0, density, np.nan)
            axes.plot(x[bins], density[bins], **{**style, "marker": ""})
            axes.plot(x[masses], density[masses], **{**style, "linestyle": ""})
        axes.set(yscale="log", ylabel="Density", title=_snr(record))
        axes.minorticks_off()
    panels[-1].set_xlabel(_X_LABEL)
    add_legend(figure, [(f"$p(x \\mid c^{bit} = {v})$", style) for v, style in enumerate(styles)])
    caption = (
        f"Density of the detector's output given {_bit_name(cells, bit)}. Markers are the "
        "probabilities of the point masses at the relaxation's bounds."
    )
    columns, rows = cell_rows(cells, histograms, ("given_0", "given_1"), [bit])
    return Plot(f"density_bit{bit}", caption, figure, columns, rows)


def llr_plot(cells: Cells, tables: list[Record], bit: int) -> Plot:
    figure, (axes,) = new_figure(2.5)
    x, bins, masses = cells.centres, slice(cells.bins), _masses(cells)
    pieces = np.flatnonzero(np.diff(np.abs(x[bins]) < 1)) + 1
    legend = []
    for index, (record, colour) in enumerate(zip(tables, (BLUE, VERMILION, GREEN), strict=False)):
        raw, fitted = record["raw"][:, -1 - bit], record["fitted"][:, -1 - bit]
        style = {"color": colour, "linestyle": dashes(index), "marker": "osD"[index]}
        both_seen = np.minimum(record["given_0"], record["given_1"])[bins, -1 - bit] > 0
        for chosen, alpha in ((both_seen, 0.8), (~both_seen, 0.13)):
            dots = x[bins][chosen], raw[bins][chosen]
            axes.plot(*dots, ".", color=colour, markersize=2, markeredgewidth=0, alpha=alpha)
        broken = (np.insert(values[bins], pieces, np.nan) for values in (x, fitted))
        axes.plot(*broken, **{**style, "marker": ""})
        axes.plot(x[masses], fitted[masses], **{**style, "linestyle": ""}, markersize=3)
        legend.append((_snr(record), style))
    axes.set(xlabel=_X_LABEL, ylabel=f"LLR of bit {bit}")
    add_legend(
        figure,
        [*legend, ("raw", {"color": "black", "marker": ".", "linestyle": "", "markersize": 2})],
    )
    caption = (
        f"Raw (dots) and fitted (lines) LLRs of {_bit_name(cells, bit)}; markers are the point "
        "masses. A faint dot is a bin that saw only one value of the bit: its height tells how "
        "many frames were drawn, not the LLR."
    )
    columns, rows = cell_rows(cells, tables, ("raw", "fitted"), [bit])
    return Plot(f"llr_bit{bit}", caption, figure, columns, rows)


def spread(records: list[Record], count: int) -> list[Record]:
    """Up to `count` records, from the lowest Es/N0 to the highest."""
    return [
        records[i] for i in np.unique(np.linspace(0, len(records) - 1, count).round().astype(int))
    ]
