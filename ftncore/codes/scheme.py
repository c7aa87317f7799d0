"""A code as the link uses it: with its decoder's options, and perhaps a bit interleaver."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array

Bits = NDArray[np.uint8]


class Decoded(NamedTuple):
    data: Bits
    extrinsic: Any = None  # the LLRs of the sent bits
    solved: NDArray[np.bool_] | None = None  # each frame's parity checks hold, if the code can tell


class Scheme(NamedTuple):
    """How data bits become sent bits, and LLRs data bits again."""

    data_bits: int
    sent_bits: int
    encode: Callable[[Bits], Bits]
    decode: Callable[[Array], Bits]
    soft_decode: Callable[[Array], Decoded] | None = None  # if it can iterate

    def interleaved(self) -> "Scheme":
        """One pseudo-random permutation for each length, whatever the study's seed."""
        order = np.random.default_rng(self.sent_bits).permutation(self.sent_bits)
        back, inner = np.argsort(order), self.soft_decode

        def soft_decode(llrs: Array) -> Decoded:
            assert inner is not None
            decoded = inner(llrs.take(back, axis=1))
            return decoded._replace(extrinsic=decoded.extrinsic.take(order, axis=1))

        return self._replace(
            encode=lambda data: self.encode(data).take(order, axis=1),
            decode=lambda llrs: self.decode(llrs.take(back, axis=1)),
            soft_decode=soft_decode if inner else None,
        )


def uncoded(bits: int) -> Scheme:
    return Scheme(bits, bits, lambda data: data, lambda llrs: (llrs < 0).view(np.uint8))
