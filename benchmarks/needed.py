"""The Eb/N0 for an error rate, from the same frames at every SNR, which makes gaps precise."""

import functools
from collections.abc import Callable

import numpy as np

from ftncore.arrays import Array

HIGHEST_DB = 40
_RESAMPLES = 400


def needed(rates_of: Callable[[int, int], Array], target: float, start: int, frames: int) -> Array:
    """From all frames, and then from each resampling of them.

    `rates_of` gives each frame's error rate, from an Eb/N0 and a number of frames. The logarithm
    of their mean is interpolated between whole decibels.
    """
    rates, low = functools.cache(rates_of), start
    while low < HIGHEST_DB and rates(low + 2, frames // 16).mean() > target:
        low += 2
    while rates(low + 1, frames).mean() > target:
        if (low := low + 1) > HIGHEST_DB:
            return np.full(_RESAMPLES + 1, np.nan)
    while rates(low, frames).mean() < target:
        low -= 1
    weights = np.random.default_rng(0).poisson(size=(_RESAMPLES + 1, frames))
    weights[0] = 1
    with np.errstate(divide="ignore"):  # a resampling may have no errors
        above, below = (np.log(weights @ rates(low + k, frames) / weights.sum(1)) for k in (0, 1))
    return np.asarray(low + (above - np.log(target)) / (above - below))


def with_interval(values: Array, sign: str = "") -> str:
    """One such result, or the difference of two."""
    if np.isnan(values[0]):
        return f"not by {HIGHEST_DB} dB"
    half = np.ptp(np.quantile(values[1:], [0.025, 0.975])) / 2
    decimals = 2 if half < 0.25 else 1
    return f"{values[0]:{sign}.{decimals}f} ± {half:.{decimals}f}".replace("-", "−")
