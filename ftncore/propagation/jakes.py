"""Paths whose gains vary in time with Jakes's Doppler spectrum."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ftncore.arrays import Array
from ftncore.propagation.multipath import Multipath

_DIRECT_SHIFT = 0.7  # of a line of sight, over the greatest, as in TR 38.901
_NODES, _RADIANS = 12, 6.0  # so many points give an interval of so much phase to within 1e-6
_MARGIN = 192  # the time that the pulses' tails add to a frame


@dataclass(frozen=True)
class JakesMultipath(Multipath):
    doppler: float

    def draw_over_time(
        self, count: int, times: Array, duration: float, rng: np.random.Generator
    ) -> Iterator[Array]:
        """A gain is a sum of sinusoids with Gaussian amplitudes, at the Gauss-Chebyshev nodes of
        Jakes's spectrum, and of so many that its autocorrelation is J₀ to within 1e-5 over the
        frame. At time 0 it is what a path without Doppler would have drawn.
        """
        diffuse, direct = self.draw_components(count, rng)
        radians = 2 * np.pi * self.doppler * (duration + 2 * self.delays.max() + _MARGIN)
        terms = math.ceil(radians / 2 + 3 * radians ** (1 / 3) + 2)
        angles = np.pi * (np.arange(terms) + 0.5) / terms
        shifts = self.doppler * np.append(np.cos(angles), _DIRECT_SHIFT)
        powers = self.diffuse_powers
        free = rng.standard_normal((*diffuse.shape, 2 * terms), np.float32).view(np.complex64)
        free = (free - free.mean(axis=2, keepdims=True)) * np.sqrt(powers / 2 / terms)[:, None]
        amplitudes = np.dstack([free + diffuse[..., None] / terms, direct]).swapaxes(0, 1)
        at_nodes, spreading = _at_nodes(amplitudes, shifts, times)
        for path, fixed in zip(at_nodes, self.fixed_gains, strict=True):
            path += fixed
            yield (path.reshape(-1, _NODES) @ spreading).reshape(count, -1)[:, : len(times)]


def _at_nodes(amplitudes: Array, shifts: Array, times: Array) -> tuple[Array, Array]:
    """The sums at a few points of each interval of time; and the matrix from those to the rest."""
    step, nodes = times[1] - times[0], chebyshev.chebpts1(_NODES)
    length = min(len(times), max(2, int(_RADIANS / (2 * np.pi * shifts.max() * step))))
    within = _phasors(np.outer(shifts, (nodes + 1) / 2 * (length - 1) * step))
    flat = amplitudes.reshape(-1, len(shifts)).astype(np.complex64)
    sums = [flat @ (_phasors(shifts * start)[:, None] * within) for start in times[::length]]
    here = chebyshev.chebvander(nodes, _NODES - 1).T
    there = chebyshev.chebvander(np.linspace(-1, 1, length), _NODES - 1).T
    at_nodes = np.stack(sums, axis=1).reshape(*amplitudes.shape[:2], -1, _NODES)
    return at_nodes, np.linalg.solve(here, there).astype(np.complex64)


def _phasors(cycles: Array) -> Array:
    return np.asarray(np.exp(2j * np.pi * cycles), np.complex64)
