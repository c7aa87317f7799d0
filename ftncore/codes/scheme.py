"""A polar code as the link uses it: with its list size and an optional bit interleaver."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.codes.polar import PolarCode


class PolarScheme:
    def __init__(self, *, list_size: int = 1, interleaver: bool = False, **code: Any) -> None:
        """`code` holds the arguments of `PolarCode`."""
        self._code, self._list_size = PolarCode(**code), list_size
        self.data_bits, self.sent_bits = self._code.info_bits, self._code.length
        # One pseudo-random permutation for each length, whatever the study's seed.
        generator = np.random.default_rng(self.sent_bits)
        self._order = generator.permutation(self.sent_bits) if interleaver else None

    def encode(self, data: NDArray[np.uint8]) -> NDArray[np.uint8]:
        word = self._code.encode(data)
        return word if self._order is None else word.take(self._order, axis=1)

    def decode(self, llrs: NDArray[np.float32]) -> NDArray[np.uint8]:
        if self._order is not None:
            llrs = llrs.take(np.argsort(self._order), axis=1)
        return self._code.decode(llrs, self._list_size)
