"""Where a study's steps read and write."""

from pathlib import Path
from typing import NamedTuple

from pipeline.store.chunks import Store

Metrics = dict[str, float]


class Workspace(NamedTuple):
    results: Path
    store: Store
