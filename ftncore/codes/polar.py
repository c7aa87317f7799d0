"""Polar codes: non-systematic, in natural order."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore.codes import _list, _short_list, _successive
from ftncore.codes.construction import order_5g, order_gaussian
from ftncore.codes.crc import append_crc, crc_length, syndromes
from ftncore.codes.scheme import Scheme

_LONGEST_LIST = 256  # paths are numbered in a byte


class PolarCode:
    """`info_bits` data bits in `length` code bits. A `crc` takes free positions of its own.

    `construction` is `5g`, or `ga` (the Gaussian approximation) at `design_snr_db`, the Es/N0 of
    one code bit sent as BPSK.

    >>> code = PolarCode(8, 4)
    >>> code.decode(1.0 - 2 * code.encode([[1, 0, 1, 1]]))
    array([[1, 0, 1, 1]], dtype=uint8)
    """

    def __init__(
        self,
        length: int,
        info_bits: int,
        *,
        crc: str | None = None,
        construction: str = "5g",
        design_snr_db: float | None = None,
    ) -> None:
        length, info_bits = checks.whole(length, "length"), checks.whole(info_bits, "info_bits")
        if length < 2 or length & (length - 1):
            raise ValueError(f"the length of a polar code must be a power of two, not {length}")
        room = length - crc_length(crc)
        if not 1 <= info_bits <= room:
            raise ValueError(f"info_bits must be from 1 to {room} at this length, not {info_bits}")
        if construction == "5g":
            order = order_5g(length)
        elif construction == "ga" and design_snr_db is not None:
            order = order_gaussian(length, checks.real(design_snr_db, "design_snr_db"))
        else:
            raise ValueError("the construction must be '5g', or 'ga' with a design_snr_db")
        self.length, self.info_bits, self.crc = length, info_bits, crc
        self._free = np.isin(np.arange(length), order[room - info_bits :])
        self._syndromes = syndromes(crc, int(self._free.sum()))

    @property
    def frozen(self) -> NDArray[np.bool_]:
        """`(length,)`: the positions that are held at 0."""
        return ~self._free

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """`(frames, info_bits)` to `(frames, length)`."""
        data = checks.frames(checks.bits(bits), self.info_bits, "bits")
        word = np.zeros((self.length, len(data)), np.uint8)  # frames last, so that XORs run long
        word[self._free] = append_crc(self.crc, data).T
        for level in range(self.length.bit_length() - 1):
            pairs = word.reshape(self.length >> level + 1, 2, len(data) << level)
            pairs[:, 0] ^= pairs[:, 1]
        return np.ascontiguousarray(word.T)

    def decode(self, llrs: ArrayLike, list_size: int = 1) -> NDArray[np.uint8]:
        """`(frames, length)` LLRs to `(frames, info_bits)`, by min-sum SC or list decoding."""
        list_size = checks.whole(list_size, "list_size")
        if not 1 <= list_size <= _LONGEST_LIST:
            raise ValueError(f"list_size must be from 1 to {_LONGEST_LIST}, not {list_size}")
        soft = checks.frames(np.asarray(llrs), self.length, "llrs")
        if soft.dtype != np.float32 or list_size > _short_list.LONGEST:  # else the kernel clips
            soft = checks.llrs(soft, self.length)
        if list_size == 1:
            bits = _successive.decode(soft, self._free)
        else:
            lanes = _short_list if list_size <= _short_list.LONGEST else _list
            bits = lanes.decode(soft, self._free, self._syndromes, list_size)
        return bits[:, : self.info_bits]


def scheme(list_size: int = 1, **arguments: Any) -> Scheme:
    code = PolarCode(**arguments)
    decode = partial(code.decode, list_size=list_size)
    return Scheme(code.info_bits, code.length, code.encode, decode)
