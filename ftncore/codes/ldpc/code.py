"""LDPC codes from a standard, from a file or from any parity-check matrix."""

import functools
import os
import warnings
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ftncore import checks
from ftncore.codes.ldpc import _decoder, _encoder, standards
from ftncore.codes.ldpc._triangle import triangle_of
from ftncore.codes.ldpc.alist import parse_alist
from ftncore.codes.scheme import Decoded, Scheme
from ftncore.codes.sizes import RULES, SCHEDULES
from ftncore.text import decode_text

_LARGEST_LLR = 1e4


class LdpcCode:
    """The code with this parity-check `matrix`, of any rank.

    It is systematic: the data bits lie at `info_positions`, which are the first ones if they can.

    >>> code = LdpcCode([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]])
    >>> code.encode([[1, 0, 1]])
    array([[1, 0, 1, 1, 1]], dtype=uint8)
    """

    def __init__(self, matrix: Any) -> None:
        if (matrix.ndim if sparse.issparse(matrix) else np.ndim(matrix)) != 2:
            raise ValueError("the parity-check matrix must have rows and columns")
        self.matrix = sparse.csr_array(
            matrix if sparse.issparse(matrix) else checks.bits(matrix), copy=True
        )
        self.matrix.sum_duplicates()
        self.matrix.eliminate_zeros()
        self.matrix.data = checks.bits(self.matrix.data)
        self._triangle = triangle_of(self.matrix)
        self.info_positions = self._triangle.data
        self.info_bits, self.length = len(self.info_positions), int(self.matrix.shape[1])
        self._sent: NDArray[np.intp] | None = None  # the column of each sent bit, if not its own
        if not self.info_bits:
            raise ValueError("the checks leave no data bit; is the matrix transposed?")

    @classmethod
    def nr(cls, length: int, info_bits: int) -> Self:
        """One code block of 3GPP TS 38.212, with redundancy version 0 and no bit interleaver."""
        sizes = checks.whole(length, "length"), checks.whole(info_bits, "info_bits")
        matrix, sent = standards.nr_matrix(*sizes)
        code = cls(matrix)
        code._sent, code.length = sent, len(sent)
        return code

    @classmethod
    def dvbs2(cls, length: int, info_bits: int) -> Self:
        """The inner code of ETSI EN 302 307-1, without its BCH code."""
        sizes = checks.whole(length, "length"), checks.whole(info_bits, "info_bits")
        return cls(standards.dvbs2_matrix(*sizes))

    @classmethod
    def from_alist(cls, path: str | os.PathLike[str]) -> Self:
        """The file may give the rows first, so the longer side is taken for the code's bits."""
        try:
            matrix = parse_alist(decode_text(Path(path).read_bytes()))
            if matrix.shape[0] > matrix.shape[1]:
                warnings.warn(
                    f"{path} has its rows first, so the code has {matrix.shape[0]} bits. If it has "
                    "more checks than bits, take LdpcCode(code.matrix.T)",
                    stacklevel=2,
                )
                matrix = matrix.T
            return cls(matrix)
        except ValueError as error:
            raise ValueError(f"{path}, {error}") from None

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, info_bits)` to `(frames, length)`."""
        data = checks.frames(checks.bits(bits), self.info_bits, "bits")
        word = _encoder.encode(self.matrix, self._triangle, data)
        return np.ascontiguousarray((word if self._sent is None else word[self._sent]).T)

    def decode(
        self,
        llrs: ArrayLike,
        iterations: int = 20,
        rule: str = "sum-product",
        schedule: str = "layered",
        early_stop: bool = True,
    ) -> NDArray[np.uint8]:
        """`(frames, length)` LLRs to `(frames, info_bits)`.

        `rule` may be `min-sum`, which is normalised by 0.8, and `schedule` may be `flooding`.
        """
        soft = checks.llrs(llrs, self.length, limit=_LARGEST_LLR)
        return self._data(self._propagate(soft, iterations, rule, schedule, early_stop)[0])

    def extrinsic(self, llrs: ArrayLike, *decoder: Any, **named: Any) -> NDArray[np.float32]:
        """What the other bits say of each sent bit. It takes the arguments of `decode`."""
        return self.soft_decode(llrs, *decoder, **named).extrinsic

    def soft_decode(self, llrs: ArrayLike, *decoder: Any, **named: Any) -> Decoded:
        soft = checks.llrs(llrs, self.length, limit=_LARGEST_LLR)
        beliefs, solved = self._propagate(soft, *decoder, **named)
        of_sent = beliefs if self._sent is None else beliefs.take(self._sent, axis=1)
        return Decoded(self._data(beliefs), of_sent - soft, solved)

    def _data(self, beliefs: NDArray[np.float32]) -> NDArray[np.uint8]:
        are_first = self.info_positions[-1] < self.info_bits
        chosen = beliefs[:, : self.info_bits] if are_first else beliefs[:, self.info_positions]
        return (chosen < 0).view(np.uint8)

    def _propagate(
        self,
        llrs: NDArray[np.float32],
        iterations: int = 20,
        rule: str = "sum-product",
        schedule: str = "layered",
        early_stop: bool = True,
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        if (iterations := checks.whole(iterations, "iterations")) < 1:
            raise ValueError(f"iterations must be at least 1, not {iterations}")
        if rule not in RULES or schedule not in SCHEDULES:
            raise ValueError(f"rule must be one of {RULES}, and schedule one of {SCHEDULES}")
        if self._sent is not None:
            given, llrs = llrs, np.zeros((len(llrs), self.matrix.shape[1]), np.float32)
            first, lap = self._sent[0], self._sent.max() + 1 - self._sent[0]
            for start in range(0, self.length, lap):  # the buffer may be sent more than once
                part = given[:, start : start + lap]
                llrs[:, first : first + part.shape[1]] += part
        options = rule == "min-sum", schedule == "flooding", bool(early_stop)
        return _decoder.propagate(self.matrix, llrs, iterations, *options)


@functools.lru_cache(maxsize=4)
def _built(family: str, length: int, info_bits: int, alist: str) -> LdpcCode:
    if family == "ldpc":
        return LdpcCode(parse_alist(alist))
    return (LdpcCode.nr if family == "ldpc-5g" else LdpcCode.dvbs2)(length, info_bits)


def scheme(family: str, length: int, info_bits: int, alist: str = "", **decoder: Any) -> Scheme:
    code = _built(family, length, info_bits, alist)
    decode = functools.partial(code.decode, **decoder)
    soft = functools.partial(code.soft_decode, **decoder)
    return Scheme(code.info_bits, code.length, code.encode, decode, soft)
