"""Polar codes: non-systematic, in natural order."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.codes import _list, _successive
from ftncore.codes.construction import order_5g, order_gaussian
from ftncore.codes.crc import append_crc, crc_length, syndromes

_CERTAIN = 1e30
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
        if length < 2 or length & (length - 1):
            raise ValueError(f"the length of a polar code must be a power of two, not {length}")
        room = length - crc_length(crc)
        if not 1 <= info_bits <= room:
            raise ValueError(f"info_bits must be from 1 to {room} at this length, not {info_bits}")
        if construction == "5g":
            order = order_5g(length)
        elif construction == "ga" and design_snr_db is not None:
            order = order_gaussian(length, design_snr_db)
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
        given = _frames_of(bits, self.info_bits, "bits")
        data = given.astype(np.uint8)
        if data.max(initial=0) > 1 or (given.dtype != np.uint8 and (data != given).any()):
            raise ValueError("bits must be 0 or 1")
        word = np.zeros((self.length, len(data)), np.uint8)  # frames last, so that XORs run long
        word[self._free] = append_crc(self.crc, data).T
        for level in range(int(self.length).bit_length() - 1):
            pairs = word.reshape(self.length >> level + 1, 2, len(data) << level)
            pairs[:, 0] ^= pairs[:, 1]
        return np.ascontiguousarray(word.T)

    def decode(self, llrs: ArrayLike, list_size: int = 1) -> NDArray[np.uint8]:
        """`(frames, length)` LLRs to `(frames, info_bits)`, by min-sum SC or list decoding."""
        if not 1 <= list_size <= _LONGEST_LIST:
            raise ValueError(f"list_size must be from 1 to {_LONGEST_LIST}, not {list_size}")
        given = _frames_of(llrs, self.length, "llrs")
        soft = np.clip(given, -_CERTAIN, _CERTAIN).astype(np.float32, copy=False)
        if np.isnan(soft.max(initial=0)):
            raise ValueError("llrs holds NaN; give 0 for a bit of which nothing is known")
        if list_size == 1:
            bits = _successive.decode(soft, self._free)
        else:
            bits = _list.decode(soft, self._free, self._syndromes, list_size)
        return bits[:, : self.info_bits]


def _frames_of(values: ArrayLike, width: int, name: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"{name} must have the shape (frames, {width}), not {array.shape}")
    return array
