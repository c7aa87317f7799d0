"""Some frames whose G changes along them, in Ungerboeck's form, as a `Block` has the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram, Matched, Received
from ftncore.detectors import _operations as operations
from ftncore.detectors._block import Block
from ftncore.detectors._shortening import Model, shortened
from ftncore.tally import spend


@dataclass
class BandedBlock:
    received: Matched
    _scaled_z: LaneArray
    isi: LaneArray  # (groups or 1, N, width + 1), with J[n, n − l] at [n, l]
    memory: int  # L: the lags that a detector models, if it cannot afford all of them
    order: NDArray[np.intp] | None = None  # of the frame's symbols here
    groupings: Sequence[NDArray[np.intp]] = ()  # the Gram matrix's, in the frame's order

    def __post_init__(self) -> None:
        self.constellation, self.rows = self.received.constellation, self.received.rows
        self.symbols, self.is_complex = self.received.symbols, self.constellation.dimensions == 2
        self.spectrum = np.zeros(1)  # it may have a null anywhere
        self.has_priors = self.received.priors is not None
        self.differs = self.changes = len(self.received.gram.shape) > 2

    @property
    def gram(self) -> BandedGram:
        assert isinstance(self.received.gram, BandedGram)
        return self.received.gram

    def scaled_z(self) -> LaneArray:
        return self._scaled_z

    @cached_property
    def priors(self) -> LaneArray | None:
        return None if self.received.priors is None else LaneArray.pack(self.received.priors)

    @property
    def diagonal(self) -> Array:
        """J's, as `(frames, N)`."""
        lanes = np.broadcast_to(self.isi.values[:, :, 0], self._shape)
        return lanes.swapaxes(1, 2).reshape(-1, self.symbols)[: self.rows]

    @property
    def _shape(self) -> tuple[int, ...]:
        return *self._scaled_z.shape, self._scaled_z.lanes

    def ordered(self, values: Array) -> Array:
        """From the frame's order to the block's, with any number of values for each symbol."""
        return _taken(values, self.order)

    def restored(self, values: Array) -> Array:
        return _taken(values, None if self.order is None else np.argsort(self.order))

    def narrowed(self) -> "BandedBlock":
        """The best model with L lags. Its linear MMSE estimate is the exact one."""
        if self.isi.shape[2] <= self.memory + 1:
            if self.isi.dtype == self._scaled_z.dtype:
                return self
            doubles = self._scaled_z.beside(*self.isi.shape)
            doubles.values[:] = self.isi.values
            return replace(self, isi=doubles)
        model = self._shortened(self.memory, self.received._replace(priors=None))
        return replace(self, _scaled_z=model.scaled_z, isi=model.isi)

    def shortened(self, memory: int) -> Model:
        """The best with at most so many lags, for what the priors leave unknown."""
        return self._shortened(min(memory, self.memory), self.received)

    def _shortened(self, memory: int, received: Matched, route: Any = None) -> Model:
        sizes, has_priors = (self.isi.shape[2] - 1, memory), received.priors is not None
        spend(self, operations.shortening(*sizes, self.constellation, self.differs, has_priors))
        return shortened(self._scaled_z, self.isi, memory, received, route)

    def routed(self, memory: int) -> "BandedBlock":
        """If so many lags are better spent in another order, the shortened model in that one."""
        if self.memory <= memory or (route := self.gram.route(memory)) is None:
            return self
        own = (
            route if self.order is None else np.where(route < 0, -1, np.argsort(self.order)[route])
        )
        model = self._shortened(memory, self.received, own)
        received = _reordered(self.received, own[:, 0])
        return BandedBlock(received, model.scaled_z, model.isi, memory, route[:, 0])


AnyBlock = Block | BandedBlock


def block_of(received: Received) -> AnyBlock:
    if not isinstance(received, Matched):
        return Block(received)
    gram, scale = received.gram, 1 / received.noise_variance
    assert isinstance(gram, BandedGram)
    received = _reordered(received, gram.order)
    scaled_z = LaneArray.pack(received.z * np.float64(scale), float)
    return BandedBlock(
        received, scaled_z, gram.in_lanes(scale), gram.memory, gram.order, gram.groupings
    )


def _reordered(received: Matched, order: NDArray[np.intp] | None) -> Matched:
    parts = {
        name: _taken(getattr(received, name), order) for name in ("z", "x", "priors", "counted")
    }
    return received._replace(**parts)


def _taken(values: Any, order: NDArray[np.intp] | None) -> Any:
    if order is None or values is None:
        return values
    return values.reshape(len(values), len(order), -1).take(order, axis=1).reshape(values.shape)
