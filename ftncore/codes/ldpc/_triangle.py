"""Bringing a sparse parity-check matrix near to a triangle, for its rank and for encoding.

As in Richardson and Urbanke's method, most checks each *solve* one bit from bits already known.
The few that are left over form a small dense system in the *pivot* bits. Data bits are the first
ones wherever the matrix allows it.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Indices = NDArray[np.intp]


class Triangle(NamedTuple):
    data: Indices  # the columns that carry data
    solving: Indices  # (rows, 2): each check in turn, and the bit that it solves
    left_over: Indices  # checks
    pivots: Indices  # columns
    cures: NDArray[np.uint8]  # (pivots, left over): which failed checks flip each pivot


def triangle_of(matrix: sparse.csr_array) -> Triangle:
    rows = _lists(matrix)
    solving, left_over = _peel(rows, _lists(sparse.csr_array(matrix.T)))
    # Bit i of a column's reach says if flipping it, and solving again, flips left-over check i.
    reach = [0] * matrix.shape[1]
    for i, row in enumerate(left_over):
        for column in rows[row]:
            reach[column] ^= 1 << i
    for row, solved in reversed(solving if left_over else []):
        passed_on = reach[solved]
        for column in rows[row] if passed_on else ():
            reach[column] ^= passed_on
    pivots, cures = _eliminate(reach, len(left_over))
    fixed = [*pivots, *(column for _, column in solving)]
    data = np.setdiff1d(np.arange(matrix.shape[1]), fixed)
    steps = np.array(solving, np.intp).reshape(-1, 2)
    return Triangle(data, steps, np.array(left_over, np.intp), np.array(pivots, np.intp), cures)


def _lists(matrix: sparse.csr_array) -> list[list[int]]:
    indices, starts = matrix.indices.tolist(), matrix.indptr.tolist()
    return [indices[starts[i] : starts[i + 1]] for i in range(matrix.shape[0])]


def _peel(
    rows: list[list[int]], columns: list[list[int]]
) -> tuple[list[tuple[int, int]], list[int]]:
    """Take the check with the fewest unknown bits; all of those but the last count as known."""
    first = max(0, len(columns) - len(rows))
    unknown = [{column for column in row if column >= first} for row in rows]
    queue = sorted((len(left), row) for row, left in enumerate(unknown))
    solving, left_over, done = [], [], set()
    while queue:
        if (row := heapq.heappop(queue)[1]) in done:
            continue
        done.add(row)
        if not unknown[row]:
            left_over.append(row)
            continue
        solving.append((row, max(unknown[row])))
        for column in list(unknown[row]):
            for other in columns[column]:
                unknown[other].discard(column)
                heapq.heappush(queue, (len(unknown[other]), other))
    return solving, left_over


def _eliminate(reach: list[int], checks: int) -> tuple[list[int], NDArray[np.uint8]]:
    """The last columns that span every reach, and the combination of them that cures each check."""
    pivots: list[int] = []
    basis: dict[int, tuple[int, int]] = {}  # by its top check: a reach, and the pivots that make it
    for column in reversed(range(len(reach))):
        if len(pivots) == checks:
            break
        left, made_of = reach[column], 1 << len(pivots)
        while left and (known := basis.get(left.bit_length())):
            left, made_of = left ^ known[0], made_of ^ known[1]
        if left:
            basis[left.bit_length()] = left, made_of
            pivots.append(column)
    cures = np.zeros((len(pivots), checks), np.uint8)
    tops = 0
    for top in sorted(basis):  # clear each one's lower top checks, so that its own alone decides
        left, made_of = basis[top]
        while lower := (left & tops).bit_length():
            left, made_of = left ^ basis[lower][0], made_of ^ basis[lower][1]
        basis[top], tops = (left, made_of), tops | 1 << top - 1
        octets = np.frombuffer(made_of.to_bytes(len(pivots) // 8 + 1, "little"), np.uint8)
        cures[:, top - 1] = np.unpackbits(octets, count=len(pivots), bitorder="little")
    return pivots, cures
