"""Where a sweep's files go."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from pipeline.environment import state_folder
from pipeline.errors import UserError, warn
from pipeline.report.summary import REPORTS
from pipeline.store.files import RESULTS


class Place(NamedTuple):
    name: str | None

    @property
    def results(self) -> Path:
        return RESULTS / "sweeps" / self.name if self.name else RESULTS

    @property
    def report(self) -> Path:
        return REPORTS / "sweeps" / self.name if self.name else REPORTS / "sweep"


def finished_sweeps(study: Path = Path(), marker: str = "sweep.json") -> list[Place]:
    """Those whose report has this file."""
    names = sorted(path.name for path in (study / REPORTS / "sweeps").glob("*"))
    return [p for p in map(Place, [None, *names]) if (study / p.report / marker).exists()]


def check_name(name: object) -> None:
    if name is not None and not (
        isinstance(name, str) and re.fullmatch(r"\w[\w .+=-]{0,59}", name)
    ):
        raise UserError(
            f"{name!r} cannot name a sweep, because the name is used for a folder; give up to 60 "
            "letters, digits, - and _, starting with a letter or a digit"
        )


@contextmanager
def held(name: str | None) -> Iterator[Place]:
    """A sweep that is running keeps its place, and this one then takes a name that none has."""
    others = (Place(f"{name or 'sweep'}-{number}") for number in itertools.count(2))
    unused = (each for each in others if not (each.results.exists() or each.report.exists()))
    for place in itertools.chain([Place(name)], unused):
        lock = FileLock(state_folder() / "sweeps" / f"{place.name or ''}.lock")
        with suppress(Timeout):
            lock.acquire(blocking=False)
            break
    if place.name != name:
        warn(
            f"another sweep is writing to {Place(name).report}, so this sweep is named {place.name}"
        )
    try:
        yield place
    finally:
        lock.release()
