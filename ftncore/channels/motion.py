"""What changes with time: the paths' gains, and the oscillator's phase.

Both are drawn as functions of physical time, which every τ then samples. Time 0 is the first
symbol's, and `horizon` is as far as any τ looks.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ftncore.channels import spectra
from ftncore.channels.radio import FrontEndErrors, Radio

Array = NDArray[Any]

_DIRECT_SHIFT = 0.7  # of the greatest, as in TR 38.901
_NODES, _RADIANS = 12, 6.0  # so many points give a stretch of so much phase to within 1e-6
_EARLIEST, _WALK_STEP = -96.0, 0.5


def horizon_of(radio: Radio, symbols: int) -> float:
    return symbols + 2 * max(radio.delays) - _EARLIEST


def jakes_gains(
    radio: Radio, frames: int, times: Array, horizon: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Each path's, as `(frames, times)`, for evenly spaced times.

    A gain is a sum of sinusoids with Gaussian amplitudes, at the Gauss-Chebyshev nodes of Jakes's
    spectrum, and of so many that its autocorrelation is J₀ to within 1e-5 up to the horizon. At
    time 0 it is what a path without Doppler would have drawn.
    """
    diffuse, direct = spectra.draw_gains(radio.paths, frames, rng)
    radians = 2 * np.pi * radio.doppler * (horizon - _EARLIEST)
    count = math.ceil(radians / 2 + 3 * radians ** (1 / 3) + 2)
    angles = np.pi * (np.arange(count) + 0.5) / count
    shifts = radio.doppler * np.append(np.cos(angles), _DIRECT_SHIFT)
    powers = spectra.powers(radio.paths) / [1 + path.k_factor for path in radio.paths]
    free = rng.standard_normal((*diffuse.shape, 2 * count), np.float32).view(np.complex64)
    free = (free - free.mean(axis=2, keepdims=True)) * np.sqrt(powers / 2 / count)[:, None]
    amplitudes = np.dstack([free + diffuse[..., None] / count, direct]).swapaxes(0, 1)
    at_nodes, spreading = _at_nodes(amplitudes, shifts, times)
    for path in at_nodes:
        yield (path.reshape(-1, _NODES) @ spreading).reshape(frames, -1)[:, : len(times)]


def _at_nodes(amplitudes: Array, shifts: Array, times: Array) -> tuple[Array, Array]:
    """The sums at a few points of each stretch of time; and the matrix from those to the rest."""
    step, nodes = times[1] - times[0], chebyshev.chebpts1(_NODES)
    length = min(len(times), max(2, int(_RADIANS / (2 * np.pi * shifts.max() * step))))
    within = _turns(np.outer(shifts, (nodes + 1) / 2 * (length - 1) * step))
    flat = amplitudes.reshape(-1, len(shifts)).astype(np.complex64)
    sums = [flat @ (_turns(shifts * start)[:, None] * within) for start in times[::length]]
    here = chebyshev.chebvander(nodes, _NODES - 1).T
    there = chebyshev.chebvander(np.linspace(-1, 1, length), _NODES - 1).T
    at_nodes = np.stack(sums, axis=1).reshape(*amplitudes.shape[:2], -1, _NODES)
    return at_nodes, np.linalg.solve(here, there).astype(np.complex64)


def _turns(cycles: Array) -> Array:
    return np.asarray(np.exp(2j * np.pi * cycles), np.complex64)


def phase_stream(noise: Array) -> np.random.Generator:
    """Seeded by a batch's noise, so that it is the same at any τ, and disturbs no other stream."""
    return np.random.default_rng(noise.ravel()[:4].view(np.uint32))


def oscillator(
    errors: FrontEndErrors, frames: int, times: Array, horizon: float, rng: np.random.Generator
) -> Array:
    """exp(jφ), as `(frames or 1, times)`. φ is 0 at time 0, and then drifts and wanders."""
    phase = (2 * np.pi * (errors.frequency * times % 1)).astype(np.float32)[None]
    if errors.linewidth:
        steps = rng.standard_normal((frames, int((horizon - _EARLIEST) / _WALK_STEP)), np.float32)
        walk = steps.cumsum(axis=1) * np.float32(np.sqrt(2 * np.pi * errors.linewidth * _WALK_STEP))
        walk -= walk[:, [int(-_EARLIEST / _WALK_STEP)]]
        place = ((times - _EARLIEST) / _WALK_STEP).clip(0, walk.shape[1] - 2)
        before, share = place.astype(np.intp), (place % 1).astype(np.float32)
        first, second = walk.take(before, axis=1), walk.take(before + 1, axis=1)
        phase = phase + first + share * (second - first)
    return np.asarray(np.cos(phase) + 1j * np.sin(phase))
