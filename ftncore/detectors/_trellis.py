"""The forward-backward algorithm on a trellis in Ungerboeck's form.

Weights are plain doubles where that is safe, and otherwise wide (see `_weights`).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._banded import Isi, rows_of_lags
from ftncore._simd import LaneArray, exp, kernel, like, minimum, of_group, real, registers, where
from ftncore.arrays import Array
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors import _weights as w
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._demap import write_extrinsic
from ftncore.detectors._factors import (
    Alphabet,
    Products,
    Steep,
    Work,
    order_of,
    own_factors,
    tabulate,
)
from ftncore.detectors._steps import backward, forward
from ftncore.detectors._weights import Wide
from ftncore.detectors.trellis_limits import check_order, segment_length
from ftncore.tally import spend

_TRUSTED = 1e-290
_NO_ISI = 1e-5  # of G's diagonal
_LARGEST_PLAIN_LLR = 400
_LARGEST_GENTLE_RANGE = 600


def alphabet_of(constellation: Constellation) -> Alphabet:
    check_order(constellation.order)
    return Alphabet(constellation.points, constellation.labels, 0.5 - constellation.labels)


def _operations(block: AnyBlock, lags: LaneArray, alphabet: Alphabet, has_priors: bool) -> float:
    """The kernel needs one lag even without ISI, where a plain program only demaps."""
    (order, bits), memory = alphabet.labels.shape, lags.shape[2] - 1
    diagonal, rest = lags.values[:, :, :1], lags.values[:, :, 1:]  # real and imaginary parts
    if memory == 1 and (abs(rest) <= _NO_ISI * diagonal).all():
        return operations.demapper(block.constellation, has_priors)
    d = block.constellation.dimensions
    return operations.bcjr(order, memory, d, bits, block.changes, has_priors)


def trellis_llrs(
    block: AnyBlock,
    scaled_z: LaneArray,
    isi: Isi,
    alphabet: Alphabet,
    priors: LaneArray | None = None,
) -> LaneArray:
    """Exact extrinsic LLRs from `(groups, N)` doubles of z/σ², for some model of the block."""
    reach, lags = np.abs(alphabet.points).max(), rows_of_lags(isi)
    spend(block, _operations(block, lags, alphabet, priors is not None))
    if np.median(lags.values[:, ::16, 0]) * (reach + 1) ** 2 / 2 > _LARGEST_PLAIN_LLR:
        return _run(scaled_z, lags, alphabet, priors, True)[0]
    llrs, accuracy = _run(scaled_z, lags, alphabet, priors, None)
    (frames,) = np.nonzero(~(accuracy.values.ravel() > _TRUSTED))
    if len(frames):  # underflow could have touched these

        def again(values: LaneArray) -> LaneArray:
            (groups, *shape), lanes = values.shape, values.lanes
            rows = values.reshaped(groups, math.prod(shape)).unpack(groups * lanes)
            chosen = LaneArray.pack(rows[frames % len(rows)], values.values.dtype)
            return chosen.reshaped(chosen.shape[0], *shape)

        redone = _run(again(scaled_z), again(lags), alphabet, priors and again(priors), True)[0]
        llrs.values[frames // llrs.lanes, :, frames % llrs.lanes] = redone.unpack(len(frames))
    return llrs


def _run(
    scaled_z: LaneArray, lags: LaneArray, alphabet: Alphabet, priors: LaneArray | None, wide: Wide
) -> tuple[LaneArray, LaneArray]:
    groups, symbols = scaled_z.shape
    llrs = LaneArray(groups, symbols * alphabet.labels.shape[1], zeroed=False)
    accuracy = LaneArray(groups, dtype=np.float64)
    model, work = _prepared(scaled_z, lags, alphabet, wide)
    results: Any = priors, llrs, accuracy
    _forward_backward(*model, *results, *work)
    return llrs, accuracy


def log_totals(scaled_z: LaneArray, isi: Isi, alphabet: Alphabet) -> Array:
    """For each frame, the logarithm of the summed weight of all sequences."""
    totals = LaneArray(scaled_z.shape[0], dtype=np.float64)
    model, work = _prepared(scaled_z, rows_of_lags(isi), alphabet, True)
    _totals(*model, totals, *work)
    return totals.values.ravel()


def _products(points: Array) -> Products:
    every = np.outer(points, points.conj())
    _, first, which = np.unique(every.round(12), return_index=True, return_inverse=True)
    return Products(every.ravel()[first], which.reshape(every.shape), abs(every).max())


def _prepared(
    scaled_z: LaneArray, lags: LaneArray, alphabet: Alphabet, wide: Wide
) -> tuple[Any, list[LaneArray]]:
    """The kernels' first arguments, and the arrays of their `Work`."""
    symbols, order = scaled_z.shape[1], len(alphabet.points)
    states = order ** (lags.shape[2] - 1)
    segment = segment_length(states * (2 if wide else 1), symbols)
    shapes = (symbols, order), (segment + 1, states), (math.ceil(symbols / segment), states)
    weights = [*shapes, (2, states), (states,), (order, order), (order**2,)]
    work = [LaneArray(*shape, dtype=complex if wide else float, zeroed=False) for shape in weights]
    doubles = (order, order), (order**2,), (states + order**2,), (order,)
    work += [LaneArray(*shape, dtype=float, zeroed=False) for shape in doubles]
    last_lag = np.linalg.norm(lags.values[:, :, -1 - (lags.dtype.kind == "c") :], axis=2).max()
    steep = wide if 2 * last_lag * abs(alphabet.points).max() ** 2 > _LARGEST_GENTLE_RANGE else None
    products = _products(alphabet.points) if lags.shape[1] > 1 else None
    return (scaled_z, lags, products, *alphabet, (0,) * order, wide, steep), work


