"""Figures of bit and frame error rates."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from ftncore.analysis.statistics import Estimate
from pipeline.report.figures import looks
from pipeline.report.figures.chart import (
    ALTERNATING,
    DASH_DOTTED,
    DOTTED,
    EBN0_LABEL,
    Chart,
    Look,
    Panel,
    Record,
    Trace,
    typeset,
)
from pipeline.report.figures.selection import Selection
from pipeline.report.summary import Curve
from pipeline.report.wording import breaches
from pipeline.work.curves.files import Row, error_rate
from pipeline.work.curves.series import PROBE

NAMES = {"ber": "Bit error rate", "fer": "Frame error rate"}
_ASYMPTOTE = "The asymptote is the union bound's term for the error event of minimum distance."
_UNION_BOUND = (
    "The union bound is on the BER of maximum-likelihood sequence estimation (MLSE) in a long "
    "frame, and is drawn only where its sum over the error events has converged."
)
_ARROWS = "An arrow marks the upper confidence bound at a point without errors."
_PROBES = "A point that is not joined to its curve is a brief probe for an error floor."
_ROOMY = 6  # curves that one panel holds of both links


def note_on(curves: Iterable[Curve]) -> str:
    """For a caption."""
    curves = list(curves)
    rows = [row for curve in curves for row in curve.rows]
    notes = ["Bars are 95 % confidence intervals."]
    notes += [_ARROWS] * any(map(_without_errors, curves))
    notes += [_PROBES] * any(row.bit_errors and row.stop_reason == PROBE for row in rows)
    return " ".join([*notes, ALTERNATING])


def _without_errors(curve: Curve) -> list[Row]:
    """A probe is no point of the curve, and one that has found no errors has nothing to show."""
    return [row for row in curve.rows if not row.bit_errors and row.stop_reason != PROBE]


def trace_of(curve: Curve, quantity: str, label: str, look: Look) -> Trace:
    seen = [row for row in curve.rows if row.bit_errors]
    full = [row for row in seen if row.stop_reason != PROBE]
    points: list[Row | None] = [*full]  # None breaks the line
    for index in reversed(range(1, len(full) - 1)):
        if _is_a_leap(*full[index - 1 : index + 2]):
            points.insert(index, None)
    joined = len(points)
    points += [each for row in seen if row.stop_reason == PROBE for each in (None, row)]
    x = [(row or points[index + 1] or seen[0]).ebn0_db for index, row in enumerate(points)]
    rates = [error_rate(row, quantity) if row else Estimate(*[math.nan] * 3) for row in points]
    return Trace(
        label,
        look,
        x,
        [rate.value for rate in rates],
        curve.receiver,
        curve.mark,
        y_bars=[rate[1:] for rate in rates],
        bounds=[(r.ebn0_db, error_rate(r, quantity).high) for r in _without_errors(curve)],
        apart=range(joined + 1, len(points), 2),
    )


def _is_a_leap(before: Row, here: Row, after: Row) -> bool:
    """Off a plateau, a straight line over a long step would show a fall where there is none."""
    is_long = here.ebn0_db - before.ebn0_db > 4 * (after.ebn0_db - here.ebn0_db)
    return is_long and before.fer > 0.99 and here.fer < 0.7


def records_of(curve: Curve) -> Iterator[Record]:
    for row in curve.rows:
        _, low, high = error_rate(row, "fer")
        yield row._asdict() | {
            "fer_low": low,
            "fer_high": high,
            "kind": "probe" if row.stop_reason == PROBE else "curve",
        }


def error_chart(shown: Selection, quantity: str) -> Chart | None:
    records = [{"link": c.link} | record for c in shown.curves for record in records_of(c)]
    besides = list(_besides(shown, quantity))
    panels = []
    for link, curves in shown.by_link().items():
        traces = [
            trace_of(
                c,
                quantity,
                shown.label(c.receiver),
                shown.looks[c.receiver]._replace(dash=n % DOTTED),
            )
            for n, c in enumerate(curves)
        ]
        traces += [trace for _, own, trace in besides if own in (None, link)]
        panels.append(Panel(traces, EBN0_LABEL, NAMES[quantity], link.capitalize(), log="y"))
    if not panels:
        return None
    for kind, own, trace in besides:
        points = zip_longest(trace.x, trace.y)
        shared = {"link": own, "receiver": trace.name, "kind": kind}
        records += [shared | {"ebn0_db": x, quantity: y} for x, y in points]
    has_asymptote = any(trace.name == "asymptote" for panel in panels for trace in panel.traces)
    bound = _ASYMPTOTE if shown.study.signal and shown.study.signal.asymptote else _UNION_BOUND
    notes = [note_on(shown.curves), *[bound] * has_asymptote, *breaches(shown.study)]
    caption = " ".join([f"{NAMES[quantity]} against Eb/N0.", *notes])
    chart = Chart(quantity, caption, panels, records, 2.5 if panels[1:] else 2.8, has_latex=True)
    if len(panels) == 1:
        return replace(chart, panels=[replace(panels[0], title="")])
    is_roomy = len(shown.curves) + sum(kind == "overlay" for kind, *_ in besides) <= _ROOMY
    return replace(chart.in_one_panel(), height=2.8) if is_roomy else chart


def overlays_of(shown: Selection, quantity: str) -> Iterator[tuple[str | None, Trace]]:
    """Each with its link, if it has one."""
    overlays = (each for each in shown.study.overlays if each.quantity == quantity and each.points)
    for number, (name, _, _, points, link) in enumerate(overlays):
        if shown.has(name, name.partition(": ")[0]):
            x, y = zip(*points, strict=True)
            yield (
                link,
                Trace(shown.label(name, typeset(name)), looks.of_overlay(number), x, y, name),
            )


def _besides(shown: Selection, quantity: str) -> Iterator[tuple[str, str | None, Trace]]:
    """What is drawn beside the curves: its kind, and its link if it has one."""
    study, links = shown.study, shown.by_link()

    def guide(name: str, usual: str, look: Look, x: list[float], y: list[float]) -> Trace:
        label = shown.label(name, usual) if usual or name in shown.choices.labels else ""
        return Trace(label, look, x, y, name, is_guide=True)

    yield from (
        ("overlay", link, t) for link, t in overlays_of(shown, quantity) if link in (None, *links)
    )
    if study.target.quantity == quantity and shown.has("target"):
        yield (
            "target",
            None,
            guide("target", "", Look("#999999", width=0.6), [], [study.target.value]),
        )
    if study.limit and study.limit_is_exact and "coded" in links and shown.has("limit"):
        look = Look(dash=DASH_DOTTED, width=0.7)
        yield (
            "limit",
            "coded",
            guide("limit", "Information-rate limit", look, [study.limit.value], []),
        )
    signal = study.signal if quantity == "ber" and "uncoded" in links else None
    points = [p for p in signal.union_bound or signal.asymptote if p[1]] if signal else []
    if signal and points and shown.has("asymptote"):
        x, y = map(list, zip(*points, strict=True))
        name = "Union bound" if signal.union_bound else "Asymptote"
        usual = rf"{name}, $d^2_{{\min}} = {signal.distance_squared:#.3g}$"
        usual += " (2 without ISI)" * (study.setting("modulation") not in ("2-PAM", "4-QAM"))
        yield "asymptote", "uncoded", guide("asymptote", usual, Look("#c8c8c8", width=2.4), x, y)
