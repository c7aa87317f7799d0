"""Channel models: tapped delay lines between the transmit and the receive antennas."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ftncore.arrays import Array


@dataclass(frozen=True)
class ChannelModel:
    """As it stands, this is the AWGN channel: one path with the gain 1."""

    has_multipath = False
    is_random = False  # each frame has gains of its own
    is_rayleigh = False  # the closed forms for independent Rayleigh paths hold
    doppler = 0.0  # the greatest shift; without one, the gains are constant within a frame

    @property
    def delays(self) -> Array:
        """After the first path's, by which the receiver sets its clock."""
        return np.zeros(1)

    @property
    def powers(self) -> Array:
        """The power delay profile, which sums to 1."""
        return np.ones(1)

    def draw(self, frames: int, rng: np.random.Generator, pairs: int = 1) -> Array:
        """The gains between so many pairs of antennas, as `(frames * pairs, paths)`."""
        return np.ones((frames * pairs, 1))

    def gains(self, frames: int, antennas: tuple[int, int], rng: np.random.Generator) -> Array:
        """`(frames, receive antennas, transmit antennas, paths)`."""
        return self.draw(frames, rng, math.prod(antennas)).reshape(frames, *antennas[::-1], -1)

    def draw_over_time(
        self, count: int, times: Array, duration: float, rng: np.random.Generator
    ) -> Iterator[Array]:
        """With a Doppler shift: each path's gains, as `(count, times)`, for evenly spaced times.

        They are functions of physical time, the same for every τ whose frame fits in `duration`.
        """
        raise NotImplementedError


AWGN = ChannelModel()
