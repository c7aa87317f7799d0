"""What a transmitter sends, before any amplifier: for how long, in which band, with what peaks."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ftncore.analysis import bandwidth
from ftncore.analysis.envelope import envelope_powers
from ftncore.analysis.guard_interval import guard_periods
from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.link_model import Antennas, Carriers, LinkModel
from ftncore.modulation import Modulation
from ftncore.nyquist import USUAL_ROLLOFF, as_wide_as, at_nyquist, orthogonal
from ftncore.pulses.root_raised_cosine import Stretched

PEAK_PROBABILITY = 1e-4
_SYMBOLS, _LEAST_TIMES = 1 << 16, 1 << 11
_DIMENSIONS, _MOST_PERIODS = 1 << 18, 256  # of the waveform, so that about 26 pass the peak's level
_SHORT_FRAME, _FRAMES = 128, 4096  # on which the spectrum behind a modulo is measured


@dataclass(frozen=True)
class TransmittedSignal:
    """Frames of so many data symbols."""

    link: LinkModel
    modulation: Modulation
    symbols: int
    baseline_rolloff: float = USUAL_ROLLOFF  # beside a pulse that is orthogonal at no period

    @functools.cached_property
    def layout(self) -> Layout:
        return Layout(self.link, self.modulation, self.symbols)

    @property
    def pulses(self) -> int:
        """Those that a frame takes on one carrier of one antenna."""
        tail = self.link.precoder.tail if self.link.precoder else 0
        return self.layout.body + (self.layout.prefix or tail)

    @property
    def guard_periods(self) -> int:
        """Those that keep a precoder's frames apart, unless a cyclic prefix does."""
        constellation, link = self.modulation.constellation, self.link
        crowding = 4 * constellation.symbol_variance / constellation.least_distance**2
        return 0 if link.cyclic_prefix else guard_periods(link, self.layout.run, crowding)

    @property
    def duration(self) -> float:
        return (self.pulses + self.guard_periods) * self.link.tau

    @property
    def whole_bandwidth(self) -> float | None:
        return bandwidth.whole_bandwidth(self.link.pulse, self.link.carriers)

    @property
    def half_power_bandwidth(self) -> float:
        """Between the outermost frequencies at which the spectrum has half its greatest density."""
        f = bandwidth.frequencies(self.link.pulse, self.link.carriers)
        return bandwidth.half_power(f, self.density(f))

    @property
    def carrier_spacings(self) -> float:
        return self.link.carriers.number * self.link.carriers.spacing

    @functools.cached_property
    def occupied_bandwidth(self) -> float:
        if not self.link.precoder:
            return bandwidth.occupied_bandwidth(self.link.pulse, self.link.carriers)
        f = bandwidth.frequencies(self.link.pulse, self.link.carriers)
        return bandwidth.occupied(f, self.density(f), self.link.pulse)

    @functools.cached_property
    def nyquist(self) -> "TransmittedSignal":
        """The orthogonal signal in the same band.

        Beside a precoded signal, it has the symbol period at which a frame lasts as long, and the
        roll-off at which each carrier then has the same band, or the nearest to that. Its cyclic
        prefix is the same share of the frame.
        """
        link = replace(self.link, cyclic_prefix=self.layout.unprecoded_prefix)
        plain = replace(self, link=at_nyquist(link, *orthogonal(link.pulse, self.baseline_rolloff)))
        if not link.precoder:
            return plain
        period = self.duration / plain.pulses
        if link.pulse.bandwidth:
            rolloff = min(max(round(period * link.pulse.bandwidth - 1, 9), 0.0), 1.0)
        else:
            f = bandwidth.frequencies(link.pulse)
            rolloff = as_wide_as(
                period * bandwidth.occupied(f, self._carrier(f), link.pulse)
            ).rolloff
        duration = self.duration / (self.pulses * link.tau)
        return replace(self, link=at_nyquist(link, Stretched(rolloff, period), period, duration))

    @property
    def takes_baseline_rolloff(self) -> bool:
        pulse = self.link.pulse
        return not self.link.precoder and orthogonal(pulse, 0) != orthogonal(pulse, 1)

    @property
    def baseline(self) -> LinkModel:
        """As it is simulated. If undisturbed, any orthogonal signal is a one-tap channel."""
        is_disturbed = self.link.channel.has_multipath or self.link.needs_waveform
        return self.nyquist.link if is_disturbed else LinkModel(taps=(1.0,))

    def density(self, f: Array) -> Array:
        """The power spectrum, for a power of 1, about the middle of the band."""
        carriers = self.link.carriers.behind(0)
        return np.asarray(
            sum(self._carrier(f - each) for each in carriers.centres) / carriers.number
        )

    def _carrier(self, f: Array) -> Array:
        own = self.link.pulse.power_spectrum(f)
        if not self.link.precoder:
            return own
        cycles = np.arange(len(self._precoding)) / len(self._precoding)
        return own * np.interp(f * self.link.tau, cycles, self._precoding, period=1)

    @functools.cached_property
    def _precoding(self) -> Array:
        """The spectrum of the pulses' amplitudes, for symbols of unit energy."""
        link, symbols = self.link, min(self.layout.run, _SHORT_FRAME)
        assert link.precoder is not None
        if link.precoder.has_modulo:
            frames = np.random.default_rng(0).choice(self.modulation.points, (_FRAMES, symbols))
            rows = self._precoded(frames) / math.sqrt(symbols * self.modulation.energy)
        else:
            rows = self.layout.linear_map(self.layout.run).weights.T
        length = rows.shape[1]
        parts = np.array_split(rows, 1 + rows.size // (1 << 20))
        power = sum(np.sum(abs(np.fft.fft(part, 2 * length)) ** 2, axis=0) for part in parts)
        lags = np.fft.ifft(power)[:length] / len(rows)
        return np.asarray(np.fft.hfft(lags, max(64 * length, 1 << 14)).clip(0))

    def _precoded(self, frames: Array) -> Array:
        """Those of one stream."""
        link = replace(self.link, carriers=Carriers(), antennas=Antennas())
        assert link.precoder is not None
        moved = link.precoder.moved(link, self.modulation, frames)
        return self.layout.linear_map(frames.shape[1]).apply(moved)

    def _amplitudes(self, rng: np.random.Generator) -> Array:
        """Those of one carrier's pulses: random frames, back to back."""
        points, precoder = self.modulation.points, self.link.precoder
        if not precoder:
            return rng.choice(points, max(_SYMBOLS // self.link.carriers.number, _LEAST_TIMES))
        run, count = self.layout.run, max(_SYMBOLS // self.link.carriers.number, _LEAST_TIMES)
        x = self._precoded(rng.choice(points, (-(-count // run), run)))
        x = x[:, : self.layout.period - self.layout.block + precoder.tail]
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
