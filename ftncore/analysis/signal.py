"""What a transmitter sends, before any amplifier: for how long, in which band, with what peaks."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ftncore.analysis import bandwidth
from ftncore.analysis.envelope import envelope_powers
from ftncore.analysis.guard_interval import guard_periods
from ftncore.arrays import Array
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation
from ftncore.nyquist import as_wide_as, at_nyquist
from ftncore.pulses.root_raised_cosine import RootRaisedCosine

PEAK_PROBABILITY = 1e-4
AS_WIDE = 0.02  # bandwidths that differ by less count as equal
_SYMBOLS, _LEAST_TIMES = 1 << 16, 1 << 11
_DIMENSIONS, _MOST_PERIODS = 1 << 18, 256  # of the waveform, so that about 26 pass the peak's level
_SHORT_FRAME, _FRAMES = 128, 4096  # on which the spectrum behind a modulo is measured


@dataclass(frozen=True)
class TransmittedSignal:
    """Frames of so many symbols, pilots included."""

    link: LinkModel
    modulation: Modulation
    symbols: int

    @property
    def pulses(self) -> int:
        """Those that a frame takes on one carrier of one antenna."""
        link, symbols = self.link, -(-self.symbols // self.link.streams)
        return link.precoder.pulses(link.tau, link.pulse, symbols) if link.precoder else symbols

    @property
    def guard_periods(self) -> int:
        """Those that keep a precoder's frames apart."""
        constellation = self.modulation.constellation
        crowding = 4 * constellation.symbol_variance / constellation.least_distance**2
        return guard_periods(self.link, self.symbols, crowding)

    @property
    def duration(self) -> float:
        return (self.pulses + self.guard_periods) * self.link.tau

    @property
    def whole_bandwidth(self) -> float | None:
        return bandwidth.whole_bandwidth(self.link.pulse, self.link.carriers)

    @functools.cached_property
    def occupied_bandwidth(self) -> float:
        if not self.link.precoder:
            return bandwidth.occupied_bandwidth(self.link.pulse, self.link.carriers)
        f = bandwidth.frequencies(self.link.pulse)
        return bandwidth.occupied(f, self.density(f), self.link.pulse)

    @functools.cached_property
    def nyquist(self) -> "TransmittedSignal":
        """The orthogonal signal at τ = 1.

        For a precoded one, it is that which has the same band once its time is scaled so that a
        frame lasts as long; or the nearest to that.
        """
        link, interval = at_nyquist(self.link), self.nyquist_interval
        if self.link.precoder and (whole := self.whole_bandwidth):
            rolloff = min(max(round(interval * whole - 1, 9), 0.0), 1.0)
            link = replace(link, pulse=RootRaisedCosine(rolloff))
        elif self.link.precoder:
            link = replace(link, pulse=as_wide_as(interval * self.occupied_bandwidth))
        return replace(self, link=link)

    @property
    def nyquist_interval(self) -> float:
        """Beside a precoded signal, Nyquist's carries as many symbols in a second."""
        return self.duration / self.symbols if self.link.precoder else 1.0

    @property
    def nyquist_pulse_width(self) -> float:
        """Its pulse's 99 % bandwidth over ours; far from 1 if no root-raised cosine fits."""
        theirs, ours = (bandwidth.occupied_bandwidth(e.link.pulse) for e in (self.nyquist, self))
        return theirs / ours

    def density(self, f: Array) -> Array:
        """The power spectrum, for a power of 1, about the middle of the band."""
        own = bandwidth.density(f, self.link.pulse, self.link.carriers)
        if not self.link.precoder:
            return own
        cycles = np.arange(len(self._precoding)) / len(self._precoding)
        return own * np.interp(f * self.link.tau, cycles, self._precoding, period=1)

    @functools.cached_property
    def _precoding(self) -> Array:
        """The spectrum of the pulses' amplitudes, for symbols of unit energy."""
        link, symbols = self.link, min(self.symbols, _SHORT_FRAME)
        assert link.precoder is not None
        if link.precoder.has_modulo:
            frames = np.random.default_rng(0).choice(self.modulation.points, (_FRAMES, symbols))
            rows = self._precoded(frames) / math.sqrt(symbols * self.modulation.energy)
        else:
            rows = link.precoder.linear_map(link.tau, link.pulse, self.symbols).weights.T
        length = rows.shape[1]
        parts = np.array_split(rows, 1 + rows.size // (1 << 20))
        power = sum(np.sum(abs(np.fft.fft(part, 2 * length)) ** 2, axis=0) for part in parts)
        lags = np.fft.ifft(power)[:length] / len(rows)
        return np.asarray(np.fft.hfft(lags, max(64 * length, 1 << 14)).clip(0))

    def _precoded(self, frames: Array) -> Array:
        tau, pulse, precoder = self.link.tau, self.link.pulse, self.link.precoder
        assert precoder is not None
        moved = precoder.moved(tau, pulse, self.modulation, frames)
        return precoder.linear_map(tau, pulse, frames.shape[1]).apply(moved)

    def _amplitudes(self, rng: np.random.Generator) -> Array:
        """Those of one carrier's pulses: random frames, back to back."""
        points, precoder = self.modulation.points, self.link.precoder
        if not precoder:
            return rng.choice(points, max(_SYMBOLS // self.link.carriers.number, _LEAST_TIMES))
        frames = rng.choice(points, (-(-_SYMBOLS // self.symbols), self.symbols))
        x = self._precoded(frames)[:, : self.pulses]
        return np.pad(x, ((0, 0), (0, self.guard_periods))).ravel()

    def peak_to_average_db(self) -> float:
        """The level that one antenna's power passes a share `PEAK_PROBABILITY` of the time.

        It is measured on seeded periods of random symbols, and is good to about 0.2 dB. Closely
        packed symbols make fewer independent peaks, and so take more periods.
        """
        rng, carriers = np.random.default_rng(0), self.link.carriers.number
        peaks, means, dimensions = list[Array](), [], 0.0
        while dimensions < _DIMENSIONS and len(peaks) < _MOST_PERIODS:
            amplitudes = [self._amplitudes(rng) for _ in range(carriers)]
            power = envelope_powers(self.link, amplitudes, rng)
            peaks.append(np.partition(power, -(kept := len(power) // 100))[-kept:].copy())
            means.append(power.mean())
            duration = len(amplitudes[0]) * self.link.tau
            dimensions += min(duration * self.occupied_bandwidth, _SYMBOLS)
        level = np.quantile(peaks, 1 - PEAK_PROBABILITY * len(power) / kept)
        return float(10 * np.log10(level / np.mean(means)))
