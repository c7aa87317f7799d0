"""How figures look unless the user has a style: as in an IEEE column."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib
from matplotlib import style
from matplotlib.colors import to_hex

from pipeline.report.figures.chart import Chart, Trace
from pipeline.report.figures.layout import COLUMN
from pipeline.report.figures.markers import MARKER_SIZE

_OURS: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "figure.figsize": (COLUMN / 72, 2.6),
    "legend.fontsize": 7.5,
    "legend.fancybox": False,
    "legend.edgecolor": "#999999",
    "legend.framealpha": 1,
    "legend.handlelength": 3.2,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "patch.linewidth": 0.4,
    "axes.titlesize": 8.5,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": "cycler(color=['none'])",
    "grid.color": "#d4d4d4",
    "grid.linewidth": 0.4,
    "lines.linewidth": 0.9,
    "lines.markersize": MARKER_SIZE,
    "lines.markeredgewidth": 0.8,
    "xtick.top": True,
    "ytick.right": True,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.major.size": 3 for axis in "xy"},
    **{f"{axis}tick.minor.size": 1.5 for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
    "pdf.fonttype": 42,
}


@contextmanager
def styled(chart: Chart, on_ours: bool = True) -> Iterator[None]:
    """The caller's own style is as it was afterwards."""
    with (
        style.context([*["default", _OURS] * on_ours, *chart.choices.style]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `families_for` tells the cure
        yield


def coloured(chart: Chart) -> Chart:
    """With the colours that the user chose, or else those of a style that has any."""
    with styled(chart):
        cycle = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", [])
        usual = dict.fromkeys(t.look.color for t in chart.traces if not t.is_guide)
        palette = {"black": matplotlib.rcParams["text.color"]}
        palette |= {
            colour: cycle[i % len(cycle)]
            for i, colour in enumerate(usual)
            if cycle not in ([], ["none"])
        }
    chosen = chart.choices.colors

    def recoloured(trace: Trace) -> Trace:
        colour = palette.get(trace.look.color, trace.look.color)
        colour = chosen.get(trace.label, chosen.get(trace.name, colour))
        return replace(trace, look=trace.look._replace(color=to_hex(colour)))

    panels = [replace(panel, traces=list(map(recoloured, panel.traces))) for panel in chart.panels]
    return replace(chart, panels=panels)
