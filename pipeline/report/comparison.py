"""Several studies in one report. They are lettered A, B, C, …"""

from collections.abc import Iterator
from pathlib import Path

from pipeline.report.curve_plots import (
    BOUNDS_NOTE,
    coincide,
    draw_curve,
    layered,
    links_of,
    looks_of,
    receiver_legend,
)
from pipeline.report.page import write_page
from pipeline.report.style import EBN0_LABEL, Plot, add_legend, dashes, new_figure, plain
from pipeline.report.summary import Curve, Study
from pipeline.report.wording import spoken, target_words
from pipeline.work.curves.files import Row

Studies = dict[str, Study]


def write_comparison(studies: Studies, names: dict[str, str], folder: Path) -> None:
    settings = dict.fromkeys(name for study in studies.values() for name in study.settings)
    values = {name: [study.setting(name) for study in studies.values()] for name in settings}
    differences = {name: row for name, row in values.items() if len(set(row)) > 1}
    drawn = filter(None, _plots(studies, _labels(studies, names, differences)))
    plots = [plot.save(folder / "figures") for plot in drawn]
    write_page(
        "comparison.html", folder, plots, studies=studies, names=names, differences=differences
    )


def _labels(
    studies: Studies, names: dict[str, str], differences: dict[str, list[str]]
) -> list[str]:
    """The settings that differ, grids and stop limits aside, if brief; or else the runs' names."""
    brief = {
        name: row
        for name, row in differences.items()
        if "[" not in "".join(row) and not name.endswith((".max_frames", ".frame_errors"))
    }
    described = [
        ", ".join(spoken(name, row[index]) for name, row in brief.items())
        for index in range(len(studies))
    ]
    usable = len(set(described)) == len(studies) and all(0 < len(text) <= 50 for text in described)
    texts = described if usable else list(names.values())
    return [plain(f"{letter}: {text}") for letter, text in zip(studies, texts, strict=True)]


def _left_out(reasons: dict[str, str]) -> str:
    return "".join(f" {letter} is not drawn: {why}." for letter, why in reasons.items())


def _why_no_point(curves: list[Curve], link: str) -> str:
    if not curves:
        return f"it has no {link} receiver"
    if not curves[0].spectral_efficiency:
        return "a channel given by its taps has no bandwidth"
    return "none of its curves crosses the target"


def _plots(studies: Studies, labels: list[str]) -> Iterator[Plot | None]:
    links = links_of([curve for study in studies.values() for curve in study.curves])
    yield from (_efficiency_plot(studies, labels, link) for link in links)
    yield from (_overlay_plot(studies, labels, link) for link in links)


def _overlay_plot(studies: Studies, labels: list[str], link: str) -> Plot:
    receivers = list(dict.fromkeys(c.receiver for s in studies.values() for c in s.curves_of(link)))
    figure, panels = new_figure(
        0.5 + 1.3 * len(receivers), len(receivers), sharex=True, sharey=True
    )
    data = []
    look = looks_of([curve for study in studies.values() for curve in study.curves_of(link)])
    drawn: list[Curve] = []
    for index, (letter, study) in enumerate(studies.items()):
        for curve in study.curves_of(link):
            axes = panels[receivers.index(curve.receiver)]
            beneath = sum(c.receiver == curve.receiver and coincide(curve, c) for c in drawn)
            draw_curve(axes, curve, layered(look[curve.receiver], beneath), dashes(index))
            drawn.append(curve)
            axes.set(title=plain(curve.label), ylabel="BER")
            data += [(letter, *row) for row in curve.rows]
    panels[-1].set_xlabel(EBN0_LABEL)
    absent = {
        k: _why_no_point([], link) for k, study in studies.items() if not study.curves_of(link)
    }
    entries = [(text, {"color": "black", "linestyle": dashes(i)}) for i, text in enumerate(labels)]
    add_legend(figure, [entry for entry in entries if entry[0][0] not in absent])
    caption = (
        f"{link.capitalize()} bit error rates of each receiver, the runs overlaid. {BOUNDS_NOTE}"
    )
    return Plot(f"{link}_ber", caption + _left_out(absent), figure, ["run", *Row._fields], data)


def _efficiency_plot(studies: Studies, labels: list[str], link: str) -> Plot | None:
    found = [
        (letter, curve, curve.needed, curve.spectral_efficiency)
        for letter, study in studies.items()
        for curve in study.curves_of(link)
        if curve.needed and curve.spectral_efficiency
    ]
    if not found:
        return None
    figure, (axes,) = new_figure(2.6)
    look = looks_of([curve for _, curve, _, _ in found])
    absent = {
        letter: _why_no_point(study.curves_of(link), link)
        for letter, study in studies.items()
        if all(letter != drawn for drawn, *_ in found)
    }
    for receiver in dict.fromkeys(curve.receiver for _, curve, _, _ in found):
        own = sorted(
            (efficiency, *needed) for _, c, needed, efficiency in found if c.receiver == receiver
        )
        efficiencies, values, lows, highs = zip(*own, strict=True)
        axes.plot(values, efficiencies, linewidth=0.5, **look[receiver])
        axes.hlines(efficiencies, lows, highs, color=look[receiver]["color"], linewidth=0.7)
    levels: dict[float, dict[str, None]] = {}
    for letter, curve, _, efficiency in found:
        if not curve.is_nyquist:
            levels.setdefault(efficiency, {})[letter] = None
    axes.secondary_yaxis("right").set_ticks(list(levels), [" ".join(at) for at in levels.values()])
    axes.set(xlabel=f"{EBN0_LABEL} needed", ylabel="Spectral efficiency (bit/s/Hz)")
    runs = [(text, {"linestyle": ""}) for text in labels if text[0] not in absent]
    add_legend(figure, receiver_legend([curve for _, curve, _, _ in found]) + runs)
    targets = target_words(*studies.values())
    caption = f"{link.capitalize()} spectral efficiency against the Eb/N0 needed for {targets}."
    columns = ["run", "receiver", "spectral_efficiency", "ebn0_db", "ebn0_db_low", "ebn0_db_high"]
    data = [
        (letter, curve.receiver, efficiency, *needed) for letter, curve, needed, efficiency in found
    ]
    return Plot(f"{link}_efficiency", caption + _left_out(absent), figure, columns, data)
