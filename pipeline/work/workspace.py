"""Where a study's steps read and write."""

from pathlib import Path
from typing import NamedTuple

from pipeline.store.chunks import Store

Metrics = dict[str, float]


class Workspace(NamedTuple):
    results: Path
    store: Store
    partial: Path  # the folder for the finished points of a link that is not whole yet

    @property
    def is_ahead(self) -> bool:
        """The results are thrown away, and the link's own stage comes later."""
        return self.results != self.partial
