"""The detector's outputs on training frames: planning them, writing them and reading them back."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from pipeline.entries import Entry
from pipeline.errors import warn
from pipeline.execution.plan import ChunkSizes, Point, Series
from pipeline.files import RESULTS, existing, read_json, write_json
from pipeline.settings import Settings
from pipeline.source import key_of, source_hash
from pipeline.work.channel import Taps

OUTPUTS = RESULTS / "sdr_outputs"
_INDEX = OUTPUTS / "index.json"
_MODULE = "pipeline.work.training_chunk"
_ARRAYS = {"x": "<f4", "sent": "|u1"}
_DOUBLINGS = 3
_VALUES_PER_READ = 1 << 18


def _path(esn0_db: float, name: str) -> Path:
    return OUTPUTS / f"esn0_{esn0_db:.6f}_{name}.npy"


class Training(Series):
    """Appends each chunk to its files, so memory does not grow with the frames."""

    def __init__(self, key: str, esn0_db: float, frames: int, width: int) -> None:
        super().__init__("training", key, frames)
        self.esn0_db, self.uncertified = esn0_db, 0
        OUTPUTS.mkdir(parents=True, exist_ok=True)
        for name, dtype in _ARRAYS.items():
            with _path(esn0_db, name).open("wb") as file:
                header = {"descr": dtype, "fortran_order": False, "shape": (frames, width)}
                npy.write_array_header_1_0(file, header)

    def _add(self, entry: Entry, frames: int, held: int) -> None:
        self.uncertified += int(np.sum(entry["uncertified"] < frames))
        for name in _ARRAYS:
            with _path(self.esn0_db, name).open("ab") as file:
                file.write(entry[name][:frames].tobytes())


def plan_training(settings: Settings, taps: Taps) -> dict[Point, Training]:
    width = settings.symbols * settings.constellation.rails
    plan = {}
    for esn0_db in settings.table_esn0_db:
        arguments = {
            "seed": settings.seed,
            "modulation": settings.modulation,
            "symbols": settings.symbols,
            "solver": settings.sdr.solver,
            "esn0_db": esn0_db,
        }
        key = key_of("training", arguments, taps.key, source_hash(_MODULE))
        series = Training(key, esn0_db, settings.lut.frames, width)
        label, sizes = f"Es/N0 {esn0_db:.2f} dB", ChunkSizes.for_frames(width, _DOUBLINGS)
        arguments["taps"] = taps.values
        plan[Point(label, sizes, f"{_MODULE}:compute", arguments, {series: None})] = series
    return plan


def write_index(plan: dict[Point, Training]) -> int:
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
