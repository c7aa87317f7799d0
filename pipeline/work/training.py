"""The detector's outputs on training frames: planning them, writing them and reading them back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from pipeline.errors import warn
from pipeline.execution.plan import ChunkSizes, Point, Series
from pipeline.store.entries import Entry
from pipeline.store.files import RESULTS, existing, read_json, write_json
from pipeline.work.describe import Training
from pipeline.work.keys import key_of

OUTPUTS = RESULTS / "sdr_outputs"
_INDEX = OUTPUTS / "index.json"
_ARRAYS = {"x": "<f4", "sent": "|u1"}
_DOUBLINGS = 3
_VALUES_PER_READ = 1 << 18


def _path(esn0_db: float, name: str) -> Path:
    return OUTPUTS / f"esn0_{esn0_db:.6f}_{name}.npy"


class Outputs(Series):
    """Appends each chunk to its files, so memory does not grow with the frames."""

    def __init__(self, key: str, esn0_db: float, frames: int, width: int) -> None:
        super().__init__("training", key, frames)
        self.esn0_db, self.uncertified = esn0_db, 0
        OUTPUTS.mkdir(parents=True, exist_ok=True)
        for name, dtype in _ARRAYS.items():
            with _path(esn0_db, name).open("wb") as file:
                header = {"descr": dtype, "fortran_order": False, "shape": (frames, width)}
                npy.write_array_header_1_0(file, header)

    def _add(self, entry: Entry, frames: int) -> None:
        self.uncertified += int(np.sum(entry["uncertified"] < frames))
        for name in _ARRAYS:
            with _path(self.esn0_db, name).open("ab") as file:
                file.write(entry[name][:frames].tobytes())


def plan_training(training: Training) -> dict[Point, Outputs]:
    plan, sizes = {}, ChunkSizes.for_frames(training.width, _DOUBLINGS)
    for esn0_db in training.esn0_db:
        chunk = training.chunk.given(link=training.link, esn0_db=esn0_db)
        series = Outputs(key_of(chunk, training.relax), esn0_db, training.frames, training.width)
        plan[Point(f"Es/N0 {esn0_db:.2f} dB", sizes, chunk, {series: training.relax})] = series
    return plan


def write_index(plan: dict[Point, Outputs]) -> int:
    """Say what the files hold, and return the number of uncertified frames."""
    sets = [
        {
            "esn0_db": series.esn0_db,
            "key": key_of(series.key, series.frames, point.sizes.smallest, point.sizes.doublings),
            "frames": series.frames,
            "uncertified": series.uncertified,
        }
        for point, series in plan.items()
    ]
    write_json(_INDEX, indent=2, sets=sets)
    uncertified = sum(series.uncertified for series in plan.values())
    if uncertified:
        warn(f"{uncertified} training frames are uncertified; their best outputs are used")
    return uncertified


def read_index() -> list[dict[str, Any]]:
    return list(read_json(_INDEX)["sets"])


def read_outputs(esn0_db: float) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """Outputs and the indices of the points sent, a piece at a time."""
    paths = [existing(_path(esn0_db, name)) for name in _ARRAYS]
    with paths[0].open("rb") as x, paths[1].open("rb") as sent:
        for file in (x, sent):
            npy.read_magic(file)
            npy.read_array_header_1_0(file)
        while len(piece := np.fromfile(x, _ARRAYS["x"], _VALUES_PER_READ)):
            yield piece, np.fromfile(sent, _ARRAYS["sent"], len(piece))
