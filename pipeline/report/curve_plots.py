"""Figures of error rates, and of what each receiver costs."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from pipeline.report.style import EBN0_LABEL, Plot, add_legend, dashes, look, new_figure, plain
from pipeline.report.summary import Curve, Study
from pipeline.report.wording import power
from pipeline.work.curves import Row

BOUNDS_NOTE = (
    "Bars are 95 % intervals. An arrow is the upper bound where a curve first saw no errors."
)
_LINK_DASHES = {"coded": dashes(0), "uncoded": dashes(1)}


def draw_curve(axes: Any, curve: Curve, linestyle: Any) -> None:
    style = look(curve.receiver)
    seen = [(r.ebn0_db, r.ber, r.ber_low, r.ber_high) for r in curve.rows if r.bit_errors]
    x, ber, low, high = np.array(seen).reshape(-1, 4).T
    axes.plot(x, ber, linestyle=linestyle, **style)
    bars = LineCollection(list(np.array([[x, low], [x, high]]).transpose(2, 0, 1)), linewidth=0.7)
    bars.set_color(style["color"])
    axes.add_collection(bars, autolim=False)  # the bar of a lone error would stretch the axis
    for row in [row for row in curve.rows if not row.bit_errors][:1]:
        axes.plot(row.ebn0_db, row.ber_high, **style)
        axes.plot([row.ebn0_db] * 2, [row.ber_high, row.ber_high / 2.5], color=style["color"])
        axes.plot(row.ebn0_db, row.ber_high / 2.5, marker=7, color=style["color"])
    axes.set_yscale("log")


def receiver_legend(curves: list[Curve]) -> list[tuple[str, dict[str, Any]]]:
    """One entry for a receiver on both links; the same look under two names gets two."""
    return list({plain(c.label): {**look(c.receiver), "linestyle": ""} for c in curves}.items())


def links_of(curves: list[Curve]) -> list[str]:
    return list(dict.fromkeys(curve.link for curve in curves))


def _legend_by_link(curves: list[Curve], lines: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """A headed column for each link."""
    blank = {"linestyle": ""}
    columns = [
        [(link.capitalize() + ":", blank)]
        + [
            (plain(curve.label), {**look(curve.receiver), "linestyle": lines.get(link, "")})
            for curve in curves
            if curve.link == link
        ]
        for link in links_of(curves)
    ]
    height = max(map(len, columns))
    return [
        entry for column in columns for entry in column + [("", blank)] * (height - len(column))
    ]


def ber_plot(study: Study) -> Plot:
    figure, (axes,) = new_figure(3.1)
    for curve in study.curves:
        draw_curve(axes, curve, _LINK_DASHES[curve.link])
    axes.axhline(study.target_ber, color="#999999", linewidth=0.6, zorder=1.6)
    axes.set(xlabel=EBN0_LABEL, ylabel="Bit error rate")
    add_legend(figure, _legend_by_link(study.curves, _LINK_DASHES))
    data = [(curve.link, *row) for curve in study.curves for row in curve.rows]
    return Plot("ber", f"Bit error rates. {BOUNDS_NOTE}", figure, ["link", *Row._fields], data)


def cost_plot(study: Study) -> Plot | None:
    curves = [curve for curve in study.curves if curve.needed]
    if not (links := links_of(curves)):
        return None
    figure, panels = new_figure(0.5 + 1.4 * len(links), len(links), sharex=True)
    data = []
    for curve in curves:
        assert curve.needed is not None
        axes, microseconds = panels[links.index(curve.link)], curve.seconds_per_frame * 1e6
        style = look(curve.receiver)
        axes.plot(microseconds, curve.needed.value, markersize=5.5, **style)
        axes.vlines(microseconds, *curve.needed[1:], color=style["color"], linewidth=0.7)
        axes.set(xscale="log", ylabel=f"{EBN0_LABEL} needed", title=curve.link.capitalize())
        axes.margins(0.1, 0.15)
        data.append((curve.link, curve.receiver, microseconds, *curve.needed))
    bottom = panels[-1]
    low, high = bottom.get_xlim()
    bottom.set_xlabel("Time for a frame on one core (µs)")
    bottom.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    bottom.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bottom.xaxis.set_minor_formatter(NullFormatter())
    add_legend(figure, _legend_by_link(curves, {}))
    caption = (
        f"The Eb/N0 needed for BER {power(study.target_ber)} against the time to detect and decode "
        "a frame near that point, as measured on the workers. Lower left is better; a receiver "
        "that does not reach the target is left out."
    )
    columns = ["link", "receiver", "microseconds", "ebn0_db", "ebn0_db_low", "ebn0_db_high"]
    return Plot("cost", caption, figure, columns, data)
