"""Combinations that differ in the seed alone are repeats of one experiment."""

import functools
import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ftncore.analysis.gap import JointCounts
from pipeline.report.laws import hold_to_the_laws
from pipeline.report.readings import read_off
from pipeline.report.summary import Cost, Curve, Study
from pipeline.settings.flat import show
from pipeline.settings.values import LINKS
from pipeline.sweeps.combinations import Combination
from pipeline.work.curves.files import Row, figures_of
from pipeline.work.curves.pairs import Pairs, joint_counts
from pipeline.work.curves.series import PROBE
from pipeline.work.rates.plan import Rate


def pooled(combinations: list[Combination]) -> list[Combination]:
    """One for each setting of the other keys, with the counts of all its seeds."""
    if "seed" not in combinations[0].swept:
        return combinations
    groups = defaultdict(list)
    for each in combinations:
        groups[repr([value for key, value in each.swept.items() if key != "seed"])].append(each)
    return list(map(_pool, groups.values()))


def _pool(group: list[Combination]) -> Combination:
    swept = {key: value for key, value in group[0].swept.items() if key != "seed"}
    repeats = {each.value("seed"): each for each in group if each.study}  # 1 and 1.0 are one seed
    if not repeats:
        return replace(group[0], swept=swept)
    first, studies = next(iter(repeats.values())), [e.study for e in repeats.values() if e.study]
    assert first.settings is not None
    curves = [
        curve
        for link in LINKS
        for curve in _curves(studies, link, _summed([joint_counts(s.pairs[link]) for s in studies]))
    ]
    settings = studies[0].settings | {"seed": show(list(repeats))}
    update = {"curves": curves, "rates": list(_rates(studies)), "settings": settings, "pairs": {}}
    study = studies[0].model_copy(update=update)
    hold_to_the_laws(first.settings, study)
    for number, curve in enumerate(curves):  # the passes are not pooled
        curve.breaches = curve.breaches or max(each.curves[number].breaches for each in studies)
    linear = [each.linear for each in repeats.values() if each.linear]
    return replace(first, swept=swept, study=study, linear=_pool(linear) if linear else None)


def _summed(repeats: list[Pairs]) -> Pairs:
    total: Pairs = defaultdict(dict)
    for names in dict.fromkeys(names for pairs in repeats for names in pairs):
        curves = [pairs.get(names, {}) for pairs in repeats]
        for snr in sorted(set().union(*curves)):
            fields = zip(*(curve[snr] for curve in curves if snr in curve), strict=True)
            total[names][snr] = JointCounts(*(functools.reduce(operator.add, f) for f in fields))
    return total


def _curves(studies: list[Study], link: str, joint: Pairs) -> Iterator[Curve]:
    readings = read_off(joint, studies[0].target)
    for repeats in zip(*(study.curves_of(link) for study in studies), strict=True):
        name, rows, costs = repeats[0].receiver, [], []
        points = [point for curve in repeats for point in zip(curve.rows, curve.costs, strict=True)]
        for snr, own in joint[name, name].items():
            alike = [(row, cost) for row, cost in points if row.ebn0_db == snr]
            uncertified = sum(row.uncertified for row, _ in alike)
            reason = PROBE if all(row.stop_reason == PROBE for row, _ in alike) else "pooled"
            rows.append(Row._make([name, snr, *figures_of(own.first), reason, uncertified]))
            costs.append(Cost.mean([cost for _, cost in alike], [row.frames for row, _ in alike]))
        warned = next((curve for curve in repeats if curve.continuous), repeats[0])
        update = {"rows": rows, "costs": costs, "passes": [], "estimates": [], "chunks": []}
        yield warned.model_copy(update=update | readings[name]._asdict())


def _rates(studies: list[Study]) -> Iterator[Rate]:
    """Each is the mean of as many symbols. The brackets around the code's rate are left out."""
    measured = ([rate for rate in study.rates if rate.kind != "bracket"] for study in studies)
    for repeats in zip(*measured, strict=True):
        bits = sum(rate.bits for rate in repeats) / len(repeats)
        below = math.hypot(*(rate.bits - rate.low for rate in repeats)) / len(repeats)
        above = math.hypot(*(rate.high - rate.bits for rate in repeats)) / len(repeats)
        yield repeats[0]._replace(bits=bits, low=bits - below, high=bits + above)
