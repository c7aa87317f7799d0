"""Rayleigh and Ricean paths, drawn anew for each frame (block fading)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ftncore.arrays import Array
from ftncore.propagation import ChannelModel


class Path(NamedTuple):
    delay: float
    power_db: float  # its mean
    k_factor: float = 0.0  # the power of its line of sight over that of its diffuse part


@dataclass(frozen=True)
class Multipath(ChannelModel):
    paths: tuple[Path, ...]
    has_multipath = True

    @property
    def is_rayleigh(self) -> bool:  # type: ignore[override]
        return not any(path.k_factor for path in self.paths)

    @property
    def delays(self) -> Array:
        given = np.array([path.delay for path in self.paths], float)
        return np.asarray(given - given.min())

    @property
    def powers(self) -> Array:
        each = 10 ** (np.array([path.power_db for path in self.paths]) / 10)
        return np.asarray(each / each.sum())

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return np.add(*self.draw_components(count, rng))

    def draw_components(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The diffuse parts of the gains, and the lines of sight, whose phases are uniform."""
        k_factors = np.array([path.k_factor for path in self.paths])
        powers = self.powers / (1 + k_factors)
        diffuse = rng.normal(size=(count, 2 * len(powers))).view(complex) * np.sqrt(powers / 2)
        phases = np.exp(2j * np.pi * rng.random(diffuse.shape)) if k_factors.any() else 0 * diffuse
        return diffuse, phases * np.sqrt(powers * k_factors)
