"""The vector type inside kernels, and its arithmetic. Scalars broadcast to every lane.

A complex vector is two real ones. `conj`, `real` and `dot` take either kind, so that one kernel
serves real and complex signals, and the real case pays nothing for it.
"""

import operator
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model


def _has_avx512() -> bool:
    if numba.config.CPU_NAME:
        return "+avx512f" in (numba.config.CPU_FEATURES or "")
    return bool(llvmlite.binding.get_host_cpu_features().get("avx512f"))


LANES = 8
WIDE_LANES = 16 if _has_avx512() and os.environ.get("FTN_LANES") != "8" else 8
"""For single-precision kernels that gain from filling a 512-bit register."""

Vector: TypeAlias = Any
"""A number in each lane, or the truth values of a comparison. Exists only in compiled code."""


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int, is_complex: bool = False) -> None:
        self.dtype, self.lanes, self.is_complex = dtype, lanes, is_complex
        super().__init__(f"lanes({lanes} x {'complex ' * is_complex}{dtype})")

    def being(self, is_complex: bool) -> "VectorType":
        return VectorType(self.dtype, self.lanes, is_complex)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, fe_type: VectorType) -> None:
        part = ir.VectorType(manager.lookup(fe_type.dtype).get_value_type(), fe_type.lanes)
        super().__init__(manager, fe_type, ir.ArrayType(part, 2) if fe_type.is_complex else part)


def _is_complex(kind: Any) -> bool:
    return isinstance(kind, types.Complex) or getattr(kind, "is_complex", False)


def _parts(context: Any, builder: Any, value: Any, source: Any, target: VectorType) -> list[Any]:
    """Emit the real and any imaginary part of a scalar or a vector, in the target's precision."""
    vector = context.get_value_type(target.being(False))
    parts = [builder.extract_value(value, i) for i in (0, 1)] if _is_complex(source) else [value]
    if isinstance(source, VectorType):
        if source.dtype == target.dtype:
            return parts
        widen = source.dtype.bitwidth < target.dtype.bitwidth
        return [(builder.fpext if widen else builder.fptrunc)(part, vector) for part in parts]
    zeros, spread = ir.VectorType(ir.IntType(32), target.lanes)(None), []
    for part in parts:
        kind = getattr(source, "underlying_float", source)
        scalar = context.cast(builder, part, kind, target.dtype)
        first = builder.insert_element(vector(ir.Undefined), scalar, ir.IntType(32)(0))
        spread.append(builder.shuffle_vector(first, first, zeros))
    return spread


def _joined(builder: Any, parts: Sequence[Any], is_complex: bool) -> Any:
    return cgutils.pack_array(builder, _both(parts)) if is_complex else parts[0]


def _both(parts: Sequence[Any]) -> list[Any]:
    return [*parts, parts[0].type(None)][:2]


def as_vector(context: Any, builder: Any, value: Any, source: Any, target: VectorType) -> Any:
    """Emit the conversion of a scalar or a vector to the vector type `target`."""
    return _joined(builder, _parts(context, builder, value, source, target), target.is_complex)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    """Emit a call of an LLVM intrinsic that maps float vectors to another."""
    kind = values[0].type
    suffix = f"v{kind.count}f{32 if isinstance(kind.element, ir.FloatType) else 64}"
    shape = ir.FunctionType(kind, [kind] * len(values))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def integers_like(kind: Any) -> Any:
    return ir.VectorType(
        ir.IntType(32 if isinstance(kind.element, ir.FloatType) else 64), kind.count
    )


def _common_type(arguments: Sequence[Any]) -> VectorType | None:
    vectors = {kind.being(False) for kind in arguments if isinstance(kind, VectorType)}
    return vectors.pop().being(any(map(_is_complex, arguments))) if len(vectors) == 1 else None


