"""A sweep's report: the Eb/N0 needed against each key, and spectral efficiency against it."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ftncore.analysis import limits
from ftncore.analysis.statistics import Estimate
from ftncore.catalogue import GREY
from pipeline.report.curve_plots import links_of, looks_of, receiver_legend
from pipeline.report.page import write_page
from pipeline.report.style import EBN0_LABEL, Plot, add_legend, dashes, new_figure, plain
from pipeline.report.summary import Curve
from pipeline.report.wording import spoken, target_words
from pipeline.sweeps.combinations import Combination

_MOST_LINES = 6
_NEEDED = ("ebn0_db", "ebn0_low", "ebn0_high")


class Choice(NamedTuple):
    """A curve that reaches the target."""

    of: Combination
    curve: Curve
    needed: Estimate

    def words(self, without: str = "") -> str:
        keys = (key for key in self.of.swept if key != without)
        return ", ".join(spoken(key, self.of.value(key)) for key in keys)


def write_sweep(combinations: list[Combination], folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    figures = [plot.save(folder / "figures") for plot in plots(combinations)]
    links = links_of([choice.curve for choice in _choices(combinations)])
    best = {link: best_choices(_choices(combinations, link)) for link in links}
    target = target_words(*(each.study for each in combinations if each.study))
    write_page("sweep.html", folder, figures, combinations=combinations, best=best, target=target)


def _choices(combinations: list[Combination], link: str | None = None) -> list[Choice]:
    return [
        Choice(each, curve, curve.needed)
        for each in combinations
        for curve in (each.study.curves if each.study else [])
        if curve.needed and link in (None, curve.link)
    ]


def best_choices(choices: list[Choice]) -> list[Choice]:
    """Those for which no other gives as many bits for less energy."""
    best: list[Choice] = []
    for choice in sorted(choices, key=lambda c: (-_efficiency(c), c.needed.value)):
        if _efficiency(choice) and (not best or choice.needed.value < best[-1].needed.value):
            best.append(choice)
    return best[::-1]


def _efficiency(choice: Choice) -> float:
    return round(choice.curve.spectral_efficiency or 0, 9)


def plots(combinations: list[Combination]) -> Iterator[Plot]:
    target = target_words(*(each.study for each in combinations if each.study))
    for link in links_of([choice.curve for choice in _choices(combinations)]):
        choices = _choices(combinations, link)
        if drawn := [choice for choice in choices if _efficiency(choice)]:
            yield _efficiency_plot(drawn, link, target)
        yield from (_key_plot(choices, key, link, target) for key in combinations[0].swept)


def _key_plot(choices: list[Choice], key: str, link: str, target: str) -> Plot:
    figure, (axes,) = new_figure(2.6)
    look, texts = looks_of([c.curve for c in choices]), [c.of.value(key) for c in choices]
    try:
        place = {text: float(text) for text in texts}
    except ValueError:
        place = {text: float(index) for index, text in enumerate(dict.fromkeys(texts))}
        axes.set_xticks(list(place.values()), [plain(text, 14) for text in place])
    others = list(dict.fromkeys(choice.words(without=key) for choice in choices))
    lines: dict[tuple[str, int], list[tuple[float, ...]]] = {}
    for choice, text in zip(choices, texts, strict=True):
        line = choice.curve.receiver, others.index(choice.words(without=key))
        lines.setdefault(line, []).append((place[text], *choice.needed))
    for (receiver, other), points in lines.items():
        x, needed, low, high = zip(*sorted(points), strict=True)
        axes.plot(x, needed, linestyle=dashes(other % _MOST_LINES), **look[receiver])
        axes.vlines(x, low, high, color=look[receiver]["color"], linewidth=0.7)
    axes.set(xlabel=plain(spoken(key, "").strip() or key), ylabel=f"{EBN0_LABEL} needed")
    named = others if 1 < len(others) <= _MOST_LINES else []
    styles = [
        (plain(text), {"color": "black", "linestyle": dashes(i)}) for i, text in enumerate(named)
    ]
    add_legend(figure, receiver_legend([choice.curve for choice in choices]) + styles)
    caption = (
        f"{link.capitalize()}: the Eb/N0 needed for {target} against {key}, with 95 % intervals."
    )
    if len(others) > _MOST_LINES:
        caption += " There is a line for each setting of the other keys; the data file names them."
    data = [(c.of.value(key), c.words(key), c.curve.receiver, *c.needed) for c in choices]
    columns = [key, "others", "receiver", *_NEEDED]
    return Plot(f"{link}_{key.replace('.', '_')}", caption, figure, columns, data)


def _efficiency_plot(choices: list[Choice], link: str, target: str) -> Plot:
    figure, (axes,) = new_figure(3.0)
    look, best = looks_of([choice.curve for choice in choices]), best_choices(choices)
    for choice in choices:
        style = look[choice.curve.receiver]
        axes.plot(choice.needed.value, _efficiency(choice), **style)
        axes.hlines(_efficiency(choice), *choice.needed[1:], color=style["color"], linewidth=0.7)
    ring: dict[str, Any] = {"color": "black", "marker": "o", "markersize": 9, "linestyle": ""}
    ring |= {"markerfacecolor": "none", "markeredgewidth": 0.5}
    axes.plot([c.needed.value for c in best], list(map(_efficiency, best)), **ring)
    for number, choice in enumerate(best, 1):
        at = choice.needed.value, _efficiency(choice)
        axes.annotate(str(number), at, (-6, 3), textcoords="offset points", fontsize=7, ha="right")
    legend = [*receiver_legend([choice.curve for choice in choices]), ("best choices", ring)]
    at_nyquist = [c for c in choices if c.of.settings and c.of.settings.channel.tau == 1]
    lacks_nyquist = not at_nyquist and not any(choice.curve.is_nyquist for choice in choices)
    if at_nyquist:
        box = ring | {"color": GREY, "marker": "s", "markersize": 7}
        axes.plot([c.needed.value for c in at_nyquist], list(map(_efficiency, at_nyquist)), **box)
        legend.append(("Nyquist, τ = 1", box))
    if link == "uncoded" and lacks_nyquist:
        legend += _draw_nyquist(axes, choices)
    right, top = axes.get_xlim()[1], 1.12 * max(map(_efficiency, choices))
    efficiencies = np.linspace(0.02, top, 60)
    dimensions = {c.of.settings.constellation.dimensions for c in choices if c.of.settings}
    for each in sorted(dimensions | {2}, reverse=True):
        style = {"color": "black", "linestyle": dashes(2 - each)}
        axes.plot(limits.shannon_ebn0_db(efficiencies, each), efficiencies, **style)
        legend.append(("Shannon's limit" if each == 2 else "the same for real symbols", style))
    axes.set(xlim=(-2, right + 0.5), ylim=(0, top), xlabel=f"{EBN0_LABEL} needed")
    axes.set_ylabel("Spectral efficiency (bit/s/Hz)")
    add_legend(figure, legend)
    caption = (
        f"{link.capitalize()}: spectral efficiency against the Eb/N0 needed for {target}. No other "
        "choice gives as many bits for less energy than a ringed one; the table numbers them."
    )
    if link == "coded" and lacks_nyquist:
        caption += " List the receiver nyquist to see Nyquist signalling beside them."
    data = [(c.words(), c.curve.receiver, _efficiency(c), *c.needed, c in best) for c in choices]
    columns = ["settings", "receiver", "spectral_efficiency", *_NEEDED, "best"]
    return Plot(f"{link}_efficiency", caption, figure, columns, data)


def _draw_nyquist(axes: Any, choices: list[Choice]) -> list[tuple[str, dict[str, Any]]]:
    """From the nearest-neighbour formula, which is exact enough at the usual targets."""
    grid, points = np.arange(-5, 50, 0.02), set()
    for settings in filter(None, (choice.of.settings for choice in choices)):
        target, esn0_db = settings.report.target, grid + settings.esn0_db("uncoded", 0)
        rate = limits.nearest_neighbour_ber(settings.constellation.points, esn0_db)
        if target.quantity == "fer":
            rate = -np.expm1(settings.data_bits("uncoded") * np.log1p(-rate))
        if not settings.channel.paths and rate[0] > target.value:
            needed = grid[np.argmax(rate < target.value)]
            points.add((needed, settings.spectral_efficiency("uncoded", nyquist=True)))
    style: dict[str, Any] = {"color": GREY, "marker": "+", "markersize": 6, "linestyle": ""}
    for point in points:
        axes.plot(*point, **style)
    return [("Nyquist (closed form)", style)] if points else []
