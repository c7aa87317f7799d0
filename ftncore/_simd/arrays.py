"""Arrays whose elements are vectors, with a frame in each lane."""

import copy
import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    typeof_impl,
    unbox,
)
from numpy.typing import DTypeLike

from ftncore._simd.jit import inline
from ftncore._simd.transpose import copy_frames
from ftncore._simd.vectors import LANES, VectorType, as_vector
from ftncore.arrays import Array

_CACHE_LINE = 64

# Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it hands each
# batch's work arrays back to the system, and a tenth of the time goes to page faults.
np.empty(30 << 20, np.uint8)


class LaneArray:
    """An aligned array of vectors. `values` is its NumPy view, of shape `(*shape, lanes)`.

    In a kernel, a full index gives a vector, a shorter one a sub-array, and one index more the
    number in that lane. Indices are not checked, and negative ones do not wrap.

    A complex array lies in memory as a real one with its parts in turn along the last axis, and
    `values` shows it so.
    """

    def __init__(
        self, *shape: int, dtype: DTypeLike = np.float32, zeroed: bool = True, lanes: int = LANES
    ) -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.lanes = lanes
        self.shape = tuple(int(length) for length in shape)
        size = math.prod(shape) * lanes * self.dtype.itemsize
        memory = (np.zeros if zeroed else np.empty)(size + _CACHE_LINE, np.uint8)
        start = -memory.ctypes.data % _CACHE_LINE
        last = shape[-1] * (2 if self.dtype.kind == "c" else 1)
        parts = memory[start : start + size].view(np.empty(0, dtype).real.dtype)
        self.values: Array = parts.reshape(*shape[:-1], last, lanes)
        self.address = memory.ctypes.data + start

    @classmethod
    def pack(
        cls, frames: Array, precision: DTypeLike = np.float32, lanes: int = LANES
    ) -> "LaneArray":
        """Turn `(frames, n)` into `(groups, n)` vectors. Spare lanes repeat the last frame."""
        dtype = np.result_type(precision, np.complex64 if frames.dtype.kind == "c" else np.float32)
        full, rest = divmod(len(frames), lanes)
        packed = cls(full + bool(rest), frames.shape[1], dtype=dtype, zeroed=False, lanes=lanes)
        if dtype.kind == "c":
            frames = np.ascontiguousarray(frames, dtype).view(packed.values.dtype)
        copy_frames(packed.values[:full], frames[: full * lanes], to_lanes=True)
        if rest:
            packed.values[full] = frames.take(full * lanes + np.arange(lanes), 0, mode="clip").T
        return packed

    def unpack(self, frames: int, *part: int | slice) -> Array:
        """Turn `(groups, n)` vectors, or such a `part` of each group, back into `(frames, n)`."""
        lanes = self.values[:, *part]
        unpacked = np.empty((len(lanes) * self.lanes, lanes.shape[1]), lanes.dtype)
        copy_frames(lanes, unpacked, to_lanes=False)
        return unpacked[:frames].view(self.dtype)

    def beside(self, *shape: int, dtype: DTypeLike | None = None) -> "LaneArray":
        """Zeros with as many lanes, and unless another is given, the same type."""
        return LaneArray(*shape, dtype=self.dtype if dtype is None else dtype, lanes=self.lanes)

    def reshaped(self, *shape: int) -> "LaneArray":
        view = copy.copy(self)
        view.shape, view.values = shape, self.values.reshape(*shape[:-1], -1, self.lanes)
        return view

    def rails(self) -> "LaneArray":
        """The same memory as a real array."""
        view = copy.copy(self)
        view.dtype, view.shape = self.values.dtype, self.values.shape[:-1]
        return view

    if TYPE_CHECKING:

        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: Any, value: Any) -> None: ...


class _ArrayType(types.Type):
    def __init__(self, vector: VectorType, ndim: int) -> None:
        self.vector, self.dtype, self.ndim = vector, vector.dtype, ndim
        super().__init__(f"lane_array({vector}, {ndim}d)")

    def element(self, index: Any) -> Any:
        depth = len(index) if isinstance(index, types.BaseTuple) else 1
        if depth < self.ndim:
            return _ArrayType(self.vector, self.ndim - depth)
        return {self.ndim: self.vector, self.ndim + 1: self.dtype}[depth]


@functools.cache
def _array_type(dtype: np.dtype[Any], lanes: int, ndim: int) -> _ArrayType:
    part = types.float32 if np.finfo(dtype).bits == 32 else types.float64
    return _ArrayType(VectorType(part, lanes, dtype.kind == "c"), ndim)


