"""Numba kernels that work on eight frames at once, one frame in each vector lane.

A kernel reads like scalar code. Indexing a `LaneArray` gives a vector of eight numbers, and
arithmetic on it is lowered straight to LLVM vector instructions, so nothing rests on an
auto-vectoriser. LLVM maps those to whatever the processor has: SSE, AVX2, AVX-512 or NEON.
No operation mixes lanes, which is why a frame's result never depends on its batch.
"""

from ftncore._simd.arrays import LaneArray, registers
from ftncore._simd.elementary import exp, log
from ftncore._simd.jit import inline, kernel
from ftncore._simd.vectors import LANES, Vector, like, mask_bits, maximum, minimum, sqrt, where

__all__ = [
    "LANES",
    "LaneArray",
    "Vector",
    "exp",
    "inline",
    "kernel",
    "like",
    "log",
    "mask_bits",
    "maximum",
    "minimum",
    "registers",
    "sqrt",
    "where",
]
