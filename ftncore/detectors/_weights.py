"""The two kinds of weight that a trellis works with; `wide` is None or True.

A plain weight is a double. A wide one is a mantissa and a power of two, held as the two parts of a
complex vector. It cannot underflow, and unlike a logarithm it needs no exp or log for a sum.
Each function here is written for wide weights, below its plain form.
"""

import math

from ftncore._simd import (
    LaneArray,
    Vector,
    exp,
    exponent_of,
    imag,
    inline,
    like,
    log,
    mantissa_of,
    maximum,
    minimum,
    pair,
    power_of_two,
    real,
    rint,
    when_given,
)

Wide = bool | None

ONE = 1e140  # what plain state weights are scaled to: far from underflow, yet its square is finite
_LN2 = math.log(2)


@when_given(lambda x, wide: exp(x))
def from_log(x: Vector, wide: Wide) -> Vector:
    power = rint(x * (1 / _LN2))
    return pair(exp(minimum(x - power * _LN2, 1)), power)


@when_given(lambda a, b, wide: log(a / b))
def log_ratio(a: Vector, b: Vector, wide: Wide) -> Vector:
    return log(real(a) / real(b)) + (imag(a) - imag(b)) * _LN2


@when_given(lambda model, wide: like(model, 0))
def nothing(model: LaneArray, wide: Wide) -> Vector:
    return like(model, 1 - 1e300j)


@when_given(lambda model, wide: like(model, ONE))
def everything(model: LaneArray, wide: Wide) -> Vector:
    return like(model, 1)


@when_given(lambda a, b, wide: a * b)
def times(a: Vector, b: Vector, wide: Wide) -> Vector:
    return pair(real(a) * real(b), imag(a) + imag(b))


@when_given(lambda a, b, wide: a)
def times_if_wide(a: Vector, b: Vector, wide: Wide) -> Vector:
    return times(a, b, wide)


@when_given(lambda a, b, wide: a + b)
def plus(a: Vector, b: Vector, wide: Wide) -> Vector:
    top = maximum(imag(a), imag(b))
    return pair(real(a) * power_of_two(imag(a) - top) + real(b) * power_of_two(imag(b) - top), top)


@when_given(lambda a, wide: a)
def settled(a: Vector, wide: Wide) -> Vector:
    """With its mantissa back in [1, 2)."""
    return pair(mantissa_of(real(a)), imag(a) + exponent_of(real(a)))


@when_given(lambda peak, model, wide: ONE / peak)
def rescaling(peak: Vector, model: LaneArray, wide: Wide) -> Vector:
    return like(model, 1)


@inline
def align(ends: LaneArray, order: int, wide: Wide) -> None:
    """Bring wide weights to one power of two, so that their mantissas can be added."""
    if wide is not None:
        top = imag(ends[0])
        for i in range(1, order):
            top = maximum(imag(ends[i]), top)
        for i in range(order):
            ends[i] = pair(real(ends[i]) * power_of_two(imag(ends[i]) - top), top)


@when_given(lambda mantissa, other, wide: mantissa)
def with_power_of(mantissa: Vector, other: Vector, wide: Wide) -> Vector:
    return pair(mantissa, imag(other))
