"""The pilot symbols: chirps, which are orthogonal between transmit antennas."""

import numpy as np

from ftncore.arrays import Array
from ftncore.link_model import LinkModel

_TRIED_SHIFTS = 64


def pilot_symbols(link: LinkModel, starts: Array, periods: int) -> Array:
    """`(streams, periods)`, of unit magnitude in the blocks that begin at `starts`, and else 0."""
    assert link.pilots is not None
    length, (carriers, antennas) = (
        link.pilots.length,
        (link.carriers.number, link.antennas.transmit),
    )
    chirps, k = np.zeros(periods, np.complex64), np.arange(length)
    # Up and down in turn, with the middle of the band furthest from the data.
    slopes = (-1.0) ** np.arange(len(starts))[:, None] * np.pi / length
    chirps[starts[:, None] + k] = np.exp(1j * slopes * (k - (length - 1) / 2) ** 2)
    # Each antenna's are shifted by whole cycles in a block. Newman's phases keep the peaks low.
    carrier, antenna = np.divmod(np.arange(link.streams)[:, None], antennas)
    cycles = (
        antenna * (length // antennas) / length * np.arange(periods) + carrier**2 / carriers / 2
    )
    return np.asarray(chirps * _neutral_shift(chirps, link) * np.exp(2j * np.pi * cycles))


def _neutral_shift(chirps: Array, link: LinkModel) -> Array:
    """The least shift in frequency at which the pilots' waveform has just their own energy.

    Overlapping pulses give fixed symbols more energy or less, but not in the mean over all shifts.
    """
    from scipy.optimize import brentq  # slow to import

    lags = np.arange(1, len(chirps))
    own = np.fft.ifft(abs(np.fft.fft(chirps.astype(complex), 2 * len(chirps))) ** 2)[lags]
    terms = own * link.pulse.autocorrelation(link.tau * lags) / np.count_nonzero(chirps)

    def excess(shift: float) -> float:
        return float(2 * (terms @ np.exp(1j * shift * lags)).real)

    first, shift = excess(0), 0.0
    for step in np.outer(np.arange(1, _TRIED_SHIFTS + 1), [1, -1]).ravel() * np.pi / _TRIED_SHIFTS:
        if abs(first) > 1e-6 and excess(step) * first < 0:
            shift = brentq(excess, step - np.sign(step) * np.pi / _TRIED_SHIFTS, step)
            break
    return np.asarray(np.exp(1j * shift * np.arange(len(chirps))))
