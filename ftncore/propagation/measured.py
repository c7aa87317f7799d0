"""Measured impulse responses, of which each frame draws one."""

import functools
from dataclasses import dataclass, field

import numpy as np

from ftncore.arrays import Array
from ftncore.propagation import ChannelModel


@dataclass(frozen=True)
class MeasuredResponses(ChannelModel):
    responses: Array = field(compare=False)  # (count, samples), each sample the gain of a path
    digest: str  # which stands for them
    step: float  # between their samples
    has_multipath = True

    @property
    def is_random(self) -> bool:  # type: ignore[override]
        return len(self.responses) > 1

    @property
    def delays(self) -> Array:
        return self.step * np.arange(self.responses.shape[1])

    @functools.cached_property
    def powers(self) -> Array:
        each = np.mean(abs(self.responses) ** 2, axis=0, dtype=float)
        return np.asarray(each / each.sum())

    def draw(self, frames: int, rng: np.random.Generator, pairs: int = 1) -> Array:
        """No two pairs of antennas get the same response, lest their matrix be singular."""
        drawn = [rng.choice(len(self.responses), pairs, replace=False) for _ in range(frames)]
        return self.responses[np.ravel(drawn)].astype(complex)
