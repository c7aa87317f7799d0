"""Whether a report's files are still as ftn wrote them.

Their digests are kept outside the report, so a report from elsewhere, such as a clone's, is not
taken on trust, and is written again.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.environment import state_folder, study_root
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.store.files import digest_of, read_json, write_json

_OURS = "index.html", "study.json", "sweep*.*", "figures/*", "data/*"


def _record(folder: Path) -> Path:
    name = key_of(os.path.relpath(folder.resolve(), study_root()))[:16]
    return state_folder() / "reports" / f"{name}.json"


def _found(folder: Path) -> dict[str, str]:
    paths = (path for pattern in _OURS for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder).as_posix(): digest_of(path.read_bytes()) for path in paths}


def _written(folder: Path) -> dict[str, str]:
    with suppress(UserError, KeyError):
        return dict(read_json(_record(folder))["files"])
    return {}


def is_intact(folder: Path) -> bool:
    return bool(written := _written(folder)) and written.items() <= _found(folder).items()


def is_altered(folder: Path, name: str) -> bool:
    """For certain, and so never in a report from elsewhere."""
    return _written(folder).get(name) not in (None, _found(folder).get(name))


@contextmanager
def rewriting(folder: Path) -> Iterator[None]:
    """Figures are kept from one run to the next, so any that is not as written goes first."""
    for name, _ in _found(folder).items() - _written(folder).items():
        if name.startswith("figures/"):
            (folder / name).unlink()
    yield
    write_json(_record(folder), files=_found(folder))
