"""The total degradation against the output back-off."""

from dataclasses import replace

from pipeline.report.figures.chart import DOTTED, Chart, Look, Panel, Record, Trace, plain
from pipeline.report.wording import target_words
from pipeline.sweeps.combinations import BACKOFF
from pipeline.sweeps.degradation import COLUMNS, Degradation, least, other_keys, series
from pipeline.sweeps.figures.facets import Line, facets
from pipeline.sweeps.figures.selection import SweepSelection

_LABELS = "Output back-off (dB)", "Total degradation (dB)"


def _places(points: list[Degradation]) -> tuple[list[float], list[float]]:
    return [own.output_backoff_db for own in points], [own.total.value for own in points]


def _line(shown: SweepSelection, group: list[Degradation]) -> Line:
    first, name = group[0].of, group[0].curve.receiver
    others = other_keys(first)
    words = [shown.words(first, keys) for keys in shown.labels.dimensions if keys[0] in others]
    if first.swept.keys() - {*others, BACKOFF}:  # whole amplifiers are swept
        words.append(plain(first.value("transmitter.amplifier").rpartition(" at ")[0]))
    mark, bars = max(own.curve.mark for own in group), [own.total[1:] for own in group]
    trace = Trace("", Look(), *_places(group), name, mark, y_bars=bars)
    return Line((*words, shown.label(name)), trace)


def _with_guides(panel: Panel, groups: list[list[Degradation]]) -> Panel:
    drawn = [(trace.x, trace.y) for trace in panel.traces]
    best = [least(group) for group in groups if _places(group) in drawn]
    ends = [0, max(x for trace in panel.traces for x in trace.x)]
    ring = Look("black", "o", None, size=2.3)
    rings = Trace("Optimum back-off", ring, *_places(best), is_guide=True)
    bound = Trace("Linear amplifier", Look(dash=DOTTED, width=0.7), ends, ends, is_guide=True)
    return replace(panel, traces=[*panel.traces, rings, bound])


def _record(shown: SweepSelection, own: Degradation, is_best: bool) -> Record:
    figures = dict(zip(COLUMNS, (own.output_backoff_db, *own.total), strict=True))
    return shown.values(own.of) | {"receiver": own.curve.receiver} | figures | {"is_best": is_best}


def degradation_chart(shown: SweepSelection, link: str) -> Chart | None:
    if not (groups := series(dict(shown.by_link()).get(link, []))):
        return None
    lines, model = [_line(shown, group) for group in groups], Panel([], *_LABELS, link.capitalize())
    panels = [_with_guides(panel, groups) for panel in facets(lines, model)]
    records = [_record(shown, own, own is least(group)) for group in groups for own in group]
    target = target_words(*(own.study for _, own in shown.studies))
    caption = (
        f"Total degradation of the {link} link, with 95 % confidence intervals. Total degradation "
        f"is the output back-off plus the increase in the required Eb/N0 for {target}, relative to "
        "the same link with a linear amplifier. The CSV file also has the input back-offs."
    )
    return Chart(f"{link}_degradation", caption, panels, records, are_alike=True, has_latex=True)
