"""A finished sweep in one object: what its report is made from, and what `ftn.load` reads."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.report.summary import Study
from pipeline.store.files import read_json, write_json
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.traits import Traits

SWEEP = "sweep.json"
_PLAIN = "swept", "changes", "fault", "concerns"


class Sweep(NamedTuple):
    name: str | None
    command: str
    combinations: list[Combination]
    pooled: list[Combination]  # the same list, unless the seed is swept
    notes: list[str]  # on what may make its combinations unfair to each other

    def as_json(self) -> dict[str, Any]:
        pooled = None if self.pooled is self.combinations else list(map(_dumped, self.pooled))
        lists = {"combinations": list(map(_dumped, self.combinations)), "pooled": pooled}
        return dict(json.loads(json.dumps(self._asdict() | lists, default=str)))  # YAML has dates

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Sweep":
        every = list(map(_loaded, fields["combinations"]))
        pooled = list(map(_loaded, fields["pooled"])) if fields["pooled"] else every
        return cls(fields["name"], fields["command"], every, pooled, fields["notes"])

    def save(self, folder: Path) -> None:
        write_json(folder / SWEEP, **self.as_json())

    @classmethod
    def load(cls, path: Path) -> "Sweep":
        return cls.from_json(read_json(path))


def _dumped(each: Combination) -> dict[str, Any]:
    return {name: getattr(each, name) for name in _PLAIN} | {
        "study": each.study and each.study.model_dump(mode="json"),
        "traits": each.traits._asdict(),
        "linear": each.linear and _dumped(each.linear),
    }


def _loaded(fields: dict[str, Any]) -> Combination:
    return Combination(
        **{name: fields[name] for name in _PLAIN},
        study=fields["study"] and Study.model_validate(fields["study"]),
        traits=Traits(**fields["traits"]),
        linear=fields["linear"] and _loaded(fields["linear"]),
    )
