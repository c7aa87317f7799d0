"""Where a frame's pilots and data lie, and what the pilots are."""

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

_TRIED_SHIFTS = 64


class Layout:
    def __init__(self, link: LinkModel, modulation: Modulation, data_symbols: int) -> None:
        self.modulation, self.energy = modulation, modulation.energy
        self.block, every = link.pilots or (0, None)
        self.symbols = link.pilots.frame_symbols(data_symbols) if link.pilots else data_symbols
        self.period = self.block + min(every or data_symbols, data_symbols)
        within = np.arange(self.symbols) % self.period
        self.data_places, self.pilot_places = (
            np.flatnonzero(each) for each in (within >= self.block, within < self.block)
        )
        self.known = np.zeros(self.symbols, np.complex64)  # the pilots, and 0 for data
        if self.block:
            # Chirps, up and down in turn, with the middle of the band furthest from the data.
            block, k = np.divmod(self.pilot_places, self.period)
            k = k - (self.block - 1) / 2
            self.known[self.pilot_places] = np.exp(1j * np.pi * (-1.0) ** block * k**2 / self.block)
            self.known *= np.sqrt(self.energy) * _neutral_shift(self.known, link)

    def with_pilots(self, data: Array) -> NDArray[np.complex64]:
        whole = np.tile(self.known, (len(data), 1))
        whole[:, self.data_places] = data
        return whole

    def examples(self) -> NDArray[np.complex64]:
        """Random frames, always the same: enough to find a mean gain to a few parts in 10,000."""
        shape = -(-(1 << 16) // (len(self.data_places) + 32)), len(self.data_places)
        return self.with_pilots(np.random.default_rng(0).choice(self.modulation.points, shape))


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
