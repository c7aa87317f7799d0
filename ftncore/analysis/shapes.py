"""The shapes that a curve of log error rates may have near a target, as Gaussian processes.

Positions run along the SNR from the crossing, in units over which the rate falls by about e. Each
shape is a free line with a smooth bend, mostly downwards, over some length: fading hardly bends, a
Gaussian tail has a length near 10, and the top of a cliff near 3. Some shapes also level off into
a floor at a knee. Results have the shapes on their first axis.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_WATERFALLS = {3: 0.05, 8: 0.13, 16: 0.22, 32: 0.2}  # the prior weight of each length
_KNEE_STEP = 0.5
_FLOORS = list(itertools.product(np.arange(-1, 4.1, _KNEE_STEP), (1, 1.5, 2.25)))
_FLOOR_LENGTH = 12
# Few errors cannot show a floor, and one near the target moves the crossing most.
_NEAR_KNEE, _NEAR_PRIOR, _FAR_PRIOR = 2, 0.036, 0.012

PRIOR, _LENGTH, _KNEE, _STEEPNESS = np.transpose(
    [(prior, length, np.inf, 1) for length, prior in _WATERFALLS.items()]
    + [
        (_NEAR_PRIOR if knee < _NEAR_KNEE else _FAR_PRIOR, _FLOOR_LENGTH, knee, steepness)
        for knee, steepness in _FLOORS
    ]
)

_LINE_VARIANCE = 100.0
_BEND, _BEND_DEVIATION = -0.7, 0.5
_FLOOR_TILT = 0.15  # the deviation of a floor's slope, over the waterfall's


def mean(positions: Array) -> Array:
    return _BEND * positions**2 / _LENGTH[:, None] + _levelling(positions)


def covariance(first: Array, second: Array) -> Array:
    """Between positions that broadcast together. The bend's kernel is a rational quadratic."""
    axes = max(first.ndim, second.ndim)
    first, second = np.array(first, ndmin=axes), np.array(second, ndmin=axes)
    length = _by_shape(_LENGTH, first)
    line = _LINE_VARIANCE * (1 + first * second)
    bend = (_BEND_DEVIATION * length) ** 2 / (1 + (first - second) ** 2 / (2 * length**2))
    tilt = _FLOOR_TILT * _levelling(first) * (_FLOOR_TILT * _levelling(second))
    return line + bend + tilt + _knee_shift(first) * _knee_shift(second)


def _levelling(positions: Array) -> Array:
    """log(1 + floor / waterfall)."""
    beyond = positions - _by_shape(_KNEE, positions)
    return np.logaddexp(0, _by_shape(_STEEPNESS, positions) * beyond)


def _knee_shift(positions: Array) -> Array:
    """What moving the knee by half a step adds, so that the knees between those listed count."""
    return _KNEE_STEP / 2 * _by_shape(_STEEPNESS, positions) * -np.expm1(-_levelling(positions))


def _by_shape(values: Array, positions: Array) -> NDArray[Any]:
    return values.reshape(-1, *[1] * positions.ndim)
