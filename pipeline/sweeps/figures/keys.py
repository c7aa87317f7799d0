"""The Eb/N0 needed, and the information rates, against a swept key."""

import math
import re
import textwrap
from collections import defaultdict
from typing import Any

import numpy as np

from pipeline.report.figures.chart import (
    ALTERNATING,
    Chart,
    Look,
    Panel,
    Record,
    Trace,
    plain,
    required_label,
)
from pipeline.report.figures.rates import BITS_LABEL
from pipeline.report.renamed import as_released
from pipeline.report.summary import Curve
from pipeline.report.wording import setting_words, target_words
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.figures.curves import RATES_NOTE, measured_rates, rate_label
from pipeline.sweeps.figures.facets import Line, facets
from pipeline.sweeps.figures.selection import SweepSelection
from pipeline.sweeps.labels import Dimension

NEEDED = ("ebn0_db", "ebn0_low", "ebn0_high")
_MOST_SNRS = 6


class _Axis:
    """A key's own values if they are numbers, and else a tick for each."""

    def __init__(self, shown: SweepSelection, keys: Dimension) -> None:
        keys = shown.labels.on_an_axis(keys)
        self._key, self._ticks = keys[0], dict[float, str]()
        by_value = {each.value(keys[0]): each for each, _ in shown.studies}
        try:
            self._places = {text: float(text) for text in by_value if len(keys) == 1}
        except ValueError:
            self._places = {}
        if not self._places:
            for place, (text, each) in enumerate(by_value.items()):
                words = plain(shown.labels.value(each, keys[0]))
                words = shown.words(each, keys) if keys[1:] else words
                self._places[text] = place
                self._ticks[place] = textwrap.fill(
                    words, max(8, 44 // len(by_value)), break_on_hyphens=False
                )
        self._label = ", ".join(map(setting_words, keys))

    def place(self, each: Combination) -> float:
        return self._places[each.value(self._key)]

    def panel(self, ylabel: str, title: str = "") -> Panel:
        places = self._places.values()
        log = "x" if not self._ticks and 0 < 100 * min(places) <= max(places) else ""
        label = self._label if self._label[0] == "τ" else self._label[0].upper() + self._label[1:]
        return Panel([], label, ylabel, title, log, ticks=self._ticks)


def _lines(points: dict[Any, list[tuple[Any, ...]]]) -> list[Line]:
    """From each line's words and name, to its points: x, a mark, the value and its two ends."""
    lines = []
    for (words, name), own in points.items():
        x, marks, y, *ends = zip(*sorted(set(own)), strict=True)
        bars = list(zip(*ends, strict=True))
        if not all(map(math.isnan, y)):
            lines.append(Line(words, Trace("", Look(), x, y, name, max(marks), y_bars=bars)))
    return lines


def needed_chart(shown: SweepSelection, link: str, keys: Dimension) -> Chart | None:
    found = dict(shown.by_link()).get(link, [])
    if not any(
        curve.needed and each.concerns.get(keys[0], [link])[0] == link for each, curve in found
    ):
        return None
    bearing = shown.bearing_on([(each, c.receiver, (c.rows, c.needed)) for each, c in found])
    axis, others = _Axis(shown, keys), [each for each in bearing if each[0] not in keys]
    alike: dict[Any, list[Curve]] = defaultdict(list)
    records: list[Record] = []
    for each, curve in found:
        alike[shown.words_of(each, curve, others), curve.receiver, axis.place(each)].append(curve)
        rest = as_released(shown.labels.words(each, [key for key in each.swept if key != keys[0]]))
        where = {keys[0]: each.value(keys[0]), "others": rest, "receiver": curve.receiver}
        records.append(where | dict(zip(NEEDED, curve.needed or [None] * 3, strict=True)))
    points: dict[Any, list[tuple[Any, ...]]] = defaultdict(list)
    for (words, name, place), curves in alike.items():
        surest = max(curves, key=lambda curve: curve.frames)
        points[words, name].append((place, surest.mark, *(surest.needed or [math.nan] * 3)))
    target = target_words(*(own.study for _, own in shown.studies))
    ylabel = required_label("" if " or " in target else target)
    panels = facets(_lines(points), axis.panel(ylabel, link.capitalize()))
    caption = (
        f"Required Eb/N0 for {target} on the {link} link against {', '.join(keys)}, with 95 % "
        "confidence intervals. A point is missing where the error rate does not cross the target. "
        + ALTERNATING
    )
    return Chart(figure_name(link, keys), caption, panels, records, are_alike=True, has_latex=True)


def rates_chart(shown: SweepSelection, keys: Dimension) -> Chart | None:
    if not (found := measured_rates(shown)):
        return None
    bearing = shown.bearing_on(found)
    if not any(each[0] in keys for each in bearing):
        return None
    axis, others = _Axis(shown, keys), [each for each in bearing if each[0] not in keys]
    snrs = sorted({rate.esn0_db for *_, rates in found for rate in rates})
    drawn = {snrs[round(index)] for index in np.linspace(0, len(snrs) - 1, _MOST_SNRS)}
    points: dict[Any, list[tuple[Any, ...]]] = defaultdict(list)
    for each, name, rates in found:
        for rate in (rate for rate in rates if rate.esn0_db in drawn):
            words = [f"$E_s/N_0$ = {rate.esn0_db:g} dB", *(shown.words(each, o) for o in others)]
            points[(*words, rate_label(shown, name)), name].append(
                (axis.place(each), "", *rate[3:])
            )
    records = [shown.values(each) | rate._asdict() for each, _, rates in found for rate in rates]
    caption = f"Achievable information rates against {', '.join(keys)}. "
    caption += RATES_NOTE.replace("Bands", "Bars")
    caption += " The CSV file has the other values of Es/N0." * (len(snrs) > _MOST_SNRS)
    panels = facets(_lines(points), axis.panel(BITS_LABEL))
    return Chart(figure_name("rates", keys), caption, panels, records, are_alike=True)


def figure_name(what: str, keys: Dimension) -> str:
    return f"{what}_" + re.sub(r"\W+", "_", keys[0]).strip("_")[:150]