@typeof_impl.register(LaneArray)
def _typeof(array: LaneArray, context: Any) -> _ArrayType:
    return _array_type(array.dtype, array.lanes, len(array.shape))


@register_model(_ArrayType)
class _ArrayModel(models.StructModel):
    def __init__(self, manager: Any, fe_type: _ArrayType) -> None:
        shape = types.UniTuple(types.intp, fe_type.ndim)
        members = [("data", types.CPointer(fe_type.dtype)), ("shape", shape)]
        super().__init__(manager, fe_type, members)


make_attribute_wrapper(_ArrayType, "shape", "shape")


@unbox(_ArrayType)
def _unbox(fe_type: _ArrayType, array: Any, c: Any) -> NativeValue:
    def attribute(name: str, kind: Any) -> Any:
        value = c.pyapi.object_getattr_string(array, name)
        native = c.unbox(kind, value).value
        c.pyapi.decref(value)
        return native

    struct = cgutils.create_struct_proxy(fe_type)(c.context, c.builder)
    struct.data = c.builder.inttoptr(attribute("address", types.uintp), struct.data.type)
    struct.shape = attribute("shape", types.UniTuple(types.intp, fe_type.ndim))
    return NativeValue(struct._getvalue())


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, arguments: Sequence[Any], keywords: Any) -> Any:
        array, index = arguments
        return signature(array.element(index), *arguments) if type(array) is _ArrayType else None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, arguments: Sequence[Any], keywords: Any) -> Any:
        return signature(types.none, *arguments) if type(arguments[0]) is _ArrayType else None


def _locate(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Emit the address that an index points to; also give the axes that it leaves."""
    array = cgutils.create_struct_proxy(sig.args[0])(context, builder, value=values[0])
    if isinstance(sig.args[1], types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, values[1]), sig.args[1], strict=True))
    else:
        given = [(values[1], sig.args[1])]
    shape = cgutils.unpack_tuple(builder, array.shape)
    offset = cgutils.intp_t(0)
    width = sig.args[0].vector.lanes * (1 + sig.args[0].vector.is_complex)
    for axis, length in enumerate([*shape, cgutils.intp_t(width)]):
        offset = builder.mul(offset, length, flags=["nsw"])
        if axis < len(given):
            index = context.cast(builder, *given[axis], types.intp)
            offset = builder.add(offset, index, flags=["nsw"])
    return builder.gep(array.data, [offset], inbounds=True), shape[len(given) :]


@lower_builtin(operator.getitem, _ArrayType, types.Any)
def _load(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
    address, axes_left = _locate(context, builder, sig, values)
    if axes_left:
        view = cgutils.create_struct_proxy(sig.return_type)(context, builder)
        view.data, view.shape = address, cgutils.pack_array(builder, axes_left)
        return view._getvalue()
    pointer = ir.PointerType(context.get_value_type(sig.return_type))
    return builder.load(builder.bitcast(address, pointer))


@lower_builtin(operator.setitem, _ArrayType, types.Any, types.Any)
def _store(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
    address, _ = _locate(context, builder, sig, values)
    element = sig.args[0].element(sig.args[1])
    if isinstance(element, VectorType):
        value = as_vector(context, builder, values[2], sig.args[2], element)
    else:
        value = context.cast(builder, values[2], sig.args[2], element)
    builder.store(value, builder.bitcast(address, ir.PointerType(value.type)))
    return context.get_dummy_value()


@intrinsic
def _registers(typing: Any, model: Any, items: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        vector = context.get_value_type(model.vector)
        memory = cgutils.alloca_once(builder, ir.ArrayType(vector, len(items)))
        view = cgutils.create_struct_proxy(sig.return_type)(context, builder)
        view.data = builder.bitcast(memory, view.data.type)
        view.shape = cgutils.pack_array(builder, [cgutils.intp_t(len(items))])
        return view._getvalue()

    return _ArrayType(model.vector, 1)(model, items), emit


registers: Callable[[Any, tuple[Any, ...]], LaneArray] = _registers
"""`registers(model, items)`: a local array, not zeroed, with a vector for each item of a tuple."""


@inline
def of_group(array: LaneArray, group: int) -> LaneArray:
    """That group's part of an array, which has one group if all frames share it."""
    part: LaneArray = array[min(group, array.shape[0] - 1)]
    return part
