"""The vector type inside kernels, and its arithmetic. Scalars broadcast to every lane."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

LANES = 8

Vector: TypeAlias = Any
"""Eight floats, or the eight truth values of a comparison. Exists only in compiled code."""


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


MASK = VectorType(types.boolean)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, fe_type: VectorType) -> None:
        element = manager.lookup(fe_type.dtype).get_value_type()
        super().__init__(manager, fe_type, ir.VectorType(element, LANES))


def as_vector(context: Any, builder: Any, value: Any, source: Any, target: VectorType) -> Any:
    """Emit the conversion of a scalar or a vector to the vector type `target`."""
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, VectorType):
        widen = source.dtype.bitwidth < target.dtype.bitwidth
        return (builder.fpext if widen else builder.fptrunc)(value, vector)
    scalar = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def call_llvm(builder: Any, name: str, value: Any) -> Any:
    """Emit a call of an LLVM intrinsic that maps a float vector to another."""
    bits = 32 if isinstance(value.type.element, ir.FloatType) else 64
    shape = ir.FunctionType(value.type, [value.type])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f{bits}")
    return builder.call(function, [value])


def _common_type(arguments: Sequence[Any]) -> VectorType | None:
    vectors = {argument for argument in arguments if isinstance(argument, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _define(
    function: Callable[..., Any],
    emit: Callable[..., Any],
    arity: int,
    result: VectorType | None = None,
) -> None:
    """Teach Numba `function` on vectors: `emit(builder, *operands)` writes its instructions."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[Any], keywords: Any) -> Any:
            vector = _common_type(arguments)
            return signature(result or vector, *arguments) if vector else None

    def lower(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        vector = _common_type(sig.args)
        assert vector is not None
        pairs = zip(values, sig.args, strict=True)
        return emit(builder, *(as_vector(context, builder, *pair, vector) for pair in pairs))

    infer_global(function)(Template)
    lower_builtin(function, *[VectorType] * arity)(lower)
    if arity == 2:
        lower_builtin(function, VectorType, types.Number)(lower)
        lower_builtin(function, types.Number, VectorType)(lower)


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller value in each lane; `b` where either is NaN."""


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger value in each lane; `b` where either is NaN."""


def sqrt(a: Vector) -> Vector:
    """The correctly rounded square root."""


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction(_opcode), 2)
    _define(getattr(operator, f"i{_name}"), _instruction(_opcode), 2)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), 2, MASK)
_define(operator.and_, lambda builder, a, b: builder.and_(a, b), 2)
_define(operator.or_, lambda builder, a, b: builder.or_(a, b), 2)
_define(operator.neg, lambda builder, a: builder.fneg(a), 1)
_define(abs, lambda builder, a: call_llvm(builder, "fabs", a), 1)
_define(sqrt, lambda builder, a: call_llvm(builder, "sqrt", a), 1)
_define(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), 2)
_define(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), 2)


@intrinsic
def _where(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    vector = _common_type([a, b])

    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        pairs = zip(values[1:], sig.args[1:], strict=True)
        operands = (as_vector(context, builder, *pair, sig.return_type) for pair in pairs)
        return builder.select(values[0], *operands)

    return (vector(mask, a, b), emit) if vector else None


@intrinsic
def _like(typing: Any, model: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        return as_vector(context, builder, values[1], sig.args[1], sig.return_type)

    return VectorType(getattr(model, "dtype", model))(model, value), emit


@intrinsic
def _mask_bits(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(mask), emit


where: Callable[[Vector, Vector, Vector], Vector] = _where
"""`where(mask, a, b)`: `a` in the lanes where the mask holds, else `b`."""
like: Callable[[Any, Any], Vector] = _like
"""`like(model, value)`: `value` as a vector with the precision of a scalar, vector or array."""
mask_bits: Callable[[Vector], int] = _mask_bits
"""A mask as an integer whose bit i is lane i."""
