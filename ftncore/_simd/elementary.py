"""exp and log on vectors, to within a few units in the last place. LLVM would call scalar libm."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba.extending import intrinsic

from ftncore._simd.vectors import LANES, Vector, call_llvm


class _Format(NamedTuple):
    mantissa_bits: int
    exponent_bias: int
    exp_terms: int
    log_terms: int


_FORMATS = {32: _Format(23, 127, 7, 4), 64: _Format(52, 1023, 12, 9)}


def _horner(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    total = x.type(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        product = builder.fmul(total, x, flags=["contract"])
        total = builder.fadd(product, x.type(coefficient), flags=["contract"])
    return total


@intrinsic
def _exp(typing: Any, vector: Any) -> Any:
    """Split x = (k + r) ln 2; 2^r comes from its series, and k goes into the exponent field."""

    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        real, form = values[0].type, _FORMATS[vector.dtype.bitwidth]
        integer = ir.VectorType(ir.IntType(vector.dtype.bitwidth), LANES)
        t = builder.fmul(values[0], real(1 / math.log(2)))
        lowest = real(-float(form.exponent_bias))  # an exponent field of 0, so the result is 0
        t = builder.select(builder.fcmp_ordered(">", t, lowest), t, lowest)
        k = call_llvm(builder, "rint", t)
        series = [math.log(2) ** n / math.factorial(n) for n in range(form.exp_terms)]
        fraction = _horner(builder, builder.fsub(t, k), series)
        in_low_bits = builder.fadd(k, real(2.0**form.mantissa_bits + form.exponent_bias))
        field = builder.shl(builder.bitcast(in_low_bits, integer), integer(form.mantissa_bits))
        return builder.fmul(fraction, builder.bitcast(field, real))

    return vector(vector), emit


@intrinsic
def _log(typing: Any, vector: Any) -> Any:
    """Split x = 2^k m with m near 1; ln m = 2 artanh((m - 1) / (m + 1)) comes from its series."""

    def emit(context: Any, builder: Any, sig: Any, values: Sequence[Any]) -> Any:
        real, form = values[0].type, _FORMATS[vector.dtype.bitwidth]
        integer = ir.VectorType(ir.IntType(vector.dtype.bitwidth), LANES)
        shift, bias = integer(form.mantissa_bits), integer(form.exponent_bias)
        field = builder.lshr(builder.bitcast(builder.fmul(values[0], real(2**0.5)), integer), shift)
        power = builder.shl(builder.sub(field, bias), shift)
        m = builder.bitcast(builder.sub(builder.bitcast(values[0], integer), power), real)
        offset = 2.0**form.mantissa_bits
        in_low_bits = builder.or_(field, builder.bitcast(real(offset), integer))
        k = builder.fsub(builder.bitcast(in_low_bits, real), real(offset + form.exponent_bias))
        s = builder.fdiv(builder.fsub(m, real(1.0)), builder.fadd(m, real(1.0)))
        series = [2 / (2 * n + 1) for n in range(form.log_terms)]
        log_m = builder.fmul(s, _horner(builder, builder.fmul(s, s), series))
        return builder.fadd(log_m, builder.fmul(k, real(math.log(2))))

    return vector(vector), emit


exp: Callable[[Vector], Vector] = _exp
"""e^x for x that does not overflow; exactly 0 where the result would be subnormal."""
log: Callable[[Vector], Vector] = _log
"""ln x for positive, normal x."""
