"""The kernels of a convolutional code.

A *register* holds the newest input in its top bit, above the state. Each generator's output is the
parity of the register's bits that it taps. A recursive code has the same codewords: its data bit is
just the first generator's output in place of the register's input.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, exp, kernel, like, log, maximum, minimum, where

_FLOOR = 1e-100  # under every weight, so that no product of three underflows
ANY_STATE = -1


@kernel
def encode(
    data: NDArray[np.uint8],
    data_of: NDArray[np.uint8],
    outputs: NDArray[np.uint8],
    state_of_frame: NDArray[np.intp],
    word: NDArray[np.uint8],
) -> None:
    """Each frame's state goes from its first to its last. Steps beyond the data are the tail."""
    states, width = len(outputs) // 2, outputs.shape[1]
    for frame in range(len(data)):
        state = state_of_frame[frame]
        for step in range(word.shape[1] // width):
            newest = data[frame, step] ^ data_of[state] if step < data.shape[1] else 0
            register = state + states * np.intp(newest)
            for i in range(width):
                word[frame, step * width + i] = outputs[register, i]
            state = register >> 1
        state_of_frame[frame] = state


@kernel
def bcjr(
    llrs: LaneArray,
    patterns: NDArray[np.intp],
    ends: int,
    evidence: Any,
    data: LaneArray,
    extrinsic: LaneArray,
    alpha: LaneArray,
    beta: LaneArray,
    gammas: LaneArray,
    totals: LaneArray,
) -> None:
    """The LLRs of the data, and the extrinsic ones of the code bits, over paths with these `ends`.

    `evidence`, if given, gains the log of those paths' weight. The registers 2s and 2s + 1 lead to
    the state s.
    """
    (steps, outputs), states = gammas.shape, alpha.shape[1]
    width = llrs.shape[1] // steps
    for group in range(llrs.shape[0]):
        for state in range(states):
            alpha[0, state] = beta[steps & 1, state] = 1.0 if ends in (state, ANY_STATE) else 0.0
        scale = like(alpha, 1)
        for step in range(steps):
            gamma, before, after = gammas[step], alpha[step], alpha[step + 1]
            gamma[0] = 1
            for i in range(width):
                llr = llrs[group, step * width + i]
                odds = exp(like(alpha, -abs(llr)))
                zero, one = where(llr < 0, odds, 1), where(llr < 0, 1, odds)
                for pattern in range(1 << i):
                    gamma[pattern + (1 << i)] = maximum(gamma[pattern] * one, _FLOOR)
                    gamma[pattern] = maximum(gamma[pattern] * zero, _FLOOR)
            peak = like(alpha, 0)
            for state in range(states):
                even, odd = 2 * state, 2 * state + 1
                total = before[even & states - 1] * gamma[patterns[even] & outputs - 1]
                total += before[odd & states - 1] * gamma[patterns[odd] & outputs - 1]
                after[state] = total
                peak = maximum(total, peak)
            scale = 1 / peak
            for state in range(states):
                after[state] = maximum(after[state] * scale, _FLOOR)
            if evidence is not None:
                evidence[group, 0] += log(peak)
        if evidence is not None:
            evidence[group, 0] += log(alpha[steps, ends])
        for step in range(steps - 1, -1, -1):
            gamma, forward = gammas[step], alpha[step]
            before, after = beta[step & 1], beta[~step & 1]
            for pattern in range(2 * outputs):
                totals[pattern] = 1e-305
            peak = like(alpha, 0)
            for state in range(states):
                first, second = patterns[state], patterns[state + states]
                stay = after[state >> 1] * gamma[first & outputs - 1]
                turn = after[(state + states) >> 1] * gamma[second & outputs - 1]
                totals[first] += forward[state] * stay
                totals[second] += forward[state] * turn
                before[state] = stay + turn
                peak = maximum(stay + turn, peak)
            scale = 1 / peak
            for state in range(states):
                before[state] = maximum(before[state] * scale, _FLOOR)
            for i in range(width + 1):
                zeros, ones = like(alpha, 0), like(alpha, 0)
                for pattern in range(2 * outputs):
                    if pattern >> i & 1:
                        ones += totals[pattern]
                    else:
                        zeros += totals[pattern]
                llr = log(minimum(maximum(zeros / ones, 1e-300), 1e300))
                if i == width:
                    data[group, step] = llr
                else:
                    extrinsic[group, step * width + i] = llr - like(
                        alpha, llrs[group, step * width + i]
                    )
