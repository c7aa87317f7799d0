"""Several studies in one report. They are lettered A, B, C, …"""

from collections.abc import Iterator
from pathlib import Path

from pipeline.report.figures import looks
from pipeline.report.figures.chart import EBN0_LABEL, Chart, Panel, Trace, plain, required_label
from pipeline.report.figures.error_rates import NAMES, note_on, records_of, trace_of
from pipeline.report.figures.folder import fill
from pipeline.report.intact import rewriting
from pipeline.report.page import write_page
from pipeline.report.summary import Curve, Study, share_one_bandwidth
from pipeline.report.wording import efficiency_label, spoken, target_words
from pipeline.settings.values import LINKS

Studies = dict[str, Study]


def write_comparison(studies: Studies, names: dict[str, str], folder: Path) -> None:
    share_one_bandwidth(list(studies.values()))
    settings = dict.fromkeys(name for study in studies.values() for name in study.settings)
    values = {name: [study.setting(name) for study in studies.values()] for name in settings}
    differences = {name: row for name, row in values.items() if len(set(row)) > 1}
    drawn = filter(None, _charts(studies, _labels(studies, names, differences)))
    differences |= _differing_files(studies)
    plots = _drawn(list(drawn), folder)
    write_page(
        "comparison.html", folder, plots, studies=studies, names=names, differences=differences
    )


def _drawn(charts: list[Chart], folder: Path) -> list[dict[str, str]]:
    with rewriting(folder):
        return fill(folder / "figures", charts)


def _differing_files(studies: Studies) -> dict[str, list[str]]:
    """By the start of their digests. An earlier release recorded none."""

    def cell(study: Study, name: str) -> str:
        if name in study.digests:
            return f"SHA-256 {study.digests[name][:12]}"
        return "not used" if study.pairs else "not recorded"

    names = dict.fromkeys(name for study in studies.values() for name in study.digests)
    rows = {name: [cell(study, name) for study in studies.values()] for name in names}
    return {name: row for name, row in rows.items() if len(set(row)) > 1}


def _labels(
    studies: Studies, names: dict[str, str], differences: dict[str, list[str]]
) -> list[str]:
    """The settings that differ, grids and stop limits aside, if brief; or else the runs' names."""
    brief = {
        name: row
        for name, row in differences.items()
        if not set("[{") & set("".join(row)) and not name.endswith((".max_frames", ".frame_errors"))
    }
    described = [
        ", ".join(spoken(name, row[index]) for name, row in brief.items())
        for index in range(len(studies))
    ]
    usable = len(set(described)) == len(studies) and all(0 < len(text) <= 50 for text in described)
    texts = described if usable else list(names.values())
    return [plain(f"{letter}: {text}") for letter, text in zip(studies, texts, strict=True)]


def _left_out(reasons: dict[str, str]) -> str:
    return "".join(
        f" Study {letter} is not shown because {why}." for letter, why in reasons.items()
    )


def _why_no_point(curves: list[Curve], link: str) -> str:
    if not curves:
        return f"it has no {link} receiver"
    if not curves[0].spectral_efficiency:
        return "its channel is given by taps, which define no bandwidth"
    return "none of its curves crosses the target error rate"


def _charts(studies: Studies, labels: list[str]) -> Iterator[Chart | None]:
    links = [link for link in LINKS if any(study.curves_of(link) for study in studies.values())]
    yield from (_efficiency_chart(studies, labels, link) for link in links)
    yield from (_overlay_chart(studies, labels, link) for link in links)


def _overlay_chart(studies: Studies, labels: list[str], link: str) -> Chart:
    traces: dict[str, list[Trace]] = {}
    records = []
    for number, (letter, study) in enumerate(studies.items()):
        for curve in study.curves_of(link):
            trace = trace_of(curve, "ber", labels[number], looks.numbered(number))
            traces.setdefault(curve.receiver, []).append(trace)
            records += [{"run": letter} | record for record in records_of(curve)]
    titles = {c.receiver: plain(c.label) for s in studies.values() for c in s.curves_of(link)}
    panels = [Panel(own, EBN0_LABEL, NAMES["ber"], titles[n], log="y") for n, own in traces.items()]
    absent = {
        k: _why_no_point([], link) for k, study in studies.items() if not study.curves_of(link)
    }
    caption = f"{link.capitalize()} bit error rate of each receiver in each study. "
    caption += note_on(curve for study in studies.values() for curve in study.curves_of(link))
    caption += _left_out(absent)
    return Chart(f"{link}_ber", caption, panels, records, 2.0, are_alike=True, has_latex=True)


def _efficiency_chart(studies: Studies, labels: list[str], link: str) -> Chart | None:
    found = [
        (letter, curve, curve.needed, curve.spectral_efficiency)
        for letter, study in studies.items()
        for curve in study.curves_of(link)
        if curve.needed and curve.spectral_efficiency
    ]
    if not found:
        return None
    first = next(iter(studies.values()))
    look, panels = looks.of_receivers(curve.receiver for _, curve, _, _ in found), []
    for target in dict.fromkeys(target_words(studies[letter]) for letter, *_ in found):
        alike, traces = [each for each in found if target_words(studies[each[0]]) == target], []
        for name in dict.fromkeys(curve.receiver for _, curve, _, _ in alike):
            own = [each for each in alike if each[1].receiver == name]
            letters, curves, needed, y = zip(*own, strict=True)
            x, bars = [each.value for each in needed], [each[1:] for each in needed]
            label, mark = plain(curves[0].label), max(curve.mark for curve in curves)
            notes = () if curves[0].is_nyquist else letters
            traces.append(
                Trace(label, look[name]._replace(dash=None), x, y, name, mark, bars, notes=notes)
            )
        panels.append(Panel(traces, required_label(target), efficiency_label(first)))
    absent = {
        letter: _why_no_point(study.curves_of(link), link)
        for letter, study in studies.items()
        if all(letter != drawn for drawn, *_ in found)
    }
    runs = "; ".join(label.replace(r"\$", "$") for label in labels if label[0] not in absent)
    caption = (
        f"{link.capitalize()} spectral efficiency against the required Eb/N0. Spectral efficiency "
        f"is computed with the {first.bandwidth.words}. {runs}."
    )
    columns = "run", "receiver", "spectral_efficiency", "ebn0_db", "ebn0_db_low", "ebn0_db_high"
    records = [
        dict(zip(columns, (letter, curve.receiver, efficiency, *needed), strict=True))
        for letter, curve, needed, efficiency in found
    ]
    return Chart(f"{link}_efficiency", caption + _left_out(absent), panels, records)
