"""exp and log on vectors, to a few units in the last place; and the fields of a double."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from ftncore._simd.vectors import Vector, call_llvm, define_real, integers_like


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
        integer = integers_like(real)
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
        integer = integers_like(real)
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


def rough_exp(x: Vector) -> Vector:
    """e^x in single precision to 1e-5, for x from −87 to 0."""


def rough_log(x: Vector) -> Vector:
    """ln x in single precision to 5e-5, for positive, normal x; exactly 0 at 1."""


def _through(function: Callable[[Any], Any], degree: int, low: float, high: float) -> list[float]:
    """The coefficients of the polynomial through a function's Chebyshev points."""
    fit = Chebyshev.interpolate(function, degree, (low, high)).convert(kind=Polynomial)
    return list(np.array(fit.coef, float).round(9).tolist())


def _rough_exp(builder: Any, x: Any) -> Any:
    real, integer = x.type, integers_like(x.type)
    t = builder.fmul(x, real(1 / math.log(2)), flags=["contract"])
    in_low_bits = builder.fadd(t, real(1.5 * 2**23), flags=["contract"])
    r = builder.fsub(t, builder.fsub(in_low_bits, real(1.5 * 2**23)), flags=["contract"])
    series = [1.0, *_through(lambda r: np.expm1(r * math.log(2)) / r, 3, -0.5, 0.5)]
    power = builder.shl(builder.bitcast(in_low_bits, integer), integer(23))
    return builder.bitcast(
        builder.add(builder.bitcast(_horner(builder, r, series), integer), power), real
    )


def _rough_log(builder: Any, x: Any) -> Any:
    real, integer = x.type, integers_like(x.type)
    bits = builder.bitcast(x, integer)
    k = builder.ashr(builder.sub(bits, builder.bitcast(real(0.5**0.5), integer)), integer(23))
    m = builder.bitcast(builder.sub(bits, builder.shl(k, integer(23))), real)
    r = builder.fsub(m, real(1.0))
    series = _horner(builder, r, _through(lambda r: np.log1p(r) / r, 4, 0.5**0.5 - 1, 2**0.5 - 1))
    whole = builder.fmul(builder.sitofp(k, real), real(math.log(2)))
    return builder.fadd(builder.fmul(r, series, flags=["contract"]), whole, flags=["contract"])


def power_of_two(k: Vector) -> Vector:
    """2^k for whole doubles k below 1024; exactly 0 where that would be subnormal."""


def exponent_of(x: Vector) -> Vector:
    """The whole k with x = 2^k m and m in [1, 2), for a positive, normal double."""


def mantissa_of(x: Vector) -> Vector:
    """That m."""


def _power_of_two(builder: Any, k: Any) -> Any:
    real, integer = k.type, integers_like(k.type)
    k = builder.select(builder.fcmp_ordered(">", k, real(-1023.0)), k, real(-1023.0))
    in_low_bits = builder.bitcast(builder.fadd(k, real(2.0**52 + 1023)), integer)
    return builder.bitcast(builder.shl(in_low_bits, integer(52)), real)


def _exponent_of(builder: Any, x: Any) -> Any:
    real, integer = x.type, integers_like(x.type)
    field = builder.lshr(builder.bitcast(x, integer), integer(52))
    in_low_bits = builder.or_(field, builder.bitcast(real(2.0**52), integer))
    return builder.fsub(builder.bitcast(in_low_bits, real), real(2.0**52 + 1023))


def _mantissa_of(builder: Any, x: Any) -> Any:
    real, integer = x.type, integers_like(x.type)
    fraction = builder.and_(builder.bitcast(x, integer), integer(2**52 - 1))
    return builder.bitcast(builder.or_(fraction, builder.bitcast(real(1.0), integer)), real)


define_real(rough_exp, _rough_exp, 1)
define_real(rough_log, _rough_log, 1)
define_real(power_of_two, _power_of_two, 1)
define_real(exponent_of, _exponent_of, 1)
define_real(mantissa_of, _mantissa_of, 1)
