"""Sorting in each lane, by a network of comparisons that is the same for all."""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ftncore._simd.arrays import LaneArray
from ftncore._simd.jit import inline
from ftncore._simd.vectors import maximum, minimum


def _batcher(size: int) -> Iterator[tuple[int, int]]:
    """His odd-even merge sort. It runs as if padded to a power of two with the least of values."""
    for run in (1 << level for level in range((size - 1).bit_length())):
        for gap in (run >> level for level in range(run.bit_length())):
            for start in range(gap % run, size - gap, 2 * gap):
                for i in range(start, min(start + gap, size - gap)):
                    if i // (2 * run) == (i + gap) // (2 * run):
                        yield i, i + gap


@functools.cache
def network(size: int, wanted: int) -> NDArray[np.uint16]:
    """The `(comparisons, 2)` that bring the `wanted` largest to the front, in order."""
    bearing, kept = set(range(wanted)), []
    for pair in reversed(list(_batcher(size))):
        if not bearing.isdisjoint(pair):
            bearing.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.uint16).reshape(-1, 2)


@inline
def sort(values: LaneArray, comparisons: NDArray[np.uint16]) -> None:
    for step in range(len(comparisons)):
        i, j = comparisons[step, 0], comparisons[step, 1]
        a, b = values[i], values[j]
        values[i], values[j] = maximum(a, b), minimum(b, a)
