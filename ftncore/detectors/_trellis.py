"""The forward-backward algorithm on a trellis in Ungerboeck's form.

Weights are plain doubles where that is safe, and otherwise wide (see `_weights`).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import (
    LaneArray,
    exp,
    kernel,
    like,
    minimum,
    of_group,
    real,
    registers,
    where,
)
from ftncore.constellations import Constellation
from ftncore.detectors import _weights as w
from ftncore.detectors._demap import write_extrinsic
from ftncore.detectors._steps import (
    Alphabet,
    Steep,
    Work,
    backward,
    forward,
    order_of,
    own_factors,
    tabulate,
)
from ftncore.detectors._weights import Wide
from ftncore.detectors.trellis_limits import segment_length

_TRUSTED = 1e-290
_LARGEST_PLAIN_LLR = 400
_LARGEST_GENTLE_RANGE = 600


def alphabet_of(pam: Constellation) -> Alphabet:
    return Alphabet(pam.points, pam.labels, 0.5 - pam.labels)


def trellis_llrs(
    fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet, priors: LaneArray | None = None
) -> LaneArray:
    """Exact extrinsic LLRs from `(groups, N)` double fields and rows of lags J₀…Jₘ."""
    reach = np.abs(alphabet.points).max()
    if np.median(couplings[:, 0].real) * (reach + 1) ** 2 / 2 > _LARGEST_PLAIN_LLR:
        return _run(fields, couplings, alphabet, priors, True)[0]
    llrs, trust = _run(fields, couplings, alphabet, priors, None)
    (frames,) = np.nonzero(~(trust.values.ravel() > _TRUSTED))
    if len(frames):  # underflow could have touched these

        def again(values: LaneArray) -> LaneArray:
            return LaneArray.pack(values.unpack(trust.values.size)[frames], values.values.dtype)

        theirs = couplings[np.minimum(frames, len(couplings) - 1)]
        redone = _run(again(fields), theirs, alphabet, priors and again(priors), True)[0]
        llrs.values[frames // llrs.lanes, :, frames % llrs.lanes] = redone.unpack(len(frames))
    return llrs


def _run(
    fields: LaneArray,
    couplings: NDArray[Any],
    alphabet: Alphabet,
    priors: LaneArray | None,
    wide: Wide,
) -> tuple[LaneArray, LaneArray]:
    groups, symbols = fields.shape
    llrs = LaneArray(groups, symbols * alphabet.labels.shape[1], zeroed=False)
    trust = LaneArray(groups, dtype=np.float64)
    model, work = _prepared(fields, couplings, alphabet, wide)
    results: Any = priors, llrs, trust
    _forward_backward(*model, *results, *work)
    return llrs, trust


def log_totals(fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet) -> NDArray[Any]:
    """For each frame, the logarithm of the summed weight of all sequences."""
    totals = LaneArray(fields.shape[0], dtype=np.float64)
    model, work = _prepared(fields, couplings, alphabet, True)
    _totals(*model, totals, *work)
    return totals.values.ravel()


def _prepared(
    fields: LaneArray, couplings: NDArray[Any], alphabet: Alphabet, wide: Wide
) -> tuple[Any, list[LaneArray]]:
    """The kernels' first arguments, and the arrays of their `Work`."""
    symbols, order = fields.shape[1], len(alphabet.points)
    states = order ** (couplings.shape[1] - 1)
    segment = segment_length(states * (2 if wide else 1), symbols)
    shapes = (symbols, order), (segment + 1, states), (math.ceil(symbols / segment), states)
    weights = [*shapes, (2, states), (states,), (order, order)]
    work = [LaneArray(*shape, dtype=complex if wide else float, zeroed=False) for shape in weights]
    doubles = (order, order), (order**2,), (states + order**2,), (order,)
    work += [LaneArray(*shape, dtype=float, zeroed=False) for shape in doubles]
    lag_range = 2 * np.abs(couplings[:, -1]).max() * np.abs(alphabet.points).max() ** 2
    steep = wide if lag_range > _LARGEST_GENTLE_RANGE else None
    return (fields, LaneArray.pack(couplings, float), *alphabet, (0,) * order, wide, steep), work


@kernel
def _forward_backward(
    fields: LaneArray,
    couplings: LaneArray,
    points: NDArray[Any],
    labels: NDArray[np.uint8],
    leanings: NDArray[Any],
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: Steep,
    priors: Any,
    llrs: LaneArray,
    trust: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = Work(*arrays), Alphabet(points, labels, leanings)
    alpha, checkpoints, order, width = (
        work.alpha,
        work.checkpoints,
        order_of(unrolled, work),
        labels.shape[1],
    )
    symbols, segment, (segments, states) = fields.shape[1], alpha.shape[0] - 1, checkpoints.shape
    zero, one = w.nothing(alpha, wide), w.everything(alpha, wide)
    posterior = registers(alpha, unrolled)
    for group in range(fields.shape[0]):
        if group < couplings.shape[0]:
            tabulate(couplings[group], points, work, wide)
        own_factors(
            fields, of_group(couplings, group), alphabet, priors, group, unrolled, work, wide
        )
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
            low_peak = minimum(forward(first, steps, unrolled, work, wide, steep), low_peak)
            if visit < segments - 1:
                for state in range(states):
                    checkpoints[index + 1, state] = alpha[steps, state]
                continue
            for n in range(first + steps - 1, first - 1, -1):
                ahead = alpha[n - first + 1]
                peak = backward(n, peak, ahead, posterior, unrolled, work, wide, steep)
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
        trust[group] = where(low_peak > 1, low_total / (w.ONE * w.ONE) * exp(low_share), 0)


@kernel
def _totals(
    fields: LaneArray,
    couplings: LaneArray,
    points: NDArray[Any],
    labels: NDArray[np.uint8],
    leanings: NDArray[Any],
    unrolled: tuple[int, ...],
    wide: Wide,
    steep: Steep,
    totals: LaneArray,
    *arrays: LaneArray,
) -> None:
    work, alphabet = Work(*arrays), Alphabet(points, labels, leanings)
    alpha, symbols, one = work.alpha, fields.shape[1], w.everything(work.alpha, wide)
    for group in range(fields.shape[0]):
        if group < couplings.shape[0]:
            tabulate(couplings[group], points, work, wide)
        scale = own_factors(
            fields, of_group(couplings, group), alphabet, None, group, unrolled, work, wide
        )
        for state in range(alpha.shape[1]):
            alpha[0, state] = w.nothing(alpha, wide) if state else one
        for n in range(symbols):
            forward(n, 1, unrolled, work, wide, steep)
            for state in range(alpha.shape[1]):
                alpha[0, state] = alpha[1, state]
        total = w.nothing(alpha, wide)
        for state in range(alpha.shape[1]):
            total = w.plus(total, alpha[0, state], wide)
        totals[group] = scale + w.log_ratio(total, one, wide)
