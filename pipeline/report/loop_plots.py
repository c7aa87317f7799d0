"""Figures of the turbo loop, and of information rates."""

from typing import Any

import numpy as np

from ftncore.catalogue import GREY
from pipeline.report.curve_plots import looks_of
from pipeline.report.style import EBN0_LABEL, Plot, add_legend, dashes, looks, new_figure, plain
from pipeline.report.summary import Curve, ExitRow, Study
from pipeline.work.curves.files import PASS_COLUMNS
from pipeline.work.rates.plan import Rate

_SHOWN_PASSES = (1, 2, 3, 5, 10, 20, 50)
_LIMITS = {
    "Gaussian": ("Gaussian symbols", "black", 1),
    "Nyquist Gaussian": ("Nyquist, Gaussian symbols", GREY, 1),
    "Nyquist": ("Nyquist, same points", GREY, 0),
}


def _iterated(study: Study) -> list[Curve]:
    """Nyquist is left out if there are others: it gains little from further passes."""
    curves = [curve for curve in study.curves if curve.passes]
    return [curve for curve in curves if not curve.is_nyquist] or curves


def passes_plot(study: Study) -> Plot | None:
    if not (curves := _iterated(study)):
        return None
    figure, panels = new_figure(0.5 + 1.5 * len(curves), len(curves), sharex=True, sharey=True)
    last = max(row.number for curve in curves for row in curve.passes)
    shown = [number for number in _SHOWN_PASSES if number < last] + [last]
    styles: list[dict[str, Any]] = [
        {"color": str(0.65 * (1 - i / (len(shown) - 1))), "marker": "osD^v<>p"[i], "markersize": 3}
        for i in range(len(shown))
    ]
    for axes, curve in zip(panels, curves, strict=True):
        for number, style in zip(shown, styles, strict=True):
            rows = [row for row in curve.passes if row.number == number and row.bit_errors]
            axes.plot([row.ebn0_db for row in rows], [row.ber for row in rows], **style)
        axes.set(yscale="log", ylabel="BER", title=plain(curve.label))
    panels[-1].set_xlabel(EBN0_LABEL)
    add_legend(figure, [(f"pass {n}", style) for n, style in zip(shown, styles, strict=True)], 4)
    data = [row for curve in study.curves for row in curve.passes]
    caption = "Bit error rates after some of the passes. The data file has all, with intervals."
    return Plot("passes", caption, figure, PASS_COLUMNS, data)


def exit_plot(study: Study) -> Plot | None:
    if not study.exit:
        return None
    curves, look = _iterated(study), looks_of(study.curves)
    figure, panels = new_figure(0.5 + 2.1 * len(curves), len(curves), sharex=True)

    def of(receiver: str, name: str) -> Any:
        rows = [row[3:] for row in study.exit if (row.receiver, row.curve) == (receiver, name)]
        return np.clip(rows, 0, 1).T

    decoder: dict[str, Any] = {"color": "black", "linestyle": dashes(1)}
    path: dict[str, Any] = {"color": GREY, "linewidth": 0.6}
    for axes, curve in zip(panels, curves, strict=True):
        axes.plot(*of(curve.receiver, "detector"), **look[curve.receiver])
        axes.plot(*of(curve.receiver, "decoder")[::-1], **decoder)
        given, gives = of(curve.receiver, "path")
        axes.plot(given.repeat(2), np.append(0, gives.repeat(2)[:-1]), **path)
        axes.set(xlim=(0, 1), ylim=(0, 1), ylabel="From the detector", title=plain(curve.label))
    panels[-1].set_xlabel("From the decoder (bits for each sent bit)")
    add_legend(figure, [("decoder", decoder), ("measured path", path)])
    caption = (
        f"EXIT chart at Eb/N0 = {study.exit[0].ebn0_db:g} dB: the detector's curve (markers) and "
        "the decoder's, each for Gaussian priors, and the mean path of real frames. LLRs are taken "
        "at their word, so overconfident ones show as less information."
    )
    return Plot("exit", caption, figure, ExitRow._fields, study.exit)


def rates_plot(study: Study) -> Plot | None:
    if not study.rates:
        return None
    figure, (axes,) = new_figure(2.8)
    labels = {curve.receiver: curve.label for curve in study.curves}
    look = looks([*labels, *(rate.name for rate in study.rates if rate.kind == "receiver")])
    legend = []
    for kind, name in dict.fromkeys(rate[:2] for rate in study.rates if rate.kind != "bracket"):
        x, bits, low, high = np.array([r[2:] for r in study.rates if r[:2] == (kind, name)]).T
        style: dict[str, Any] = {"color": "black", "linewidth": 1.3}
        label = f"This channel ({name})"
        if kind == "receiver":
            label, style = plain(labels.get(name, name)), {**look[name], "linewidth": 0.5}
        elif kind == "limit":
            label, colour, dash = _LIMITS[name]
            style = {"color": colour, "linestyle": dashes(dash)}
        axes.plot(x, bits, **style)
        axes.fill_between(x, low, high, color=style["color"], alpha=0.25, linewidth=0)
        legend.append((label, style))
    most = max(rate.bits for rate in study.rates if rate.kind == "channel")
    axes.set(
        xlabel="$E_s/N_0$ (dB)", ylabel="Bits for each FTN symbol", ylim=(0, 1.3 * most + 0.01)
    )
    add_legend(figure, legend)
    caption = (
        "Information rates, with 95 % bands. A receiver's is what its LLRs achieve in one pass, at "
        "their best scale, on the study's own frames. Nyquist signalling has the same power and "
        "bandwidth, so τ times as many symbols, each with 1/τ times the energy."
    )
    return Plot("rates", caption, figure, Rate._fields, study.rates)
