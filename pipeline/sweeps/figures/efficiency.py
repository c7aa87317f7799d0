"""Spectral efficiency against the Eb/N0 needed."""

from collections.abc import Iterator

import numpy as np

from ftncore.analysis import limits
from ftncore.catalogue import GREY
from pipeline.report.figures import looks
from pipeline.report.figures.chart import Chart, Look, Panel, Record, Trace, required_label
from pipeline.report.renamed import as_released
from pipeline.report.wording import efficiency_label
from pipeline.sweeps.figures.keys import NEEDED
from pipeline.sweeps.figures.selection import SweepSelection
from pipeline.sweeps.ranking import Choice, best_choices, contests

_COLUMNS = "settings", "receiver", "spectral_efficiency", *NEEDED, "best", "target", "kind"
_HOLD_THE_POWER = "total", "occupied"  # by another bandwidth, Shannon's limit can be passed
_LEFT_DB = -2.0  # beyond Shannon's limit, which several receiving antennas can pass


def efficiency_chart(shown: SweepSelection, link: str) -> Chart | None:
    """A panel for each target."""
    panels, records, lacks_nyquist = [], list[Record](), True
    study = shown.studies[0][1].study
    for (own, target), every in contests([each for each, _ in shown.studies]).items():
        choices = [c for c in every if own == link and shown.studies[0][1].has(c.curve.receiver)]
        if not choices:
            continue
        best, top = best_choices(choices), 1.12 * max(choice.efficiency for choice in choices)
        at_nyquist = [c for c in choices if c.of.traits.is_orthogonal]
        lacks_nyquist = not at_nyquist and not any(choice.curve.is_nyquist for choice in choices)
        is_limited = study.bandwidth_name in _HOLD_THE_POWER and not any(
            choice.of.traits.has_antennas for choice in choices
        )
        theory = list(_shannon(choices, top)) if is_limited else []
        theory += _nyquist(choices) if link == "uncoded" and lacks_nyquist else []
        traces = [*_receivers(shown, choices), *_rings(best, at_nyquist), *theory]
        more = " + output back-off" * any(choice.of.backoff_db is not None for choice in choices)
        labels = required_label(target + more), efficiency_label(study)
        left = min(_LEFT_DB, *(choice.needed.low - 1 for choice in choices))
        panels.append(Panel(traces, *labels, xlim=(left, None), ylim=(0, top)))
        for c in choices:
            settings = as_released(shown.labels.words(c.of))
            found = settings, c.curve.receiver, c.efficiency, *c.needed
            row = *found, any(c is each for each in best), target, "curve"
            records.append(dict(zip(_COLUMNS, row, strict=True)))
        for trace in theory:
            shared = {"receiver": as_released(trace.label), "target": target, "kind": "limit"}
            points = zip(trace.x, trace.y, strict=True)
            records += [shared | {"ebn0_db": x, "spectral_efficiency": y} for x, y in points]
    caption = (
        f"Spectral efficiency of the {link} link against the required Eb/N0, computed with the "
        f"{study.bandwidth.words}. Circled points are Pareto-optimal: no other point reaches the "
        "same spectral efficiency at a lower Eb/N0. Their numbers refer to the table above. Points "
        "whose 95 % confidence intervals overlap may change order with more frames."
    )
    if study.bandwidth_name == "occupied":
        caption += " The Shannon limit assumes a signal that has no power outside that bandwidth."
    if any(each.backoff_db is not None for each, _ in shown.studies):
        caption += " With an amplifier, Eb/N0 includes the output back-off, also in the CSV file."
    if link == "coded" and lacks_nyquist:
        caption += " Add the receiver nyquist to compare with Nyquist signalling."
    return Chart(f"{link}_efficiency", caption, panels, records, 2.8) if panels else None


def _places(choices: list[Choice]) -> tuple[list[float], list[float]]:
    return [choice.needed.value for choice in choices], [choice.efficiency for choice in choices]


def _receivers(shown: SweepSelection, choices: list[Choice]) -> Iterator[Trace]:
    for name, look in looks.of_receivers(choice.curve.receiver for choice in choices).items():
        own = [choice for choice in choices if choice.curve.receiver == name]
        mark, bars = max(c.curve.mark for c in own), [c.needed[1:] for c in own]
        yield Trace(shown.label(name), look._replace(dash=None), *_places(own), name, mark, bars)


def _rings(best: list[Choice], at_nyquist: list[Choice]) -> Iterator[Trace]:
    ring, numbers = Look(GREY, "o", None, size=2.3), [str(n + 1) for n in range(len(best))]
    yield Trace("Pareto-optimal", ring, *_places(best), notes=numbers, is_guide=True)
    if at_nyquist:
        box = Look(GREY, "s", None, size=1.8)
        yield Trace("Nyquist, τ = 1", box, *_places(at_nyquist), is_guide=True)


def _shannon(choices: list[Choice], top: float) -> Iterator[Trace]:
    efficiencies = np.linspace(0.02, top, 60)
    dimensions = {choice.of.traits.dimensions for choice in choices}
    for each in sorted(dimensions | {2}, reverse=True):
        label = "Shannon limit" if each == 2 else "Shannon limit, real symbols"
        x = limits.shannon_ebn0_db(efficiencies, each).tolist()
        yield Trace(label, Look(dash=2 - each), x, efficiencies.tolist(), is_guide=True)


def _nyquist(choices: list[Choice]) -> Iterator[Trace]:
    traits = [each.of.traits for each in choices if each.of.traits.nyquist_ebn0_db is not None]
    plain = {(each.nyquist_ebn0_db, each.nyquist_efficiency) for each in traits}
    staggered = {(each.nyquist_ebn0_db, each.offset_qam_efficiency) for each in traits}
    for name, marker, points in ("Nyquist", "+", plain), ("Offset QAM", "x", staggered):
        if known := sorted(point for point in points if point[1]):
            x, y = zip(*known, strict=True)
            yield Trace(f"{name} (closed form)", Look(GREY, marker, None), x, y)
