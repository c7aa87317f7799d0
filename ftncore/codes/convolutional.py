"""Convolutional codes, with a tail or tail-biting, perhaps punctured, and their BCJR decoder."""

import contextlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from ftncore import checks
from ftncore._simd import LaneArray
from ftncore.codes import _convolutional as kernels
from ftncore.codes.generators import doubt, from_octal, octal
from ftncore.codes.scheme import Decoded, Scheme
from ftncore.codes.trellis import Trellis

_LARGEST_LLR = 100.0

Soft = tuple[NDArray[Any], NDArray[Any]]
"""The LLRs of each step's data bit, and the extrinsic ones of the code bits, sent or not."""


class ConvolutionalCode:
    """`info_bits` data bits, at rate 1 / len(generators) before any puncturing.

    A generator is a number, `0o23`, or its octal digits as text, `"23"`. The top bit of the longest
    taps the current input. A `recursive` code is systematic, with the first as its feedback.
    `puncturing` has a row for each generator, with 1 where its output is sent. A `tail_biting`
    frame has no tail, and starts in the state that it ends in.

    >>> ConvolutionalCode(2, generators=(0o5, 0o7)).encode([[1, 0]])
    array([[1, 1, 0, 1, 1, 1, 0, 0]], dtype=uint8)
    """

    def __init__(
        self,
        info_bits: int,
        generators: Sequence[int | str] = (0o5, 0o7),
        recursive: bool = False,
        *,
        puncturing: ArrayLike | None = None,
        tail_biting: bool = False,
    ) -> None:
        self.info_bits = checks.whole(info_bits, "info_bits")
        if self.info_bits < 1:
            raise ValueError(f"info_bits must be at least 1, not {info_bits}")
        given = np.array(generators, object).ravel()
        self.generators, self.recursive = tuple(map(_generator, given)), bool(recursive)
        self._trellis = trellis = Trellis(self.generators, self.recursive, puncturing, tail_biting)
        if not all(isinstance(each, str) for each in given):
            _warn_if_misread(trellis)
        self.length = trellis.length(self.info_bits)
        self._steps = self.info_bits + trellis.tail
        self._sent = np.resize(trellis.sent, self._steps * len(self.generators))
        registers = np.arange(2 << trellis.memory)
        self._outputs = np.bitwise_count(registers[:, None] & self.generators) & 1
        self._data = self._outputs[:, 0] if recursive else registers >> trellis.memory

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, info_bits)` to `(frames, length)`."""
        data = checks.frames(checks.bits(bits), self.info_bits, "bits")
        given = np.require(data, requirements=["C", "W"]), self._data.astype(np.uint8)
        states, word = np.zeros(len(data), np.intp), np.empty((len(data), len(self._sent)), "u1")
        kernels.encode(*given, self._outputs, states, word)
        if self._trellis.tail_biting:
            states = np.take(self._trellis.circulation(self.info_bits), states)
            kernels.encode(*given, self._outputs, states, word)
        return self._punctured(word)

    def decode(self, llrs: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, length)` LLRs to the likeliest value of each data bit."""
        return self.soft_decode(llrs).data

    def extrinsic(self, llrs: ArrayLike) -> NDArray[np.float32]:
        """What the other bits say of each sent bit. LLRs beyond ±100 count as ±100."""
        return self.soft_decode(llrs).extrinsic

    def soft_decode(self, llrs: ArrayLike) -> Decoded:
        soft = self._unpunctured(checks.llrs(llrs, self.length, limit=_LARGEST_LLR))
        if not self._trellis.tail_biting:
            data, extrinsic = self._bcjr(LaneArray.pack(soft), len(soft), ends=0)
        elif self._steps <= self._trellis.reach:
            data, extrinsic = self._from_every_state(soft)
        else:
            data, extrinsic = self._around_the_ring(soft)
        decided = data[:, : self.info_bits] < 0
        return Decoded(decided.view(np.uint8), self._punctured(extrinsic))

    def _punctured(self, word: NDArray[Any]) -> NDArray[Any]:
        return word if self.length == len(self._sent) else word.compress(self._sent, axis=1)

    def _unpunctured(self, llrs: NDArray[Any]) -> NDArray[Any]:
        if self.length == len(self._sent):
            return llrs
        whole = np.zeros((len(llrs), len(self._sent)), llrs.dtype)
        whole[:, self._sent] = llrs
        return whole

    def _bcjr(self, llrs: LaneArray, frames: int, ends: int, evidence: Any = None) -> Soft:
        width, states = len(self.generators), 1 << self._trellis.memory
        steps = llrs.shape[1] // width
        data, extrinsic = llrs.beside(llrs.shape[0], steps), llrs.beside(*llrs.shape)
        # A branch's pattern holds its outputs, and above them its data bit.
        patterns = self._outputs @ (1 << np.arange(width)) | self._data << width
        shapes = (steps + 1, states), (2, states), (steps, 1 << width), (2 << width,)
        work = [LaneArray(*shape, dtype=float, zeroed=False) for shape in shapes]
        kernels.bcjr(llrs, patterns.astype(np.intp), ends, evidence, data, extrinsic, *work)
        return data.unpack(frames), extrinsic.unpack(frames)

    def _from_every_state(self, llrs: NDArray[Any]) -> Soft:
        """Exact: the trellises that start and end in each state, weighed by their evidence."""
        lanes, frames = LaneArray.pack(llrs), len(llrs)
        weights, most = np.zeros((2, frames, self._steps + llrs.shape[1])), -np.inf
        for state in range(1 << self._trellis.memory):
            logs = LaneArray(lanes.shape[0], 1, dtype=float)
            data, extrinsic = self._bcjr(lanes, frames, state, logs)
            evidence, posterior = (
                logs.unpack(frames),
                np.hstack([data, extrinsic + llrs], dtype=float),
            )
            before, most = most, np.maximum(most, evidence)
            weights *= np.exp(before - most)
            weights += np.exp(evidence - most) * expit([posterior, -posterior])
        zeros, ones = np.log(weights + 1e-300)
        data, posterior = np.hsplit(zeros - ones, [self._steps])
        return data, (posterior - llrs).astype(np.float32)

    def _around_the_ring(self, llrs: NDArray[Any]) -> Soft:
        """A long frame's ends are learned by running into it from its other end."""
        reach, more = self._trellis.reach, self._trellis.reach * len(self.generators)
        ring = LaneArray.pack(np.pad(llrs, ((0, 0), (more, more)), "wrap"))
        data, extrinsic = self._bcjr(ring, len(llrs), kernels.ANY_STATE)
        return data[:, reach:-reach], extrinsic[:, more:-more]


def _generator(given: Any) -> int:
    if not isinstance(given, str):
        return checks.whole(given, "a generator")
    try:
        return int(given, 8)
    except ValueError:
        raise ValueError(f"the generator {given!r} is not octal; give digits from 0 to 7") from None


def _warn_if_misread(trellis: Trellis) -> None:
    generators, warning = trellis.generators, None
    if trellis.is_catastrophic:
        warning = (
            f"the octal generators {octal(generators)} make a poor code: "
            f"{trellis.distance_in_words}. To take it unwarned, give those digits as text"
        )
    with contextlib.suppress(ValueError):  # with an 8 or a 9, they cannot be a book's digits
        warning = doubt(generators, from_octal(generators), trellis.recursive) or warning
    if warning:
        warnings.warn(warning, stacklevel=3)


def scheme(info_bits: int, generators: Sequence[int] = (0o5, 0o7), **more: Any) -> Scheme:
    code = ConvolutionalCode(info_bits, octal(generators), **more)
    return Scheme(code.info_bits, code.length, code.encode, code.decode, code.soft_decode)
