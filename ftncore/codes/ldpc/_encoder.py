"""Encoding by back-substitution, eight frames to a machine word."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftncore._simd import inline, kernel
from ftncore.codes.ldpc._triangle import Indices, Triangle

Words = NDArray[np.uint64]


def encode(
    matrix: sparse.csr_array, triangle: Triangle, data: NDArray[np.uint8]
) -> NDArray[np.uint8]:
    """`(frames, data bits)` to `(columns, frames)`."""
    word = np.zeros((matrix.shape[1], -(-len(data) // 8) * 8), np.uint8)
    word[triangle.data, : len(data)] = data.T
    checks = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
    _, solving, left_over, pivots, cures = triangle
    _encode(word.view(np.uint64), *checks, solving, left_over, pivots, cures)
    return word[:, : len(data)]


@inline
def _parity(word: Words, starts: Indices, columns: Indices, row: int, total: Words) -> None:
    total[:] = 0
    for edge in range(starts[row], starts[row + 1]):
        for i in range(len(total)):
            total[i] ^= word[columns[edge], i]


@kernel
def _encode(
    word: Words,
    starts: Indices,
    columns: Indices,
    solving: Indices,
    left_over: Indices,
    pivots: Indices,
    cures: NDArray[np.uint8],
) -> None:
    """Solve with the pivots at 0, set them from the checks that then fail, and solve again."""
    total = np.empty(word.shape[1], np.uint64)
    changes = np.zeros((len(pivots), len(total)), np.uint64)
    for again in range(2 if len(pivots) else 1):
        for check in range(len(left_over) if again else 0):
            _parity(word, starts, columns, left_over[check], total)
            for pivot in range(len(pivots)):
                if cures[pivot, check]:
                    for i in range(len(total)):
                        changes[pivot, i] ^= total[i]
        for pivot in range(len(pivots) if again else 0):
            for i in range(len(total)):
                word[pivots[pivot], i] = changes[pivot, i]
        for step in range(len(solving)):
            _parity(word, starts, columns, solving[step, 0], total)
            for i in range(len(total)):
                word[solving[step, 1], i] ^= total[i]
