"""A code as the link uses it: with its decoder's options, and perhaps a bit interleaver."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]


class Scheme(NamedTuple):
    """How data bits become sent bits, and LLRs data bits again."""

    data_bits: int
    sent_bits: int
    encode: Callable[[Bits], Bits]
    decode: Callable[[NDArray[Any]], Bits]

    def interleaved(self) -> "Scheme":
        """One pseudo-random permutation for each length, whatever the study's seed."""
        order = np.random.default_rng(self.sent_bits).permutation(self.sent_bits)
        back = np.argsort(order)
        return self._replace(
            encode=lambda data: self.encode(data).take(order, axis=1),
            decode=lambda llrs: self.decode(llrs.take(back, axis=1)),
        )


def uncoded(bits: int) -> Scheme:
    return Scheme(bits, bits, lambda data: data, lambda llrs: (llrs < 0).view(np.uint8))
