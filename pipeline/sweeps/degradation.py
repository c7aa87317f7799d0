"""What an amplifier costs in all: its output back-off, plus the rise in the Eb/N0 needed."""

from collections import defaultdict
from typing import NamedTuple

from ftncore.analysis.statistics import Estimate
from pipeline.report.summary import Curve
from pipeline.report.wording import decibels
from pipeline.sweeps.combinations import BACKOFF, Combination

COLUMNS = ("output_backoff_db", "degradation_db", "degradation_db_low", "degradation_db_high")


class Degradation(NamedTuple):
    of: Combination
    curve: Curve
    output_backoff_db: float
    total: Estimate


def degradation(each: Combination, curve: Curve) -> Degradation | None:
    linear = (
        each.linear and each.linear.study and each.linear.study.curve(curve.link, curve.receiver)
    )
    backoff_db = each.study.output_backoff_db(curve) if each.study else None
    if not (linear and linear.needed and curve.needed) or backoff_db is None:
        return None
    total = Estimate(*(db + backoff_db for db in curve.needed.minus(linear.needed)))
    return Degradation(each, curve, backoff_db, total)


def cells(each: Combination, curve: Curve) -> tuple[float | None, ...]:
    """With the `COLUMNS`."""
    found = degradation(each, curve)
    backoff_db = each.study.output_backoff_db(curve) if each.study else None
    return backoff_db, *(found.total if found else [None] * 3)


def other_keys(each: Combination) -> list[str]:
    """The swept ones beside the back-off."""
    return [
        key for key in each.swept if key not in (BACKOFF, "transmitter.amplifier", "transmitter")
    ]


def series(found: list[tuple[Combination, Curve]]) -> list[list[Degradation]]:
    """Those that differ in the back-off alone, by rising back-off."""
    groups = defaultdict(list)
    for each, curve in found:
        if own := degradation(each, curve):
            keys = (key for key in each.flat if key.startswith("transmitter.amplifier."))
            alike = map(each.value, [*(key for key in keys if key != BACKOFF), *other_keys(each)])
            groups[curve.link, curve.receiver, *alike].append(own)
    return [sorted(group, key=lambda own: own.of.backoff_db or 0) for group in groups.values()]


def least(group: list[Degradation]) -> Degradation:
    return min(group, key=lambda own: own.total.value)


def best_back_offs(combinations: list[Combination]) -> list[str]:
    """In words."""
    found = [(each, curve) for each in combinations if each.study for curve in each.study.curves]
    return [_in_words(group) for group in series(found) if len(group) > 1]


def _in_words(group: list[Degradation]) -> str:
    each, curve, backoff_db, total = best = least(group)
    where = ", ".join(f"{key}={each.value(key)}" for key in each.swept if key != BACKOFF)
    edge = (
        " That back-off is the smallest or largest one that reaches the target, so the optimum may "
        "lie beyond it."
    )
    return (
        f"{curve.link.capitalize()} {curve.receiver}{f' ({where})' * bool(where)} has its lowest "
        f"total degradation, {decibels(total)} dB, at an input back-off of {each.backoff_db:g} dB "
        f"(output back-off {backoff_db:.2f} dB)." + edge * (best is group[0] or best is group[-1])
    )
