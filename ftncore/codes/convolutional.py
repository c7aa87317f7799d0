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
from ftncore.arrays import Array
from ftncore.codes import _convolutional as kernels
from ftncore.codes.generators import doubt, from_octal, octal
from ftncore.codes.scheme import Decoded, Scheme
from ftncore.codes.trellis import Trellis

_LARGEST_LLR = 100.0

Soft = tuple[Array, Array]
"""The LLRs of each step's data bit, and the extrinsic ones of the code bits, sent or not."""


class ConvolutionalCode:
    r"""A convolutional code of rate 1/n, optionally punctured, with a BCJR decoder.

    Parameters
    ----------
    info_bits : int
        The number of information bits in a frame, without the tail.
    generators : sequence of int or str, default (0o5, 0o7)
        The n generator polynomials: at most six, with a constraint length from 2 to 9. Give each
        as an octal literal, ``0o23``, or as a string of octal digits, ``"23"``. The decimal
        number ``23`` is a different polynomial. Integers raise a warning if they look like that
        mistake, or if the code is catastrophic.
    recursive : bool, default False
        If true, the code is recursive and systematic. The first generator is then the feedback
        polynomial, and the first output is the information bit.
    puncturing : array_like, optional
        The puncturing pattern, with one row for each generator and 1 where a bit is transmitted.
        A flat list in transmission order is also accepted. The pattern continues through the tail.
    tail_biting : bool, default False
        If true, the encoder starts in the state in which it will end, and sends no tail. If
        false, it starts in the zero state, and m tail steps return it there.

    Attributes
    ----------
    length : int
        The number of transmitted bits in a frame, including the tail and after puncturing.
    info_bits : int
        The number of information bits in a frame.

    Notes
    -----
    The memory m is the constraint length minus 1. Output i of a feedforward code at step k is

    .. math:: c_k^{(i)} = \sum_{j=0}^{m} g_j^{(i)} u_{k-j} \bmod 2.

    Each generator is written with m + 1 binary digits. The most significant digit is
    :math:`g_0^{(i)}`, which multiplies the current input bit :math:`u_k`.

    References
    ----------
    * L. R. Bahl, J. Cocke, F. Jelinek and J. Raviv, "Optimal decoding of linear codes for
      minimizing symbol error rate", *IEEE Trans. Inf. Theory*, vol. 20, no. 2, pp. 284–287, 1974.

    Examples
    --------
    >>> ConvolutionalCode(100, generators=(0o5, 0o7)).length
    204

    The 64-state code (133, 171), punctured to rate 3/4:

    >>> ConvolutionalCode(96, ("133", "171"), puncturing=[[1, 1, 0], [1, 0, 1]]).length
    136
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
        """Encode frames of information bits.

        Parameters
        ----------
        bits : array_like, shape (frames, info_bits)
            The information bits, as zeros and ones.

        Returns
        -------
        ndarray of uint8, shape (frames, length)
            The transmitted bits, step by step, and within a step in the order of the generators.

        Examples
        --------
        >>> ConvolutionalCode(2, generators=(0o5, 0o7)).encode([[1, 0]])
        array([[1, 1, 0, 1, 1, 1, 0, 0]], dtype=uint8)
        """
        data = checks.frames(checks.bits(bits), self.info_bits, "bits")
        given = np.require(data, requirements=["C", "W"]), self._data.astype(np.uint8)
        states, word = np.zeros(len(data), np.intp), np.empty((len(data), len(self._sent)), "u1")
        kernels.encode(*given, self._outputs, states, word)
        if self._trellis.tail_biting:
            states = np.take(self._trellis.circulation(self.info_bits), states)
            kernels.encode(*given, self._outputs, states, word)
        return self._punctured(word)

    def decode(self, llrs: ArrayLike) -> NDArray[np.uint8]:
        r"""Decide each information bit by its a-posteriori probability, with the BCJR algorithm.

        A tail-biting code of memory m is decoded exactly if a frame has at most 32m information
        bits. Longer frames use a wrap-around approximation.

        Parameters
        ----------
        llrs : array_like, shape (frames, length)
            The LLRs of the code bits, :math:`\ln [P(0) / P(1)]`. They are clipped at ±100.

        Returns
        -------
        ndarray of uint8, shape (frames, info_bits)
            The decoded information bits.

        Examples
        --------
        >>> code = ConvolutionalCode(4)
        >>> llrs = 4.0 - 8 * code.encode([[1, 0, 1, 1]])
        >>> llrs[0, 3] *= -1  # one wrong bit
        >>> code.decode(llrs).tolist()
        [[1, 0, 1, 1]]
        """
        return self.soft_decode(llrs).data

    def extrinsic(self, llrs: ArrayLike) -> NDArray[np.float32]:
        r"""Return the extrinsic LLRs of the code bits, for turbo equalisation.

        Parameters
        ----------
        llrs : array_like, shape (frames, length)
            The LLRs of the code bits, :math:`\ln [P(0) / P(1)]`. They are clipped at ±100.

        Returns
        -------
        ndarray of float32, shape (frames, length)
            The a-posteriori LLR of each transmitted bit, minus that bit's input LLR.

        Examples
        --------
        The other bits reveal that an erased bit was a 1:

        >>> code = ConvolutionalCode(4)
        >>> llrs = 4.0 - 8 * code.encode([[1, 0, 1, 1]])
        >>> llrs[0, 0] = 0
        >>> round(float(code.extrinsic(llrs)[0, 0]))
        -16
        """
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

    def _punctured(self, word: Array) -> Array:
        return word if self.length == len(self._sent) else word.compress(self._sent, axis=1)

    def _unpunctured(self, llrs: Array) -> Array:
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

    def _from_every_state(self, llrs: Array) -> Soft:
        """Exact: the trellises that start and end in each state, weighed by their evidence."""
        lanes, frames = LaneArray.pack(llrs), len(llrs)
        weights, most = np.zeros((2, frames, self._steps + llrs.shape[1])), -np.inf
        for state in range(1 << self._trellis.memory):
            logs = LaneArray(lanes.shape[0], 1, dtype=float)
            data, extrinsic = self._bcjr(lanes, frames, state, logs)
            evidence: Any = logs.unpack(frames)
            posterior = np.hstack([data, extrinsic + llrs], dtype=float)
            before, most = most, np.maximum(most, evidence)
            weights *= np.exp(before - most)
            weights += np.exp(evidence - most) * expit([posterior, -posterior])
        zeros, ones = np.log(weights + 1e-300)
        data, posterior = np.hsplit(zeros - ones, [self._steps])
        return data, (posterior - llrs).astype(np.float32)

    def _around_the_ring(self, llrs: Array) -> Soft:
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
            f"{trellis.distance_in_words}. To use this code without a warning, give the "
            f"generators as strings, {octal(generators)}"
        )
    with contextlib.suppress(ValueError):  # with an 8 or a 9, they cannot be a book's digits
        warning = doubt(generators, from_octal(generators), trellis.recursive) or warning
    if warning:
        warnings.warn(warning, stacklevel=3)


def scheme(info_bits: int, generators: Sequence[int] = (0o5, 0o7), **more: Any) -> Scheme:
    code = ConvolutionalCode(info_bits, octal(generators), **more)
    return Scheme(code.info_bits, code.length, code.encode, code.decode, code.soft_decode)
