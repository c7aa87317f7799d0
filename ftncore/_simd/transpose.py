"""Moving single-precision frames into vector lanes and back, an 8 × 8 tile at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from ftncore._simd.jit import inline, kernel
from ftncore._simd.vectors import LANES
from ftncore.arrays import Array

_ROW = ir.VectorType(ir.FloatType(), LANES)
_ROUNDS = {  # rows this far apart are shuffled into two new ones
    1: ([0, 8, 2, 10, 4, 12, 6, 14], [1, 9, 3, 11, 5, 13, 7, 15]),
    2: ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
    4: ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
}


@intrinsic
def _tile(typing: Any, source: Any, source_step: Any, target: Any, target_step: Any) -> Any:
    """Transpose the tile at one address to another; the steps between rows are in bytes."""

    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        def row(base: Any, step: Any, index: int) -> Any:
            address = builder.add(base, builder.mul(step, step.type(index)))
            return builder.inttoptr(address, ir.PointerType(_ROW))

        rows = [builder.load(row(values[0], values[1], i), align=4) for i in range(LANES)]
        for distance, orders in _ROUNDS.items():
            masks = [ir.VectorType(ir.IntType(32), LANES)(order) for order in orders]
            rows = [
                builder.shuffle_vector(
                    rows[i & ~distance], rows[i | distance], masks[i & distance > 0]
                )
                for i in range(LANES)
            ]
        for i in range(LANES):
            builder.store(rows[i], row(values[2], values[3], i), align=4)
        return context.get_dummy_value()

    return types.none(*[types.intp] * 4), emit


@inline
def _copy_eight(
    lanes: int, width: int, frames: NDArray[np.float32], first: int, to_lanes: bool
) -> None:
    """Between eight frames and as many lanes, at that address, of vectors so wide."""
    length, frame_step = frames.shape[1], frames.strides[0]
    for tile in range(0, length, LANES):
        n = min(tile, length - LANES)  # the last tile may overlap the one before
        vectors = lanes + n * width * 4
        rows = np.intp(frames.ctypes.data) + first * frame_step + n * 4
        if to_lanes:
            _tile(rows, frame_step, vectors, 4 * width)
        else:
            _tile(vectors, 4 * width, rows, frame_step)


@kernel
def _transpose(
    lanes: int, group_step: int, width: int, frames: NDArray[np.float32], to_lanes: bool
) -> None:
    for first in range(0, len(frames), LANES):
        address = lanes + first // width * group_step + first % width * 4
        _copy_eight(address, width, frames, first, to_lanes)


@intrinsic
def _place_of(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        data = cgutils.create_struct_proxy(array)(context, builder, value=values[0]).data
        address = builder.ptrtoint(data, cgutils.intp_t)
        return cgutils.pack_array(builder, [address, cgutils.intp_t(array.vector.lanes)])

    return types.UniTuple(types.intp, 2)(array), emit


@inline
def load_frames(frames: NDArray[np.float32], first: int, lanes: Any) -> None:
    """Fill a row of vectors from the frames, at least 8 long, that begin with the `first`.

    A kernel that does this for itself finds them in the cache. Spare lanes repeat the last frame.
    """
    address, width = _place_of(lanes)
    for lane in range(0, width, LANES):
        if first + lane + LANES <= len(frames):
            _copy_eight(address + 4 * lane, width, frames, first + lane, True)
            continue
        for spare in range(lane, lane + LANES):
            for n in range(frames.shape[1]):
                lanes[n, spare] = frames[min(first + spare, len(frames) - 1), n]


def copy_frames(lanes: Array, frames: Array, to_lanes: bool) -> None:
    """Copy between `(groups, n, width)` and `(groups * width, n)`, in the direction given."""
    groups, length, width = lanes.shape
    tiled = lanes.dtype == frames.dtype == np.float32 and length >= LANES and not width % LANES
    if tiled and frames.flags.carray and lanes.strides[1:] == (4 * width, 4):
        _transpose(lanes.ctypes.data, lanes.strides[0], width, frames, to_lanes)
    elif to_lanes:
        lanes[:] = frames.reshape(groups, width, length).swapaxes(1, 2)
    else:
        frames[:] = lanes.swapaxes(1, 2).reshape(frames.shape)
