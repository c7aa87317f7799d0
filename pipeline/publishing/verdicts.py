"""Whether a published curve and one that was simulated again are the same."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftncore.analysis.statistics import Estimate
from pipeline.report.summary import Curve, Study
from pipeline.work.curves.files import Row, error_rate
from pipeline.work.rates.plan import Rate

IDENTICAL, AGREES, DIFFERS = "identical", "agree within their intervals", "differ"
UNCHECKED = "not in the sample"
_OPERATIONS_MARGIN = 0.05  # another processor's rounding changes the iterations a little
_GAP_MARGIN_DB = 0.01  # two receivers that never differ have a gap without an interval


class Verdict(NamedTuple):
    link: str
    name: str
    counts: str  # one of the above
    detail: str = ""


def overlap(first: Estimate, second: Estimate) -> bool:
    return first.low <= second.high and second.low <= first.high


def verdicts(published: Study, again: Study, more: Sequence[tuple[str, Row]]) -> Iterator[Verdict]:
    """`more` are rows by their links, for points that an automatic grid has not chosen again."""
    for link, name in dict.fromkeys((c.link, c.receiver) for c in published.curves + again.curves):
        theirs, ours = published.curve(link, name), again.curve(link, name)
        if not (theirs and ours):
            yield Verdict(link, name, DIFFERS, "the settings and the report do not both have it")
        elif _evidence(published, theirs) == _evidence(again, ours):
            yield _with_its_cost(theirs, ours)
        else:
            rows = [row for own, row in more if (own, row.receiver) == (link, name)]
            cause = next(_disagreements(theirs, ours, rows), "")
            yield Verdict(link, name, DIFFERS if cause else AGREES, cause)
    for curve in dict.fromkeys(rate[:2] for rate in published.rates + again.rates):
        both = ([rate for rate in study.rates if rate[:2] == curve] for study in (published, again))
        if curve[0] != "bracket":
            yield Verdict("rates", f"{curve[1]} ({curve[0]})", *_of_rates(*both))


def _evidence(study: Study, curve: Curve) -> tuple[object, ...]:
    pairs = [row for row in study.pairs.get(curve.link, []) if row[:2] == (curve.receiver,) * 2]
    return [row[:-1] for row in curve.rows], curve.chunks, curve.passes, pairs


def _with_its_cost(theirs: Curve, ours: Curve) -> Verdict:
    for row, stated, found in zip(theirs.rows, theirs.costs, ours.costs, strict=False):
        if not math.isclose(stated[0] or 0, found[0] or 0, rel_tol=_OPERATIONS_MARGIN):
            cause = f"{found[0]} operations per symbol at {row.ebn0_db:g} dB, not {stated[0]}"
            return Verdict(ours.link, ours.receiver, DIFFERS, cause)
    return Verdict(ours.link, ours.receiver, IDENTICAL)


def _disagreements(theirs: Curve, ours: Curve, more: list[Row]) -> Iterator[str]:
    found = {row.ebn0_db: row for row in [*ours.rows, *more]}
    for stated in theirs.rows:
        if not (row := found.get(stated.ebn0_db)):
            yield f"the settings have no point at {stated.ebn0_db:g} dB"
            continue
        for quantity in ("ber", "fer"):
            if not overlap(*(rates := [error_rate(each, quantity) for each in (row, stated)])):
                values = f"{rates[0].value:.3g}, not {rates[1].value:.3g}"
                yield f"the {quantity.upper()} at {row.ebn0_db:g} dB is {values}"
    if theirs.needed and ours.needed and not overlap(theirs.needed, ours.needed):
        yield f"the required Eb/N0 is {ours.needed.value:.2f} dB, not {theirs.needed.value:.2f} dB"
    for other in sorted(theirs.gaps.keys() & ours.gaps.keys()):
        old, new = theirs.gaps[other], ours.gaps[other]
        if not (overlap(old, new) or abs(old.value - new.value) < _GAP_MARGIN_DB):
            yield f"the gap to {other} is {new.value:+.2f} dB, not {old.value:+.2f} dB"
    if bool(theirs.needed) != bool(ours.needed):
        yield "only one of the two curves has a required Eb/N0"


def _of_rates(theirs: list[Rate], ours: list[Rate]) -> tuple[str, str]:
    if theirs == ours:
        return IDENTICAL, ""
    if [rate.esn0_db for rate in theirs] != [rate.esn0_db for rate in ours]:
        return DIFFERS, "the settings have other points"
    for stated, rate in zip(theirs, ours, strict=True):
        is_close = math.isclose(stated.bits, rate.bits, rel_tol=1e-4)  # a limit has no interval
        if not (is_close or overlap(Estimate(*stated[3:]), Estimate(*rate[3:]))):
            return (
                DIFFERS,
                f"the rate at {rate.esn0_db:g} dB is {rate.bits:.4g}, not {stated.bits:.4g}",
            )
    return AGREES, ""
