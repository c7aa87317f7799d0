"""How wide a signal is. Frequency is in 1/T, and a bandwidth counts both sides of the carrier."""

import functools

import numpy as np

from ftncore.arrays import Array
from ftncore.link_model import Carriers
from ftncore.pulses import Pulse

_ONE = Carriers()
_OUTSIDE = 0.005  # of the power, on each side
_FAR = 256  # beyond it, a pulse without an edge has far less power than that
_LEAST_POINTS, _STEP = 1 << 14, 1 / 256


def whole_bandwidth(pulse: Pulse, carriers: Carriers = _ONE) -> float | None:
    """None unless the pulse's band really ends."""
    return pulse.bandwidth and pulse.bandwidth + carriers.span


def density(f: Array, pulse: Pulse, carriers: Carriers = _ONE) -> Array:
    """The power spectrum of independent symbols, for a power of 1, about the middle of the band."""
    centres = carriers.behind(0).centres
    return np.asarray(sum(pulse.power_spectrum(f - e) for e in centres) / carriers.number)


def frequencies(pulse: Pulse, carriers: Carriers = _ONE) -> Array:
    """Even steps over all of the band that can matter."""
    edge = min(pulse.edge, _FAR) + carriers.span / 2
    points = max(_LEAST_POINTS, round(2 * edge / _STEP))
    return (np.arange(points) + 0.5 - points / 2) * (2 * edge / points)


def occupied(f: Array, powers: Array, pulse: Pulse) -> float:
    """The 99 % bandwidth of a density at the pulse's `frequencies`."""
    step = f[1] - f[0]
    below = np.cumsum(np.append(0, powers * step))
    below = below + (1 - below[-1]) / 2 if pulse.edge > _FAR else below / below[-1]
    low, high = np.interp([_OUTSIDE, 1 - _OUTSIDE], below, np.append(f[0] - step, f))
    return float(high - low)


def half_power(f: Array, powers: Array) -> float:
    excess = powers - powers.max() * 0.499999  # overlapping carriers can rest at just one half
    low, high = np.flatnonzero(excess >= 0)[[0, -1]]
    ends = [slice(max(low - 1, 0), low + 1), slice(high + 1, high - 1, -1)]
    return float(np.ptp([np.interp(0, excess[end], f[end]) for end in ends]))


@functools.lru_cache(maxsize=256)
def occupied_bandwidth(pulse: Pulse, carriers: Carriers = _ONE) -> float:
    f = frequencies(pulse, carriers)
    return occupied(f, density(f, pulse, carriers), pulse)


def received_energy(gains: Array, delays: Array, pulse: Pulse, carriers: Carriers = _ONE) -> float:
    """The mean energy of a pulse behind paths with these `(count, paths)` gains, on any carrier."""
    apart, pair = np.unique(np.subtract.outer(delays, delays).round(9), return_inverse=True)
    phases = np.exp(-2j * np.pi * np.outer(apart, carriers.centres)).mean(axis=1)
    overlaps = (pulse.autocorrelation(apart) * phases)[pair].reshape(len(delays), -1)
    return float(np.vecdot(gains, gains @ overlaps).real.mean())
