"""Belief propagation, with a frame in each lane.

A frame's result is its beliefs at the first iteration that satisfies every check, whatever the
other lanes go on to do. Sum-product holds a message L as e^−|L|; combining two is then
(a + b) / (1 + ab), kept as a numerator and a denominator, in which nothing cancels.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftncore._simd import (
    LANES,
    WIDE_LANES,
    LaneArray,
    Vector,
    flip,
    inline,
    kernel,
    like,
    mask_bits,
    maximum,
    minimum,
    rough_exp,
    rough_log,
    where,
)

NORMALISATION = 0.8  # of min-sum's messages
_LARGEST_MIN_SUM, _LARGEST_SUM_PRODUCT = 1e6, 60.0

Edges = NDArray[np.uint32]


def propagate(
    matrix: sparse.csr_array,
    llrs: NDArray[np.float32],
    iterations: int,
    min_sum: bool,
    flooding: bool,
    early_stop: bool,
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Every column's posterior LLR, and whether each frame satisfies the checks."""
    beliefs = LaneArray.pack(llrs, lanes=WIDE_LANES if len(llrs) > LANES else LANES)
    degree, columns = int(np.diff(matrix.indptr).max(initial=1)), matrix.shape[1]
    messages = LaneArray(matrix.nnz + 1, zeroed=False, lanes=beliefs.lanes)
    work = messages, beliefs.beside(2, columns), beliefs.beside(4, degree)
    graph = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    solved = beliefs.beside(beliefs.shape[0])
    rule, schedule = min_sum or None, flooding or None
    _propagate(beliefs, *graph, iterations, rule, schedule, early_stop, solved, *work)
    return beliefs.unpack(len(llrs)), solved.values.ravel()[: len(llrs)] > 0


@inline
def _hand_over(
    message: Vector, incoming: Vector, column: Any, beliefs: LaneArray, flooding: bool | None
) -> None:
    beliefs[column] = message + (incoming if flooding is None else beliefs[column])


@inline
def _min_sum(
    columns: Edges,
    first: Any,
    degree: Any,
    old: LaneArray,
    new: LaneArray,
    messages: LaneArray,
    scratch: LaneArray,
    flooding: bool | None,
) -> None:
    least = second = like(old, _LARGEST_MIN_SUM)
    sign = like(old, 0)
    for i in range(degree):
        scratch[0, i] = incoming = old[columns[np.uintp(first + i)]] - messages[first + i]
        second = minimum(second, maximum(abs(incoming), least))
        least, sign = minimum(abs(incoming), least), flip(sign, incoming)
    usual, own = flip(least * NORMALISATION, sign), flip(second * NORMALISATION, sign)
    for i in range(degree):
        incoming = scratch[0, i]
        messages[first + i] = message = flip(where(abs(incoming) > least, usual, own), incoming)
        _hand_over(message, incoming, columns[np.uintp(first + i)], new, flooding)


@inline
def _sum_product(
    columns: Edges,
    first: Any,
    degree: Any,
    old: LaneArray,
    new: LaneArray,
    messages: LaneArray,
    scratch: LaneArray,
    flooding: bool | None,
) -> None:
    sign, above, below = like(old, 0), like(old, np.exp(-_LARGEST_SUM_PRODUCT)), like(old, 1)
    for i in range(degree):
        scratch[0, i] = incoming = old[columns[np.uintp(first + i)]] - messages[first + i]
        scratch[1, i] = odds = rough_exp(-minimum(abs(incoming), _LARGEST_SUM_PRODUCT))
        scratch[2, i], scratch[3, i], sign = above, below, flip(sign, incoming)
        above, below = above + below * odds, below + above * odds
        if i & 31 == 31:  # both could double with each edge
            above, below = above / below, like(old, 1)
    above, below = like(old, 0), like(old, 1)
    for i in range(degree - 1, -1, -1):
        incoming, odds = scratch[0, i], scratch[1, i]
        agree = scratch[3, i] * below + scratch[2, i] * above
        differ = scratch[2, i] * below + scratch[3, i] * above
        messages[first + i] = message = flip(rough_log(agree / differ), flip(sign, incoming))
        _hand_over(message, incoming, columns[np.uintp(first + i)], new, flooding)
        above, below = above + below * odds, below + above * odds
        if i & 31 == 31:
            above, below = above / below, like(old, 1)


@inline
def _satisfied(beliefs: LaneArray, starts: Edges, columns: Edges, hopeful: Vector) -> Vector:
    """Those of the `hopeful` lanes in which every check holds."""
    for row in range(len(starts) - 1):
        parity = like(beliefs, 1)
        for edge in range(starts[row], starts[row + 1]):
            parity = flip(parity, beliefs[columns[edge]])
        hopeful = hopeful & (parity > 0)
        if not mask_bits(hopeful):
            break
    return hopeful


@kernel
def _propagate(
    llrs: LaneArray,
    starts: Edges,
    columns: Edges,
    iterations: int,
    min_sum: bool | None,
    flooding: bool | None,
    early_stop: bool,
    solved: LaneArray,
    messages: LaneArray,
    beliefs: LaneArray,
    scratch: LaneArray,
) -> None:
    """`llrs` are replaced by the posteriors."""
    for group in range(llrs.shape[0]):
        channel, old, new = llrs[group], beliefs[0], beliefs[0 if flooding is None else 1]
        for column in range(channel.shape[0]):
            new[column] = channel[column] + 0.0  # a tie decides 0, so no -0
        for edge in range(len(columns)):
            messages[edge] = 0
        running = like(llrs, 1) > 0
        for iteration in range(1, iterations + 1):
            if flooding is not None:
                old, new = new, old
                for column in range(channel.shape[0]):
                    new[column] = channel[column] + 0.0
            for row in range(len(starts) - 1):
                first = np.intp(starts[row])
                degree = np.intp(starts[row + 1]) - np.intp(starts[row])
                if min_sum is None:
                    _sum_product(columns, first, degree, old, new, messages, scratch, flooding)
                else:
                    _min_sum(columns, first, degree, old, new, messages, scratch, flooding)
            if not early_stop and iteration < iterations:
                continue
            done = _satisfied(new, starts, columns, running)
            solved[group] = where(done, 1, solved[group])
            leaving = running if iteration == iterations else done
            if mask_bits(leaving):
                for column in range(channel.shape[0]):
                    channel[column] = where(leaving, new[column], channel[column])
            running = running & ~leaving
            if not mask_bits(running):
                break
