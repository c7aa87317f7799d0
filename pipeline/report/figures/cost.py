"""What each receiver needs, against its computing time or its operations."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pipeline.report.figures.chart import Chart, Look, Panel, Record, Trace, required_label
from pipeline.report.figures.selection import Selection
from pipeline.report.summary import Curve
from pipeline.report.wording import target_words

_NEEDED = "ebn0_db", "ebn0_db_low", "ebn0_db_high"


class Measure(NamedTuple):
    figure: str
    column: str
    label: str
    words: str  # for a caption
    of: Callable[[Curve], tuple[float, ...] | None]  # its value, and the ends of any bar

    def trace(self, curve: Curve, label: str, look: Look) -> Trace | None:
        if not (curve.needed and (found := self.of(curve))):
            return None
        point = Trace(label, as_a_point(look), found[:1], curve.needed[:1], curve.receiver)
        bars = [found[1:]] if found[1:] else []
        return replace(point, mark=curve.mark, x_bars=bars, y_bars=[curve.needed[1:]])

    def record(self, curve: Curve) -> Record:
        value, *ends = self.of(curve) or [None]
        record = {"link": curve.link, "receiver": curve.receiver, self.column: value}
        record |= dict(zip(_NEEDED, curve.needed or (), strict=False))
        return record | dict(zip((f"{self.column}_low", f"{self.column}_high"), ends, strict=False))

    def panel(self, link: str) -> Panel:
        return Panel([], self.label, required_label(), link.capitalize(), log="x")

    def caption(self, target: str, curves: list[Curve]) -> str:
        unknown = dict.fromkeys(c.receiver for c in curves if c.needed and not self.of(c))
        return (
            f"Required Eb/N0 for {target} against {self.words} Vertical bars are 95 % confidence "
            "intervals, and lower left is better. Receivers that do not reach the target are "
            "omitted."
            + f" So are those whose cost is not known: {'; '.join(unknown)}."
            * bool(unknown)
        )


def as_a_point(look: Look) -> Look:
    return look._replace(dash=None, size=1.2)


def _microseconds(curve: Curve) -> tuple[float, ...] | None:
    if not (curve.seconds_per_frame and curve.seconds_quartiles):
        return None
    return tuple(1e6 * each for each in (curve.seconds_per_frame, *curve.seconds_quartiles))


MEASURES = (
    Measure(
        "cost",
        "microseconds",
        "Computing time per frame on one core (µs)",
        "the time to detect and decode one frame, measured at the nearest simulated Eb/N0. Markers "
        "show the median time, and horizontal bars its interquartile range.",
        _microseconds,
    ),
    Measure(
        "operations",
        "operations",
        "Real operations per symbol",
        "the detector's real additions, multiplications, comparisons and lookups per symbol at "
        "that Eb/N0. Decoding is not counted.",
        lambda curve: (curve.operations,) if curve.operations else None,
    ),
)


def cost_chart(shown: Selection, measure: Measure) -> Chart | None:
    panels, records = [], list[Record]()
    for link, curves in shown.by_link().items():
        found = [measure.trace(c, shown.label(c.receiver), shown.looks[c.receiver]) for c in curves]
        records += [measure.record(c) for c, trace in zip(curves, found, strict=True) if trace]
        if traces := list(filter(None, found)):
            panels.append(replace(measure.panel(link), traces=traces))
    caption = measure.caption(target_words(shown.study), shown.curves)
    return Chart(measure.figure, caption, panels, records, 2.0, has_latex=True) if panels else None
