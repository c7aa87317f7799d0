"""What is read off a link's curves at the target."""

from typing import NamedTuple

from ftncore.analysis.crossing import Crossing, crossing
from ftncore.analysis.gap import gap
from ftncore.analysis.statistics import Estimate
from pipeline.settings.sections import Target
from pipeline.work.curves.pairs import Pairs


class Reading(NamedTuple):
    needed: Estimate | None
    remark: str  # why that is unknown, if it is
    gaps: dict[str, Estimate]


def read_off(joint: Pairs, target: Target) -> dict[str, Reading]:
    quantity, readings = target.quantity, {}
    crossings = {
        name: crossing({x: own.first.of(quantity) for x, own in curve.items()}, target.value)
        for (name, other), curve in joint.items()
        if name == other
    }
    for name, own in crossings.items():
        if isinstance(own, str):
            readings[name] = Reading(None, own, {})
            continue
        readings[name] = Reading(own.needed, "", {})
        for other, theirs in crossings.items():
            if other != name and isinstance(theirs, Crossing):
                shared = {x: both.of(quantity) for x, both in joint.get((name, other), {}).items()}
                readings[name].gaps[other] = gap(own, theirs, shared)
    return readings
