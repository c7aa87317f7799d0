"""The curves of all combinations: error rates, and information rates."""

from dataclasses import replace

from pipeline.report.figures import looks
from pipeline.report.figures.chart import (
    EBN0_LABEL,
    ESN0_LABEL,
    Chart,
    Look,
    Panel,
    Record,
    Trace,
    plain,
)
from pipeline.report.figures.error_rates import NAMES, note_on, overlays_of, records_of, trace_of
from pipeline.report.figures.rates import BITS_LABEL, UNIT_NOTE, rate_trace
from pipeline.report.renamed import as_released
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.figures.facets import Line, facets
from pipeline.sweeps.figures.selection import SweepSelection
from pipeline.work.rates.plan import Rate

_CONVERTED = ", converted for "
RATES_NOTE = (
    f"Bands are 95 % confidence intervals. {UNIT_NOTE} At equal Es/N0, a smaller τ therefore "
    "means a higher transmit power."
)


def error_chart(shown: SweepSelection, quantity: str) -> Chart | None:
    panels, records = [], list[Record]()
    for link, found in shown.by_link():
        overlays = _overlays(shown, link, quantity)
        model = Panel(overlays, EBN0_LABEL, NAMES[quantity], link.capitalize(), log="y")
        curves = shown.distinct(found).items()
        panels += facets(
            [Line(at[0], trace_of(c, quantity, "", Look())) for at, c in curves], model
        )
        records += [shown.values(e) | {"link": link} | r for e, c in found for r in records_of(c)]
        records += [
            {
                "link": link,
                "receiver": _name_in_csv(trace.label),
                "ebn0_db": x,
                quantity: y,
                "kind": "overlay",
            }
            for trace in overlays
            for x, y in zip(trace.x, trace.y, strict=True)
        ]
    caption = f"{NAMES[quantity]} for every combination of settings. "
    caption += note_on(curve for _, found in shown.by_link() for _, curve in found)
    caption += shown.labels.also
    chart = Chart(quantity, caption, panels, records, 2.7, has_latex=True)
    return replace(chart, are_alike=len([*shown.by_link()]) == 1) if panels else None


def _name_in_csv(label: str) -> str:
    """The user's own part of an overlay's label stays as it is."""
    own, *added = label.partition(_CONVERTED)
    return own + as_released("".join(added))


def _overlays(shown: SweepSelection, link: str, quantity: str) -> list[Trace]:
    """One that was given in Es/N0 lies elsewhere at each rate, and is then drawn at each."""
    places: dict[str, dict[tuple[float, ...], tuple[Combination, Trace]]] = {}
    for each, own in shown.studies:
        for trace in (t for at, t in overlays_of(own, quantity) if at in (None, link)):
            places.setdefault(trace.name, {}).setdefault((*trace.x, *trace.y), (each, trace))
    traces: list[Trace] = []
    for own_places in places.values():
        for each, trace in own_places.values():
            rate = f"{_CONVERTED}{plain(shown.labels.words(each))}" * (len(own_places) > 1)
            traces.append(
                replace(trace, label=trace.label + rate, look=looks.of_overlay(len(traces)))
            )
    return traces


def measured_rates(shown: SweepSelection) -> list[tuple[Combination, str, list[Rate]]]:
    """Each combination's curves, by name: the channel's, and each receiver's."""
    found = []
    for each, own in shown.studies:
        curves: dict[str, list[Rate]] = {}
        for rate in (rate for rate in own.study.rates if rate.kind in ("channel", "receiver")):
            curves.setdefault("channel" if rate.kind == "channel" else rate.name, []).append(rate)
        found += [(each, name, rates) for name, rates in curves.items() if own.has(name)]
    return found


def rate_label(shown: SweepSelection, name: str) -> str:
    is_exact = all(own.study.limit_is_exact for _, own in shown.studies if own.study.rates)
    usual = "Channel" + " (lower bound)" * (not is_exact) if name == "channel" else ""
    return shown.label(name, usual)


def rates_chart(shown: SweepSelection) -> Chart | None:
    if not (found := measured_rates(shown)):
        return None
    dimensions, lines = shown.bearing_on(found), {}
    for each, name, rates in found:
        words = *(shown.words(each, keys) for keys in dimensions), rate_label(shown, name)
        trace = rate_trace("", Look(), name, [rate.esn0_db for rate in rates], rates)
        lines[words, name] = Line(words, trace)
    panels = facets(list(lines.values()), Panel([], ESN0_LABEL, BITS_LABEL))
    records = [shown.values(each) | rate._asdict() for each, _, rates in found for rate in rates]
    caption = f"Achievable information rates for every combination of settings. {RATES_NOTE}"
    return Chart("rates", caption, panels, records, are_alike=True)
