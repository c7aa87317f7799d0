"""Terminated convolutional codes, with an exact BCJR decoder.

A *register* holds the newest input in its top bit, above the state. Each generator's output is the
parity of the register's bits that it taps. A recursive code has the same codewords: its data bit is
just the first generator's output in place of the register's input.
"""

import contextlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LaneArray, exp, kernel, like, log, maximum, minimum, where
from ftncore.codes.generators import distance_in_words, doubt, from_octal, is_catastrophic, octal
from ftncore.codes.scheme import Decoded, Scheme
from ftncore.codes.sizes import convolutional_memory

_FLOOR = 1e-100  # under every weight, so that no product of three underflows
_LARGEST_LLR = 100.0


class ConvolutionalCode:
    """`info_bits` data bits and a tail, at rate 1 / len(generators).

    A generator is a number, `0o23`, or its octal digits as text, `"23"`. The top bit of the longest
    taps the current input. A `recursive` code is systematic, with the first as its feedback.

    >>> ConvolutionalCode(2, generators=(0o5, 0o7)).encode([[1, 0]])
    array([[1, 1, 0, 1, 1, 1, 0, 0]], dtype=uint8)
    """

    def __init__(
        self, info_bits: int, generators: Sequence[int | str] = (0o5, 0o7), recursive: bool = False
    ) -> None:
        self.info_bits = checks.whole(info_bits, "info_bits")
        if self.info_bits < 1:
            raise ValueError(f"info_bits must be at least 1, not {info_bits}")
        given = np.array(generators, object).ravel()
        self.generators = tuple(map(_generator, given))
        self.recursive, self._memory = recursive, convolutional_memory(self.generators, recursive)
        if not all(isinstance(each, str) for each in given):
            _warn_if_misread(self.generators, recursive)
        self.length = (self.info_bits + self._memory) * len(self.generators)
        registers = np.arange(2 << self._memory)
        self._outputs = np.bitwise_count(registers[:, None] & self.generators) & 1
        self._data = self._outputs[:, 0] if recursive else registers >> self._memory

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, info_bits)` to `(frames, length)`."""
        data = checks.frames(checks.bits(bits), self.info_bits, "bits")
        word = np.empty((len(data), self.length), np.uint8)
        _encode(
            np.require(data, requirements=["C", "W"]),
            self._data.astype(np.uint8),
            self._outputs,
            word,
        )
        return word

    def decode(self, llrs: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, length)` LLRs to the likeliest value of each data bit."""
        return self.soft_decode(llrs).data

    def extrinsic(self, llrs: ArrayLike) -> NDArray[np.float32]:
        """What the other bits say of each sent bit. LLRs beyond ±100 count as ±100."""
        return self.soft_decode(llrs).extrinsic

    def soft_decode(self, llrs: ArrayLike) -> Decoded:
        soft = checks.llrs(llrs, self.length, limit=_LARGEST_LLR)
        lanes, width, states = LaneArray.pack(soft), len(self.generators), 1 << self._memory
        steps = self.length // width
        data, extrinsic = lanes.beside(lanes.shape[0], steps), lanes.beside(*lanes.shape)
        # A branch's pattern holds its outputs, and above them its data bit.
        patterns = self._outputs @ (1 << np.arange(width)) | self._data << width
        shapes = (steps + 1, states), (2, states), (steps, 1 << width), (2 << width,)
        work = [LaneArray(*shape, dtype=float, zeroed=False) for shape in shapes]
        _decode(lanes, patterns.astype(np.intp), data, extrinsic, *work)
        decided = data.unpack(len(soft))[:, : self.info_bits] < 0
        return Decoded(decided.view(np.uint8), extrinsic.unpack(len(soft)))


def _generator(given: Any) -> int:
    if not isinstance(given, str):
        return checks.whole(given, "a generator")
    try:
        return int(given, 8)
    except ValueError:
        raise ValueError(f"the generator {given!r} is not octal; give digits from 0 to 7") from None


def _warn_if_misread(generators: Sequence[int], recursive: bool) -> None:
    warning = None
    if is_catastrophic(generators, recursive):
        warning = (
            f"the octal generators {octal(generators)} make a poor code: "
            f"{distance_in_words(generators)}. To take it unwarned, give those digits as text"
        )
    with contextlib.suppress(ValueError):  # with an 8 or a 9, they cannot be a book's digits
        warning = doubt(generators, from_octal(generators), recursive) or warning
    if warning:
        warnings.warn(warning, stacklevel=3)


def scheme(
    info_bits: int, generators: Sequence[int] = (0o5, 0o7), recursive: bool = False
) -> Scheme:
    code = ConvolutionalCode(info_bits, octal(generators), recursive)
    return Scheme(code.info_bits, code.length, code.encode, code.decode, code.soft_decode)


@kernel
def _encode(
    data: NDArray[np.uint8],
    data_of: NDArray[np.uint8],
    outputs: NDArray[np.uint8],
    word: NDArray[np.uint8],
) -> None:
    states, width = len(outputs) // 2, outputs.shape[1]
    for frame in range(len(data)):
        state = np.intp(0)
        for step in range(word.shape[1] // width):
            newest = data[frame, step] ^ data_of[state] if step < data.shape[1] else 0
            register = state + states * np.intp(newest)
            for i in range(width):
                word[frame, step * width + i] = outputs[register, i]
            state = register >> 1


@kernel
def _decode(
    llrs: LaneArray,
    patterns: NDArray[np.intp],
    data: LaneArray,
    extrinsic: LaneArray,
    alpha: LaneArray,
    beta: LaneArray,
    gammas: LaneArray,
    totals: LaneArray,
) -> None:
    """The registers 2s and 2s + 1 lead to the state s."""
    (steps, outputs), states = gammas.shape, alpha.shape[1]
    width = llrs.shape[1] // steps
    for group in range(llrs.shape[0]):
        for state in range(states):
            alpha[0, state] = beta[steps & 1, state] = 0.0 if state else 1.0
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
        for step in range(steps - 1, -1, -1):
            gamma, forward, before, after = (
                gammas[step],
                alpha[step],
                beta[step & 1],
                beta[~step & 1],
            )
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
                if i == width:
                    data[group, step] = where(zeros < ones, like(data, -1), 1)
                else:
                    own = like(alpha, llrs[group, step * width + i])
                    ratio = minimum(maximum(zeros / ones, 1e-300), 1e300)
                    extrinsic[group, step * width + i] = log(ratio) - own
