"""How finely a link's waveform is sampled, and which samples a receiver keeps."""

import bisect
import functools
import math
from typing import NamedTuple

import numpy as np

from ftncore.link_model import LinkModel

SAMPLES_PER_BAND = 5  # the sampling rate of the transmitter's impairments over the bandwidth
_MOST_SPILT, _SPILT = 1e-4, 1e-7  # of a pulse's energy: with two samples a symbol, and with more
_SHIFTS = 0.12  # the band that Doppler shifts and a frequency offset may add
_WIDEST_LOBES = 16  # beyond so many times its symbol rate, an amplifier's products do not matter
_REACH = 64  # symbol periods, to each side of a pulse
_RATES = sorted(2**a * 3**b * 5**c for a in range(21) for b in range(3) for c in range(2))[1:]


@functools.lru_cache(maxsize=16)
def samples_per_period(link: LinkModel) -> int:
    """So many that the band of the samples holds every carrier, and that an FFT is fast."""
    pulse = link.pulse.band_limited
    if pulse.is_discrete:
        return 1
    if link.carriers.number == 1 and pulse.energy_beyond(1 / link.tau) <= _MOST_SPILT:
        return 2

    def holds_all(rate: int) -> bool:
        edge = (rate / link.tau - link.carriers.reach - _SHIFTS) / 2
        return edge > 0 and pulse.energy_beyond(edge) <= _SPILT

    return _RATES[bisect.bisect(_RATES, False, key=holds_all)]


def oversampling(link: LinkModel) -> int:
    """The samples in a symbol period at the transmitter's impairments."""
    rate, span = samples_per_period(link), link.carriers.reach * link.tau
    band = span + min(2 * link.pulse.edge * link.tau, rate - span, _WIDEST_LOBES)
    wanted = max(rate, math.ceil(SAMPLES_PER_BAND * band)) if link.transmit else rate
    return wanted if wanted <= 10 else _RATES[bisect.bisect_left(_RATES, wanted)]


class Kept(NamedTuple):
    """Behind a cyclic prefix, the receiver keeps one period of the waveform."""

    start: int  # its first sample, counted from the time of the prefix's first symbol
    leakage: float  # the energy by which it is not periodic, in pulses


def kept_samples(link: LinkModel) -> Kept:
    """It starts where the least energy leaks, by the pulse and the power delay profile."""
    rate, prefix = samples_per_period(link), link.cyclic_prefix
    step, reach = link.tau / rate, _REACH * rate
    own = link.pulse.band_limited.at(step * np.arange(-reach, reach + 1)) ** 2 * step
    paths = np.bincount(np.rint(link.channel.delays / step).astype(int), link.channel.powers)
    profile = np.convolve(own, paths)
    later, earlier = profile[::-1].cumsum()[::-1], profile.cumsum() - profile
    starts = np.arange(prefix * rate + len(paths), -rate, -1)
    # The pulses that a periodic signal would have had before the frame, and after it.
    leaks = [
        later[reach + start + rate :: rate].sum()
        + earlier[: max(0, reach + start - prefix * rate + 1)][::-rate].sum()
        for start in starts
    ]
    best = int(np.argmin(np.round(leaks, 12)))
    return Kept(int(starts[best]), round(leaks[best], 12))
