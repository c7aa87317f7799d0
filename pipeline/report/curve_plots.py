"""Figures of error rates, and of what each receiver costs."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from pipeline.report.style import EBN0_LABEL, Plot, add_legend, dashes, looks, new_figure, plain
from pipeline.report.summary import Curve, Study
from pipeline.report.wording import breaches, target_words
from pipeline.work.curves.files import Row, error_rate

Legend = list[tuple[str, dict[str, Any]]]

BOUNDS_NOTE = (
    "Bars are 95 % intervals. An arrow is the upper bound where a curve first saw no errors."
)
_LINK_DASHES = {"coded": dashes(0), "uncoded": dashes(1)}


def looks_of(curves: list[Curve]) -> dict[str, dict[str, Any]]:
    return looks(curve.receiver for curve in curves)


def coincide(a: Curve, b: Curve) -> bool:
    """Whether one would hide the other."""
    theirs = {row.ebn0_db: row.ber for row in b.rows if row.bit_errors}
    ratios = [r.ber / theirs[r.ebn0_db] for r in a.rows if r.bit_errors and r.ebn0_db in theirs]
    return bool(ratios) and float(np.median(np.abs(np.log(ratios)))) < 0.1


def layered(style: dict[str, Any], beneath: int) -> dict[str, Any]:
    """Each curve that lies on others gets larger markers and a thinner line, so all show."""
    return {
        **style,
        "markersize": 4 + 2.5 * min(beneath, 4),
        "linewidth": 0.9 * 0.5 ** min(beneath, 2),
    }


def draw_curve(
    axes: Any, curve: Curve, style: dict[str, Any], linestyle: Any, quantity: str = "ber"
) -> None:
    seen = [(row.ebn0_db, *error_rate(row, quantity)) for row in curve.rows if row.bit_errors]
    x, rate, low, high = np.array(seen).reshape(-1, 4).T
    axes.plot(x, rate, linestyle=linestyle, **style)
    bars = LineCollection(list(np.array([[x, low], [x, high]]).transpose(2, 0, 1)), linewidth=0.7)
    bars.set_color(style["color"])
    axes.add_collection(bars, autolim=False)  # the bar of a lone error would stretch the axis
    for row in [row for row in curve.rows if not row.bit_errors][:1]:
        # With no errors the BER's bound is the frame error rate's, which on long frames says
        # nothing beside the points before it; so there the curve just ends.
        if row.ber_high < rate.min(initial=1):
            axes.plot(row.ebn0_db, row.ber_high, **style)
            axes.plot([row.ebn0_db] * 2, [row.ber_high, row.ber_high / 2.5], color=style["color"])
            axes.plot(row.ebn0_db, row.ber_high / 2.5, marker=7, color=style["color"])
    axes.set_yscale("log")


def receiver_legend(curves: list[Curve]) -> list[tuple[str, dict[str, Any]]]:
    """One entry for a receiver on both links; the same look under two names gets two."""
    look = looks_of(curves)
    return list({plain(c.label): {**look[c.receiver], "linestyle": ""} for c in curves}.items())


def links_of(curves: list[Curve]) -> list[str]:
    return list(dict.fromkeys(curve.link for curve in curves))


def _legend_by_link(
    curves: list[Curve], look: dict[str, dict[str, Any]], lines: dict[str, Any], others: Legend
) -> Legend:
    """A headed column for each link."""
    blank = {"linestyle": ""}
    columns = [
        [(link.capitalize() + ":", blank)]
        + [
            (
                plain(curve.label) + curve.mark,
                {**look[curve.receiver], "linestyle": lines.get(link, "")},
            )
            for curve in curves
            if curve.link == link
        ]
        for link in links_of(curves)
    ]
    for entry in others:
        min(columns, key=len).append(entry)
    height = max(map(len, columns))
    return [
        entry for column in columns for entry in column + [("", blank)] * (height - len(column))
    ]


def error_plot(study: Study, quantity: str) -> Plot:
    """Of bit or of frame error rates."""
    figure, (axes,) = new_figure(3.1)
    look = looks_of(study.curves)
    for index, curve in enumerate(study.curves):
        style = layered(look[curve.receiver], sum(coincide(curve, c) for c in study.curves[:index]))
        draw_curve(axes, curve, style, _LINK_DASHES[curve.link], quantity)
    if study.target.quantity == quantity:
        axes.axhline(study.target.value, color="#999999", linewidth=0.6, zorder=1.6)
    name = "Bit error rate" if quantity == "ber" else "Frame error rate"
    axes.set(xlabel=EBN0_LABEL, ylabel=name)
    others = _draw_overlays(axes, study, quantity) + _draw_limits(axes, study, quantity)
    add_legend(figure, _legend_by_link(study.curves, look, _LINK_DASHES, others))
    data = [(curve.link, *row) for curve in study.curves for row in curve.rows]
    caption = " ".join([f"{name}s. {BOUNDS_NOTE}", *breaches(study)])
    return Plot(quantity, caption, figure, ["link", *Row._fields], data)


def _draw_overlays(axes: Any, study: Study, quantity: str) -> Legend:
    legend: Legend = []
    for index, curve in enumerate(each for each in study.overlays if each.quantity == quantity):
        style = {"color": "#444444", "linestyle": dashes(2), "markersize": 3}
        style["marker"] = "os^vD<>ph*"[index % 10]
        axes.plot(*np.reshape(curve.points, (-1, 2)).T, **style)
        legend.append((plain(curve.name), style))
    return legend


def _draw_limits(axes: Any, study: Study, quantity: str) -> Legend:
    legend: Legend = []
    if study.limit and study.limit_is_exact and study.curves_of("coded"):
        style: dict[str, Any] = {"color": "black", "linestyle": dashes(3), "linewidth": 0.7}
        axes.axvline(study.limit.value, **style)
        legend.append(("Limit", style))
    if quantity == "ber" and study.signal and study.signal.asymptote:
        style = {"color": "#bbbbbb", "linewidth": 2.2, "zorder": 1.7}
        axes.set_ylim(axes.get_ylim())
        axes.plot(*zip(*study.signal.asymptote, strict=True), **style)
        legend.append((f"Asymptote, d² = {study.signal.distance_squared:#.3g}", style))
    return legend


def cost_plot(study: Study) -> Plot | None:
    curves = [curve for curve in study.curves if curve.needed and curve.seconds_quartiles]
    look = looks_of(study.curves)
    if not (links := links_of(curves)):
        return None
    figure, panels = new_figure(0.5 + 1.4 * len(links), len(links), sharex=True)
    data = []
    for curve in curves:
        assert curve.needed and curve.seconds_per_frame and curve.seconds_quartiles  # noqa: PT018
        axes, microseconds = panels[links.index(curve.link)], curve.seconds_per_frame * 1e6
        style, quartiles = look[curve.receiver], [each * 1e6 for each in curve.seconds_quartiles]
        axes.hlines(curve.needed.value, *quartiles, color=style["color"], linewidth=0.7)
        axes.plot(microseconds, curve.needed.value, markersize=5.5, **style)
        axes.vlines(microseconds, *curve.needed[1:], color=style["color"], linewidth=0.7)
        axes.set(xscale="log", ylabel=f"{EBN0_LABEL} needed", title=curve.link.capitalize())
        axes.margins(0.1, 0.15)
        data.append((curve.link, curve.receiver, microseconds, *curve.needed, *quartiles))
    bottom = panels[-1]
    low, high = bottom.get_xlim()
    bottom.set_xlabel("Time for a frame on one core (µs)")
    bottom.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    bottom.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bottom.xaxis.set_minor_formatter(NullFormatter())
    add_legend(figure, _legend_by_link(curves, look, {}, []))
    caption = (
        f"The Eb/N0 needed for {target_words(study)} against the time to detect and decode "
        "a frame near that point: its median on the workers, with a bar between its quartiles. "
        "Lower left is better; a receiver that does not reach the target is left out."
    )
    columns = ["link", "receiver", "microseconds", "ebn0_db", "ebn0_db_low", "ebn0_db_high"]
    columns += ["microseconds_low", "microseconds_high"]
    return Plot("cost", caption, figure, columns, data)
