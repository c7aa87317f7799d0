"""Some frames whose G changes along them, in Ungerboeck's form, as a `Block` has the others."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.changing import ChangingGram
from ftncore.channels.gram import Matched, Received
from ftncore.detectors import _shortening
from ftncore.detectors._block import Block


@dataclass
class ChangingBlock:
    received: Matched
    _fields: LaneArray
    couplings: LaneArray  # (groups, N, width + 1), with J[n, n − l] at [n, l]; singles if wide
    memory: int  # L: the lags that a detector models, if it cannot afford all of them

    def __post_init__(self) -> None:
        self.pam, self.rows = self.received.pam, self.received.rows
        self.symbols, self.is_complex = self.received.symbols, self.pam.dimensions == 2
        self.spectrum = np.zeros(1)  # it may have a null anywhere

    def fields(self) -> LaneArray:
        return self._fields

    @cached_property
    def priors(self) -> LaneArray | None:
        return None if self.received.priors is None else LaneArray.pack(self.received.priors)

    @property
    def diagonal(self) -> NDArray[Any]:
        """J's, as `(frames, N)`."""
        lanes = self.couplings.values[:, :, 0]
        return lanes.swapaxes(1, 2).reshape(-1, self.symbols)[: self.rows]

    def narrowed(self) -> "ChangingBlock":
        """The best model with L lags. Its linear MMSE estimate is the exact one."""
        if self.couplings.shape[2] <= self.memory + 1:
            doubles = self._fields.beside(*self.couplings.shape)
            doubles.values[:] = self.couplings.values
            return replace(self, couplings=doubles)
        model = _shortening.shortened(self._fields, self.couplings, self.memory, self.pam, None)
        return replace(self, _fields=model.fields, couplings=model.couplings)

    def shortened(self, memory: int) -> _shortening.Model:
        """The best with at most so many lags, for what the priors leave unknown."""
        given = self._fields, self.couplings, min(memory, self.memory)
        return _shortening.shortened(*given, self.pam, self.received.priors)


AnyBlock = Block | ChangingBlock


def block_of(received: Received) -> AnyBlock:
    if not isinstance(received, Matched):
        return Block(received)
    gram, scale = received.gram, 1 / received.noise_variance
    assert isinstance(gram, ChangingGram)
    fields = LaneArray.pack(received.z * np.float64(scale), float)
    return ChangingBlock(received, fields, gram.in_lanes(scale), gram.memory)
