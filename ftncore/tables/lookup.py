"""Looking outputs up in a table. `cell_index` is `Cells.index`, compiled."""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import inline, kernel
from ftncore.arrays import Array
from ftncore.channels.reception import Reception
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.tables.cells import MASSES, SNAP, Cells
from ftncore.tally import spend


def cell_index(cells: Cells, x: Array) -> NDArray[np.int32]:
    index = np.empty(x.shape, np.int32)
    _index(np.require(x, np.float32, ["C", "W"]).ravel(), cells.top, cells.bins, index.ravel())
    return index


def look_up(
    table: Array, constellation: Constellation, x: NDArray[np.float32]
) -> NDArray[np.float32]:
    """`(frames, N)` outputs to `(frames, N * bits)` LLRs, by a `(bins + 4, bits)` table."""
    index = cell_index(Cells(constellation, len(table) - MASSES), x)
    return table.astype(np.float32).take(index, axis=0, mode="clip").reshape(len(x), -1)


def receive(received: Reception, table: Array) -> NDArray[np.float32]:
    spend(received, operations.table_lookup(table.shape[1]))
    return look_up(table, received.constellation, received.x)


@inline
def _cell(x: np.float32, top: np.float32, bins: int) -> np.int32:
    scale, last = np.float32(bins) / (top + top), np.float32(bins - 1)
    cell = np.int32(min(max((x + top) * scale, np.float32(0)), last))
    if abs(abs(x) - np.float32(1)) < np.float32(SNAP):
        cell = np.int32(bins + 1 if x < 0 else bins + 2)
    if abs(x) > top - np.float32(SNAP):
        cell = np.int32(bins if x < 0 else bins + 3)
    return cell


@kernel
def _index(x: NDArray[np.float32], top: int, bins: int, index: NDArray[np.int32]) -> None:
    for i in range(len(x)):
        index[i] = _cell(x[i], np.float32(top), bins)
