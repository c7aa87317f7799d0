"""A chart in Matplotlib, whose constrained layout arranges what `layout.py` has chosen."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import offset_copy

from pipeline.errors import UserError, first_line
from pipeline.report import latex
from pipeline.report.figures.chart import DASHES, Chart, Panel, Trace
from pipeline.report.figures.fonts import families_for
from pipeline.report.figures.layout import COLUMN, Legend, lay_out, text_of
from pipeline.report.figures.style import coloured, styled


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        self.savefig(image := io.BytesIO(), format="png", dpi=160)
        return image.getvalue()


def draw(chart: Chart) -> Figure:
    """Laid out for good, so that it looks the same under any later style."""
    layout = lay_out(coloured(chart), may_lie_inside=not chart.choices.style)
    rows = math.ceil(len(layout.panels) / layout.columns)
    below = [0 if each.corner else each.height for each in layout.legends]
    height = rows * layout.panel_height + layout.shared.height
    height += sum(max(below[row * layout.columns :][: layout.columns]) for row in range(rows))
    with styled(chart):
        scale, engine = rcParams["figure.figsize"][0] / COLUMN, ConstrainedLayoutEngine()
        figure = _Figure((layout.width * scale, height * scale), layout=engine)
        for number, panel in enumerate(layout.panels):
            axes = figure.add_subplot(rows, layout.columns, number + 1)
            _draw_panel(axes, panel)
            _add_grid(axes, panel)
        if entries := layout.shared.entries:
            options: Any = {"loc": "outside lower center", "ncols": layout.shared.columns}
            figure.legend(*_handles(entries), frameon=False, **options)
        _find_fonts(figure)
        try:
            for axes, legend in zip(figure.axes, layout.legends, strict=True):
                _add_legend(axes, legend)
            engine.execute(figure)
        except RuntimeError as error:  # of a style that sets its text with LaTeX
            raise UserError(
                f"the figure {chart.name} cannot be drawn in this style: {first_line(error)}"
            ) from None
    figure.set_layout_engine(None)  # else each format lays it out twice more
    return figure


def draw_into(chart: Chart, every_axes: Sequence[Any]) -> Figure:
    """One for each panel. Their style stays, and so do the limits that the user has not chosen."""
    choices = chart.choices
    with styled(chart, on_ours=False):
        for axes, panel in zip(every_axes, lay_out(coloured(chart)).panels, strict=True):
            _draw_panel(axes, panel, is_ours=False)
            for ends, limit in ((choices.xlim, axes.set_xlim), (choices.ylim, axes.set_ylim)):
                if ends:
                    limit(*ends)
            axes.legend()
            _find_fonts(axes)
    return every_axes[0].figure


def _text(text: str) -> str:
    if rcParams["text.usetex"]:
        return latex.of_text(text)
    is_simple = text.replace("τ", "").isascii() and not re.search(r"[\\$]", text)
    return text.replace("τ", r"$\tau$") if is_simple else text


def _line(trace: Trace) -> dict[str, Any]:
    look = trace.look
    return {
        "color": look.color,
        "alpha": look.opacity,
        "linestyle": "" if look.dash is None else (0, DASHES[look.dash]) if look.dash else "-",
        "linewidth": look.width * rcParams["lines.linewidth"],
        "marker": look.marker,
        "markersize": look.size
        * rcParams["lines.markersize"]
        * (1.35 if look.marker in "*1+" else 1),
        "markerfacecolor": look.color if look.marker == "." else "none",
        "markeredgewidth": 0 if look.marker == "." else rcParams["lines.markeredgewidth"],
        "zorder": 1.7
        if trace.is_guide
        else 2.1
        if look.dash
        else 2,  # a solid line would hide a dashed one
    }


def _label(trace: Trace) -> str:
    """Matplotlib would hide one that starts with an underscore."""
    text = _text(text_of(trace)) if trace.label else ""
    return f" {text}" if text.startswith("_") else text


def _draw_panel(axes: Any, panel: Panel, is_ours: bool = True) -> None:
    axes.set(**{f"{axis}scale": "log" for axis in panel.log})
    axes.set(xlabel=_text(panel.xlabel), ylabel=_text(panel.ylabel))
    if panel.title:
        axes.set_title(_text(panel.title))
    if panel.ticks:
        axes.set_xticks(list(panel.ticks), list(map(_text, panel.ticks.values())))
    for trace in panel.traces:
        _draw_trace(axes, trace)
    if is_ours:
        axes.set(xlim=panel.xlim, ylim=panel.ylim)


def _draw_trace(axes: Any, trace: Trace) -> None:
    x, y, style = trace.x, trace.y, _line(trace) | {"label": _label(trace)}
    if len(x) != len(y):
        (axes.axvline if len(x) else axes.axhline)(*x, *y, **style)
        return
    held = axes.dataLim.frozen()
    axes.plot(x, y, markevery=None if trace.marked is None else list(trace.marked), **style)
    if trace.is_guide:
        axes.dataLim.set(held)
    thin = {"color": style["color"], "linewidth": 0.65 * rcParams["lines.linewidth"]}
    bars = [[(low, at), (high, at)] for at, (low, high) in zip(y, trace.x_bars, strict=False)]
    if trace.has_band:
        axes.fill_between(x, *np.transpose(trace.y_bars), color=style["color"], alpha=0.25, lw=0)
    else:
        bars += [[(at, low), (at, high)] for at, (low, high) in zip(x, trace.y_bars, strict=False)]
    if bars:
        axes.add_collection(LineCollection(bars, **thin), autolim=False)
    for at, top in trace.bounds:
        axes.plot(at, top, **_line(trace))
        axes.plot([at, at], [top, top / 2.5], marker=7, markevery=[1], markersize=3, **thin)
    centred = {"textcoords": "offset points", "size": "small", "ha": "center", "va": "center"}
    for note, offset, *place in zip(trace.notes, trace.note_offsets, x, y, strict=False):
        axes.annotate(note, place, offset, **centred)


def _add_grid(axes: Any, panel: Panel) -> None:
    if "y" in panel.log and np.ptp(np.log10(axes.get_ylim())) < 10:
        axes.yaxis.set_major_locator(LogLocator(numticks=99))
        axes.yaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=99))
        if rcParams["axes.grid"]:
            axes.grid(which="minor", axis="y", alpha=0.45, linewidth=0.25)
    if "x" in panel.log and not panel.ticks and np.ptp(np.log10(axes.get_xlim())) < 2.5:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())


def _handles(entries: list[Trace]) -> tuple[list[Any], list[str]]:
    return [Line2D([], [], **_line(each)) for each in entries], list(map(_label, entries))


def _add_legend(axes: Any, legend: Legend) -> None:
    """In its corner, or else below the ticks and the label of the horizontal axis."""
    if not legend.entries:
        return
    options: dict[str, Any] = {"loc": legend.corner}
    if not legend.corner:
        drop = (axes.bbox.y0 - axes.xaxis.get_tightbbox().y0) / axes.figure.dpi
        under = offset_copy(axes.transAxes, axes.figure, y=-drop, units="inches")
        options = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        options |= {"ncols": legend.columns, "frameon": False}
    _find_fonts(axes.legend(*_handles(legend.entries), **options))


def _find_fonts(artist: Any) -> None:
    for text in artist.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(families_for(text.get_text(), tuple(text.get_fontfamily())))
