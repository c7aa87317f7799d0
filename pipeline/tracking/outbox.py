"""Runs that wait to be recorded. Each is a folder with record.json and perhaps `artifacts`."""

import fcntl
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from pipeline.environment import state_folder
from pipeline.files import read_json, write_json

STUDIES, STAGES = "ftn studies", "ftn stages"


def now() -> int:
    return round(time.time() * 1000)


def outbox() -> Path:
    return state_folder() / "outbox"


@dataclass
class Record:
    experiment: str
    name: str
    params: dict[str, str]
    tags: dict[str, str]
    metrics: list[tuple[str, float, int]] = field(default_factory=list)  # name, value, step
    status: str = "RUNNING"
    start: int = field(default_factory=now)
    end: int | None = None
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)  # MLflow gets each one once

    @property
    def folder(self) -> Path:
        return outbox() / self.identity

    def save(self) -> None:
        write_json(self.folder / "record.json", **asdict(self))

    def hold(self) -> IO[str]:
        """Mark it as in use, until the returned file is closed or this process dies."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = (self.folder / "lock").open("w")
        fcntl.flock(lock, fcntl.LOCK_EX)
        return lock

    def wait_until_ended(self) -> None:
        with suppress(FileNotFoundError), (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def load(identity: str) -> Record | None:
    path = outbox() / identity / "record.json"
    return Record(**read_json(path)) if path.exists() else None


@contextmanager
def vacancy(folder: Path) -> Iterator[IO[str] | None]:
    """The folder's lock if no process holds it, or else None."""
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            yield None
        else:
            yield lock


def ended() -> Iterator[Record]:
    """The records that no live process holds. One that never ended was killed."""
    for path in sorted(outbox().glob("*/record.json")):
        with vacancy(path.parent) as lock:
            if lock and (record := load(path.parent.name)):
                record.status = "KILLED" if record.status == "RUNNING" else record.status
                yield record
