"""Some frames whose G changes along them, in Ungerboeck's form, as a `Block` has the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.gram import BandedGram, Matched, Received
from ftncore.detectors import _shortening
from ftncore.detectors._block import Block


@dataclass
class ChangingBlock:
    received: Matched
    _fields: LaneArray
    couplings: LaneArray  # (groups or 1, N, width + 1), with J[n, n − l] at [n, l]
    memory: int  # L: the lags that a detector models, if it cannot afford all of them
    order: NDArray[np.intp] | None = None  # of the frame's symbols here
    groupings: Sequence[NDArray[np.intp]] = ()  # the Gram matrix's, in the frame's order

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
        lanes = np.broadcast_to(self.couplings.values[:, :, 0], self._shape)
        return lanes.swapaxes(1, 2).reshape(-1, self.symbols)[: self.rows]

    @property
    def _shape(self) -> tuple[int, ...]:
        return *self._fields.shape, self._fields.lanes

    def ordered(self, values: NDArray[Any]) -> NDArray[Any]:
        """From the frame's order to the block's, with any number of values for each symbol."""
        return _taken(values, self.order)

    def restored(self, values: NDArray[Any]) -> NDArray[Any]:
        return _taken(values, None if self.order is None else np.argsort(self.order))

    def narrowed(self) -> "ChangingBlock":
        """The best model with L lags. Its linear MMSE estimate is the exact one."""
        if self.couplings.shape[2] <= self.memory + 1:
            if self.couplings.dtype == self._fields.dtype:
                return self
            doubles = self._fields.beside(*self.couplings.shape)
            doubles.values[:] = self.couplings.values
            return replace(self, couplings=doubles)
        model = _shortening.shortened(self._fields, self.couplings, self.memory, self.pam, None)
        return replace(self, _fields=model.fields, couplings=model.couplings)

    def shortened(self, memory: int) -> _shortening.Model:
        """The best with at most so many lags, for what the priors leave unknown."""
        given = self._fields, self.couplings, min(memory, self.memory)
        return _shortening.shortened(*given, self.pam, self.received.priors)

    def routed(self, memory: int) -> "ChangingBlock":
        """If so many lags are better spent in another order, the shortened model in that one."""
        gram, priors = self.received.gram, self.received.priors
        assert isinstance(gram, BandedGram)
        if self.memory <= memory or (route := gram.route(memory)) is None:
            return self
        own = (
            route if self.order is None else np.where(route < 0, -1, np.argsort(self.order)[route])
        )
        model = _shortening.shortened(self._fields, self.couplings, memory, self.pam, priors, own)
        received = _reordered(self.received, own[:, 0])
        return ChangingBlock(received, model.fields, model.couplings, memory, route[:, 0])


AnyBlock = Block | ChangingBlock


def block_of(received: Received) -> AnyBlock:
    if not isinstance(received, Matched):
        return Block(received)
    gram, scale = received.gram, 1 / received.noise_variance
    assert isinstance(gram, BandedGram)
    received = _reordered(received, gram.order)
    fields = LaneArray.pack(received.z * np.float64(scale), float)
    return ChangingBlock(
        received, fields, gram.in_lanes(scale), gram.memory, gram.order, gram.groupings
    )


def _reordered(received: Matched, order: NDArray[np.intp] | None) -> Matched:
    parts = {name: _taken(getattr(received, name), order) for name in ("z", "x", "priors")}
    return received._replace(**parts)


def _taken(values: Any, order: NDArray[np.intp] | None) -> Any:
    if order is None or values is None:
        return values
    return values.reshape(len(values), len(order), -1).take(order, axis=1).reshape(values.shape)
