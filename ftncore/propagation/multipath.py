"""Fixed paths; and Rayleigh and Ricean paths, drawn anew for each frame (block fading)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ftncore.arrays import Array
from ftncore.propagation import ChannelModel


class Path(NamedTuple):
    delay: float
    power_db: float  # its mean
    k_factor: float = 0.0  # the power of its line of sight over that of its diffuse part
    phase: float | None = None  # in radians, if its gain is fixed


@dataclass(frozen=True)
class Multipath(ChannelModel):
    paths: tuple[Path, ...]
    scale: float = field(default=1.0, kw_only=True)  # of all gains, as fixed paths add coherently
    has_multipath = True

    @property
    def is_random(self) -> bool:  # type: ignore[override]
        return any(path.phase is None for path in self.paths)

    @property
    def is_rayleigh(self) -> bool:  # type: ignore[override]
        return not any(path.k_factor or path.phase is not None for path in self.paths)

    @property
    def delays(self) -> Array:
        given = np.array([path.delay for path in self.paths], float)
        return np.asarray(given - given.min())

    @property
    def powers(self) -> Array:
        each = 10 ** (np.array([path.power_db for path in self.paths]) / 10)
        return np.asarray(each / each.sum())

    @property
    def fixed_gains(self) -> Array:
        """0 for a path that fades."""
        phasors = [0 if path.phase is None else np.exp(1j * path.phase) for path in self.paths]
        return np.asarray(self.scale * np.sqrt(self.powers) * phasors)

    @property
    def diffuse_powers(self) -> Array:
        shares = [(path.phase is None) / (1 + path.k_factor) for path in self.paths]
        return np.asarray(self.scale**2 * self.powers * shares)

    def draw(self, frames: int, rng: np.random.Generator, pairs: int = 1) -> Array:
        return np.add(*self.draw_components(frames * pairs, rng)) + self.fixed_gains

    def draw_components(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The diffuse parts of the gains, and the lines of sight, whose phases are uniform."""
        k_factors, powers = np.array([path.k_factor for path in self.paths]), self.diffuse_powers
        diffuse = rng.normal(size=(count, 2 * len(powers))).view(complex) * np.sqrt(powers / 2)
        phases = np.exp(2j * np.pi * rng.random(diffuse.shape)) if k_factors.any() else 0 * diffuse
        return diffuse, phases * np.sqrt(powers * k_factors)