def _define(
    function: Callable[..., Any],
    emit: Callable[..., Sequence[Any]],
    arity: int,
    result: Callable[[VectorType], VectorType] = lambda common: common,
) -> None:
    """Teach Numba `function` on vectors: `emit` maps each operand's parts to the result's."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[Any], keywords: Any) -> Any:
            vector = _common_type(arguments)
            return signature(result(vector), *arguments) if vector else None

    def lower(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        vector = _common_type(sig.args)
        assert vector is not None
        pairs = zip(values, sig.args, strict=True)
        parts = emit(builder, *(_parts(context, builder, *pair, vector) for pair in pairs))
        return _joined(builder, parts, sig.return_type.is_complex)

    infer_global(function)(Template)
    lower_builtin(function, *[VectorType] * arity)(lower)
    if arity == 2:
        lower_builtin(function, VectorType, types.Number)(lower)
        lower_builtin(function, types.Number, VectorType)(lower)


def define_real(function: Callable[..., Any], emit: Callable[..., Any], arity: int) -> None:
    """The same for a function of real vectors."""
    _define(function, lambda builder, *parts: [emit(builder, *(p[0] for p in parts))], arity)


def minimum(a: Vector, b: Vector) -> Vector:
    """The smaller value in each lane; `b` where either is NaN."""


def maximum(a: Vector, b: Vector) -> Vector:
    """The larger value in each lane; `b` where either is NaN."""


def sqrt(a: Vector) -> Vector:
    """The correctly rounded square root."""


def rint(a: Vector) -> Vector:
    """The nearest whole number."""


def flip(a: Vector, by: Vector) -> Vector:
    """`a`, negated in the lanes where `by` has its sign bit set."""


def conj(a: Vector) -> Vector:
    """The complex conjugate."""


def real(a: Vector) -> Vector:
    """The real part."""


def imag(a: Vector) -> Vector:
    """The imaginary part."""


def pair(a: Vector, b: Vector) -> Vector:
    """a + ib."""


def dot(a: Vector, b: Vector) -> Vector:
    """The real part of conj(a) b."""


def _do(builder: Any, name: str, a: Any, b: Any) -> Any:
    return getattr(builder, name)(a, b, flags=["contract"])


def _add(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    shared = min(len(a), len(b))
    return [_do(builder, "fadd", a[i], b[i]) for i in range(shared)] + a[shared:] + b[shared:]


def _sub(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    shared = min(len(a), len(b))
    rest = a[shared:] + [builder.fneg(part) for part in b[shared:]]
    return [_do(builder, "fsub", a[i], b[i]) for i in range(shared)] + rest


def _mul(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    terms = [_do(builder, "fmul", x, y) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return [_do(builder, "fsub", terms[0], terms[3]), _do(builder, "fadd", terms[1], terms[2])]


def _div(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    (divisor,) = b  # always real
    return [_do(builder, "fdiv", part, divisor) for part in a]


def _dot(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    terms = [_do(builder, "fmul", x, y) for x, y in zip(a, b, strict=False)]
    return [_do(builder, "fadd", *terms)] if len(terms) == 2 else terms


def _flip(builder: Any, a: Any, by: Any) -> Any:
    integer = integers_like(a.type)
    sign = builder.and_(builder.bitcast(by, integer), builder.bitcast(a.type(-0.0), integer))
    return builder.bitcast(builder.xor(builder.bitcast(a, integer), sign), a.type)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: [builder.fcmp_ordered(symbol, a[0], b[0])]


def _real_type(common: VectorType) -> VectorType:
    return common.being(False)


for _name, _emit in {"add": _add, "sub": _sub, "mul": _mul, "truediv": _div}.items():
    _define(getattr(operator, _name), _emit, 2)
    _define(getattr(operator, f"i{_name}"), _emit, 2)
for _name, _symbol in {"eq": "==", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(
        getattr(operator, _name),
        _comparison(_symbol),
        2,
        lambda c: VectorType(types.boolean, c.lanes),
    )
_define(operator.neg, lambda builder, a: [builder.fneg(part) for part in a], 1)
_define(conj, lambda builder, a: [a[0], *map(builder.fneg, a[1:])], 1)
_define(real, lambda builder, a: a[:1], 1, _real_type)
_define(imag, lambda builder, a: _both(a)[1:], 1, _real_type)
_define(pair, lambda builder, a, b: [a[0], b[0]], 2, lambda common: common.being(True))
_define(dot, _dot, 2, _real_type)
define_real(operator.and_, lambda builder, a, b: builder.and_(a, b), 2)
define_real(operator.or_, lambda builder, a, b: builder.or_(a, b), 2)
define_real(operator.invert, lambda builder, a: builder.xor(a, a.type(True)), 1)
define_real(abs, lambda builder, a: call_llvm(builder, "fabs", a), 1)
define_real(sqrt, lambda builder, a: call_llvm(builder, "sqrt", a), 1)
define_real(rint, lambda builder, a: call_llvm(builder, "rint", a), 1)
define_real(flip, _flip, 2)
define_real(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), 2)
define_real(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), 2)


@intrinsic
def _where(typing: Any, mask: Any, a: Any, b: Any) -> Any:
    vector = _common_type([a, b])

    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        pairs = zip(values[1:], sig.args[1:], strict=True)
        first, second = (_both(_parts(context, builder, *each, sig.return_type)) for each in pairs)
        chosen = [builder.select(values[0], *each) for each in zip(first, second, strict=True)]
        return _joined(builder, chosen, sig.return_type.is_complex)

    return (vector(mask, a, b), emit) if vector else None


@intrinsic
def _like(typing: Any, model: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        return as_vector(context, builder, values[1], sig.args[1], sig.return_type)

    vector = getattr(model, "vector", model)
    return vector.being(vector.is_complex or _is_complex(value))(model, value), emit


@intrinsic
def _mask_bits(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), ir.IntType(64))

    return types.int64(mask), emit


where: Callable[[Vector, Vector, Vector], Vector] = _where
"""`where(mask, a, b)`: `a` in the lanes where the mask holds, else `b`."""
like: Callable[[Any, Any], Vector] = _like
"""`like(model, value)`: `value` as a vector like another, or like an array's; complex if either."""
mask_bits: Callable[[Vector], int] = _mask_bits
"""A mask as an integer whose bit i is lane i."""
