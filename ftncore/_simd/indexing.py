"""Each lane's own element of an array; and an index that rides in a double, to be sorted with it.

Indices are vectors of whole numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ftncore._simd.arrays import LaneArray
from ftncore._simd.vectors import Vector, define_real, integers_like

TAGS = 1 << 10
_WHOLE = 2.0**52  # added to a whole double, it leaves that in the lowest bits


def _places(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Iterator[Any]:
    """Emit each lane's number, and the address of its element's real and any imaginary part."""
    vector, whole = sig.args[0].vector, ir.IntType(32)
    data = cgutils.create_struct_proxy(sig.args[0])(context, builder, value=values[0]).data
    parts, indices = 1 + vector.is_complex, ir.VectorType(whole, vector.lanes)
    offsets = builder.mul(builder.fptosi(values[1], indices), indices(parts * vector.lanes))
    for lane in range(vector.lanes):
        offset = builder.zext(builder.extract_element(offsets, whole(lane)), cgutils.intp_t)
        row = builder.gep(data, [offset])
        yield (
            whole(lane),
            [builder.gep(row, [whole(p * vector.lanes + lane)]) for p in range(parts)],
        )


@intrinsic
def _gather(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        parts = [context.get_value_type(array.vector.being(False))(ir.Undefined)] * 2
        for lane, places in _places(context, builder, sig, values):
            pairs = zip(parts, places, strict=False)
            parts = [builder.insert_element(part, builder.load(at), lane) for part, at in pairs]
        return cgutils.pack_array(builder, parts) if array.vector.is_complex else parts[0]

    return array.vector(array, index), emit


def _scattering(adds: bool) -> Any:
    @intrinsic
    def scatter(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
            for lane, (at,) in _places(context, builder, sig, values):
                own = builder.extract_element(values[2], lane)
                builder.store(builder.fadd(builder.load(at), own) if adds else own, at)
            return context.get_dummy_value()

        return (types.none(array, index, value), emit) if value == array.vector else None

    return scatter


gather: Callable[[LaneArray, Vector], Vector] = _gather
"""`gather(row, index)`: in each lane, that lane of `row[index]`."""
scatter: Callable[[LaneArray, Vector, Vector], None] = _scattering(adds=False)
"""`scatter(row, index, value)`: in each lane, `row[index] = value`, for a real row."""
scatter_add: Callable[[LaneArray, Vector, Vector], None] = _scattering(adds=True)
"""The same with `+=`."""


def tagged(x: Vector, tag: Vector) -> Vector:
    """A double with a tag below `TAGS` in its lowest bits, which moves it by 1e-12 at most."""


def tag_of(x: Vector) -> Vector:
    """That tag."""


def _tagged(builder: Any, x: Any, tag: Any) -> Any:
    integer = integers_like(x.type)
    low = builder.bitcast(builder.fadd(tag, x.type(_WHOLE)), integer)
    high = builder.and_(builder.bitcast(x, integer), integer(-TAGS))
    return builder.bitcast(builder.or_(high, builder.and_(low, integer(TAGS - 1))), x.type)


def _tag_of(builder: Any, x: Any) -> Any:
    integer = integers_like(x.type)
    low = builder.and_(builder.bitcast(x, integer), integer(TAGS - 1))
    whole = builder.or_(low, builder.bitcast(x.type(_WHOLE), integer))
    return builder.fsub(builder.bitcast(whole, x.type), x.type(_WHOLE))


define_real(tagged, _tagged, 2)
define_real(tag_of, _tag_of, 1)