@kernel
def _forward_backward(
    scaled_z: LaneArray,
    isi: LaneArray,
    products: Any,
    points: Array,
    labels: NDArray[np.uint8],
    prior_weights: Array,
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: Steep,
    priors: Any,
    llrs: LaneArray,
    accuracy: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = Work(*arrays), Alphabet(points, labels, prior_weights)
    alpha = work.alpha
    checkpoints = work.checkpoints
    order = order_of(unrolled, work)
    width = labels.shape[1]
    symbols, segment, (segments, states) = scaled_z.shape[1], alpha.shape[0] - 1, checkpoints.shape
    zero, one = w.nothing(alpha, wide), w.everything(alpha, wide)
    posterior = registers(alpha, unrolled)
    for group in range(scaled_z.shape[0]):
        lags = of_group(isi, group)
        if products is None and group < isi.shape[0]:
            tabulate(lags[0], points, work, wide)
        own_factors(scaled_z, lags, products, alphabet, priors, group, unrolled, work, wide)
        for state in range(states):
            checkpoints[0, state] = one if state == 0 else zero
            work.beta[symbols & 1, state] = one
        peak = real(one)
        low_peak = low_total = low_share = like(peak, np.inf)

        # Out through the segments for their checkpoints, then back, each forward once more.
        for visit in range(2 * segments - 1):
            index = min(visit, 2 * segments - 2 - visit)
            first, steps = index * segment, min(segment, symbols - index * segment)
            for state in range(states):
                alpha[0, state] = checkpoints[index, state]
            low_peak = minimum(
                forward(first, steps, lags, products, unrolled, work, wide, steep), low_peak
            )
            if visit < segments - 1:
                for state in range(states):
                    checkpoints[index + 1, state] = alpha[steps, state]
                continue
            for n in range(first + steps - 1, first - 1, -1):
                ahead = alpha[n - first + 1]
                peak = backward(
                    n, peak, ahead, posterior, lags, products, unrolled, work, wide, steep
                )
                low_peak = minimum(peak, low_peak)
                for bit in range(width):
                    zeros = ones = zero
                    for new in range(order):
                        if labels[new, bit] == 1:
                            ones = w.plus(ones, posterior[new], wide)
                        elif labels[new, bit] == 0:
                            zeros = w.plus(zeros, posterior[new], wide)
                    llr = w.log_ratio(zeros, ones, wide)
                    write_extrinsic(llr, priors, group, n * width + bit, llrs)
                    low_total = minimum(real(zeros + ones), low_total)
                    low_share = minimum(-abs(llr), low_share)
        # While no peak falls below 1, underflow takes at most 1e-308 ONE² from a step's total.
        accuracy[group] = where(low_peak > 1, low_total / (w.ONE * w.ONE) * exp(low_share), 0)


@kernel
def _totals(
    scaled_z: LaneArray,
    isi: LaneArray,
    products: Any,
    points: Array,
    labels: NDArray[np.uint8],
    prior_weights: Array,
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: Steep,
    totals: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = Work(*arrays), Alphabet(points, labels, prior_weights)
    alpha, symbols, one = work.alpha, scaled_z.shape[1], w.everything(work.alpha, wide)
    for group in range(scaled_z.shape[0]):
        lags = of_group(isi, group)
        if products is None and group < isi.shape[0]:
            tabulate(lags[0], points, work, wide)
        scale = own_factors(scaled_z, lags, products, alphabet, None, group, unrolled, work, wide)
        for state in range(alpha.shape[1]):
            alpha[0, state] = w.nothing(alpha, wide) if state else one
        for n in range(symbols):
            forward(n, 1, lags, products, unrolled, work, wide, steep)
            for state in range(alpha.shape[1]):
                alpha[0, state] = alpha[1, state]
        total = w.nothing(alpha, wide)
        for state in range(alpha.shape[1]):
            total = w.plus(total, alpha[0, state], wide)
        totals[group] = scale + w.log_ratio(total, one, wide)
