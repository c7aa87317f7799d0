"""The detector's outputs on training frames: planning them, writing them and reading them back."""

from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ftncore.arrays import Array
from ftncore.view import View
from pipeline.errors import warn
from pipeline.execution.plan import Plan, Point, Series
from pipeline.keys.hashing import key_of
from pipeline.store.entries import Entry
from pipeline.store.files import existing, read_json, write_json
from pipeline.work.tables.description import Training
from pipeline.work.workspace import Metrics, Workspace

FOLDER = "sdr_outputs"
_ARRAYS = {"x": "<f4", "sent": "|u1"}
_VALUES_PER_READ = 1 << 18


def _path(results: Path, esn0_db: float, name: str) -> Path:
    return results / FOLDER / f"esn0_{esn0_db:.6f}_{name}.npy"


class Outputs(Series):
    def __init__(self, training: Training, esn0_db: float) -> None:
        chunk = training.chunk.given(link=training.link.seen_as(View()), esn0_db=esn0_db)
        super().__init__("training", key_of(chunk, training.relax), training.frames)
        self.esn0_db, self.uncertified = esn0_db, 0
        label = f"Es/N0 {esn0_db:.2f} dB"
        self.point = Point(
            label, training.sizes, chunk, {self: training.relax}, limit_setting="lut.frames"
        )

    def _add(self, entry: Entry, frames: int) -> None:
        self.uncertified += int(np.sum(entry["uncertified"] < frames))


class _Written(Outputs):
    """Appends each chunk to its files, so memory does not grow with the frames."""

    def __init__(self, training: Training, esn0_db: float, results: Path) -> None:
        super().__init__(training, esn0_db)
        self._paths = {name: _path(results, esn0_db, name) for name in _ARRAYS}
        for name, path in self._paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                shape = training.frames, training.width
                header = {"descr": _ARRAYS[name], "fortran_order": False, "shape": shape}
                npy.write_array_header_1_0(file, header)

    def _add(self, entry: Entry, frames: int) -> None:
        super()._add(entry, frames)
        for name, path in self._paths.items():
            with path.open("ab") as file:
                file.write(entry[name][:frames].tobytes())


def compute(training: Training | None, workspace: Workspace) -> Plan[Metrics]:
    written = (
        [_Written(training, snr, workspace.results) for snr in training.esn0_db] if training else []
    )
    yield [series.point for series in written]
    sets = [
        {
            "esn0_db": series.esn0_db,
            "key": key_of(series.key, series.frames, astuple(series.point.sizes)),
            "frames": series.frames,
            "uncertified": series.uncertified,
        }
        for series in written
    ]
    write_json(workspace.results / FOLDER / "index.json", indent=2, sets=sets)
    if uncertified := sum(series.uncertified for series in written):
        warn(
            "the solver of the semidefinite relaxation (SDR) did not reach its duality-gap "
            f"tolerance on {uncertified} training frames. The LLR lookup tables use the best "
            "solution found for these frames"
        )
    return {"uncertified_frames": uncertified}


def read_index(results: Path) -> list[dict[str, Any]]:
    return list(read_json(results / FOLDER / "index.json")["sets"])


def read_outputs(results: Path, esn0_db: float) -> Iterator[tuple[Array, Array]]:
    """Outputs and the indices of the points sent, a piece at a time."""
    paths = [existing(_path(results, esn0_db, name)) for name in _ARRAYS]
    with paths[0].open("rb") as x, paths[1].open("rb") as sent:
        for file in (x, sent):
            npy.read_magic(file)
            npy.read_array_header_1_0(file)
        while len(piece := np.fromfile(x, _ARRAYS["x"], _VALUES_PER_READ)):
            yield piece, np.fromfile(sent, _ARRAYS["sent"], len(piece))
