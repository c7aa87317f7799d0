"""The samples over which a symbol's response is modelled, two to a symbol; and how finely."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels import spectra
from ftncore.channels.radio import Radio

FINEST, _COARSEST = 1e-6, 1e-4  # of a response's energy
_BELOW_NOISE = 0.003
_LONGEST_LEAD = 128  # samples
_ALIASING = 2  # a model from the pulse's samples misses so many times its energy beyond their band
_LEAST_NOISE = 3e-5  # of Es: it keeps G + σ²/Es definite, though G is summed in single precision
_CUT_DENSITY = 5  # what is cut off a pulse lies at the edges of its band, and is so much denser


def tolerance(noise_variance: float, energy: float) -> float:
    """The share of a response that a model may miss: 25 dB less than the noise, within limits."""
    return min(max(_BELOW_NOISE * 2 * noise_variance / energy, FINEST), _COARSEST)


class Window:
    def __init__(self, radio: Radio) -> None:
        self._radio, self.step = radio, radio.tau / 2
        times = self.step * np.arange(_LONGEST_LEAD + 1)
        both_sides = self.step * (radio.pulse.at(times) ** 2 + radio.pulse.at(-times) ** 2)
        beyond = 1 + both_sides[0] / 2 - both_sides.cumsum()
        aliased = _ALIASING * radio.pulse.energy_beyond(1 / radio.tau)
        self.lead = min(int(np.sum(beyond > FINEST + aliased)) + 1, _LONGEST_LEAD)  # to the peak
        self.lost_energy = max(float(beyond[self.lead]), FINEST, aliased)
        self.least_noise = max(_LEAST_NOISE, _CUT_DENSITY * self.lost_energy)  # N0/Es, to receivers
        self.length = 2 * self.lead + math.ceil(max(radio.delays) / self.step) + 1
        self.powers = spectra.powers(radio.paths) if radio.paths else np.ones(1)
        self.profile = self.powers @ self.pulses(radio.delays) ** 2  # the mean power of each sample
        self.centre = round(self.profile @ np.arange(self.length) / self.profile.sum())
        # How much more a matched filter gathers of all symbols' stray energy than of one's.
        overlaps = radio.pulse.autocorrelation(radio.tau * np.arange(-99, 100))
        self.crowding = float(overlaps @ overlaps)

    def pulses(self, delays: Any) -> NDArray[np.float64]:
        """One for each delay."""
        times = self.step * (np.arange(self.length) - self.lead) - np.asarray(delays)[..., None]
        return np.asarray(np.sqrt(self.step) * self._radio.pulse.at(times))

    def samples(self, symbols: int) -> int:
        """Of a whole frame."""
        return 2 * (symbols - 1) + self.length

    def part(self, tolerance: float) -> slice:
        """That which holds all but this share of a mean response's energy."""
        spare = (tolerance - self.lost_energy) / 2
        before, after = (
            int(np.sum(each.cumsum() < spare)) for each in (self.profile, self.profile[::-1])
        )
        return slice(before, self.length - after)

    def knots(self, symbols: int, tolerance: float) -> int:
        """So many that straight lines between them follow the channel to within the tolerance."""
        radio = self._radio
        _, frequency, linewidth = radio.errors if radio.pilots else (0, 0, 0)
        bend = 2 * np.pi * (radio.doppler + abs(frequency)) / (120 * tolerance) ** 0.25
        # A wandering phase is noise-like, and may be followed ten times less closely.
        wander = 2 * np.pi * linewidth / 6 / (10 * tolerance)
        spacing = max(1, math.floor(1 / (radio.tau * max(bend, wander, 1e-12))))
        return 1 + math.ceil((symbols - 1) / spacing) if bend or wander else 1
