"""Numba kernels that work on eight or sixteen frames at once, one frame in each vector lane.

A kernel reads like scalar code. Indexing a `LaneArray` gives a vector of numbers, and arithmetic on
it is lowered straight to LLVM vector instructions, so nothing rests on an auto-vectoriser. LLVM
maps those to whatever the processor has: SSE, AVX2, AVX-512 or NEON. No operation mixes lanes,
which is why a frame's result depends neither on its batch nor on the width.
"""

from ftncore._simd.arrays import LaneArray, of_group, registers
from ftncore._simd.elementary import (
    exp,
    exponent_of,
    log,
    mantissa_of,
    power_of_two,
    rough_exp,
    rough_log,
)
from ftncore._simd.jit import inline, kernel, when_given
from ftncore._simd.transpose import load_frames
from ftncore._simd.vectors import (
    LANES,
    WIDE_LANES,
    Vector,
    conj,
    dot,
    flip,
    imag,
    like,
    mask_bits,
    maximum,
    minimum,
    pair,
    real,
    rint,
    sqrt,
    where,
)

__all__ = [
    "LANES",
    "WIDE_LANES",
    "LaneArray",
    "Vector",
    "conj",
    "dot",
    "exp",
    "exponent_of",
    "flip",
    "imag",
    "inline",
    "kernel",
    "like",
    "load_frames",
    "log",
    "mantissa_of",
    "mask_bits",
    "maximum",
    "minimum",
    "of_group",
    "pair",
    "power_of_two",
    "real",
    "registers",
    "rint",
    "rough_exp",
    "rough_log",
    "sqrt",
    "when_given",
    "where",
]
