"""What a transmitter sends, before any amplifier: for how long, in which band, with what peaks."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.analysis.envelope import envelope_powers
from ftncore.channels import bandwidth
from ftncore.channels.nyquist import as_wide_as, at_nyquist
from ftncore.channels.pulse import RootRaisedCosine
from ftncore.channels.radio import Radio
from ftncore.modulation import Modulation
from ftncore.precoding import guard, whole_frame
from ftncore.precoding.given import Precoded

Array = NDArray[Any]

PEAK_PROBABILITY = 1e-4
AS_WIDE = 0.02  # bandwidths that differ by less count as equal
_SYMBOLS, _LEAST_TIMES = 1 << 16, 1 << 11
_DIMENSIONS, _MOST_RINGS = 1 << 18, 256  # of the waveform, so that about 26 pass the peak's level
_SHORT_FRAME, _FRAMES = 128, 4096  # on which the spectrum behind a modulo is measured


@dataclass(frozen=True)
class Sent:
    """Frames of so many symbols, pilots included."""

    radio: Radio
    modulation: Modulation
    symbols: int

    @property
    def pulses(self) -> int:
        """Those that a frame takes on one carrier of one antenna."""
        radio, precoder = self.radio, self.radio.precoder
        if precoder and precoder.is_given:
            return Precoded(radio).pulses(self.symbols)
        if precoder and precoder.kind == "eigen":
            return whole_frame.pulses_for(self.symbols, radio.tau, radio.pulse)
        return -(-self.symbols // radio.streams)

    @property
    def silent_pulses(self) -> int:
        """Those that keep a precoder's frames apart."""
        pam = self.modulation.pam
        crowding = 4 * pam.spread / pam.least_distance**2
        return guard.silent_pulses(self.radio, self.symbols, crowding)

    @property
    def duration(self) -> float:
        return (self.pulses + self.silent_pulses) * self.radio.tau

    @property
    def whole_bandwidth(self) -> float | None:
        return bandwidth.whole_bandwidth(self.radio.pulse, self.radio.carriers)

    @functools.cached_property
    def occupied_bandwidth(self) -> float:
        if not self.radio.precoder:
            return bandwidth.occupied_bandwidth(self.radio.pulse, self.radio.carriers)
        f = bandwidth.frequencies(self.radio.pulse)
        return bandwidth.occupied(f, self.density(f), self.radio.pulse)

    @functools.cached_property
    def nyquist(self) -> "Sent":
        """The orthogonal signal at τ = 1.

        For a precoded one, it is that which has the same band once its time is scaled so that a
        frame lasts as long; or the nearest to that.
        """
        radio, interval = at_nyquist(self.radio), self.nyquist_interval
        if self.radio.precoder and (whole := self.whole_bandwidth):
            rolloff = min(max(round(interval * whole - 1, 9), 0.0), 1.0)
            radio = radio._replace(pulse=RootRaisedCosine(rolloff))
        elif self.radio.precoder:
            radio = radio._replace(pulse=as_wide_as(interval * self.occupied_bandwidth))
        return Sent(radio, self.modulation, self.symbols)

    @property
    def nyquist_interval(self) -> float:
        """Beside a precoded signal, Nyquist's carries as many symbols in a second."""
        return self.duration / self.symbols if self.radio.precoder else 1.0

    @property
    def nyquist_pulse_width(self) -> float:
        """Its pulse's 99 % bandwidth over ours; far from 1 if no root-raised cosine fits."""
        theirs, ours = (bandwidth.occupied_bandwidth(e.radio.pulse) for e in (self.nyquist, self))
        return theirs / ours

    def density(self, f: Array) -> Array:
        """The power spectrum, for a power of 1, about the middle of the band."""
        own = bandwidth.density(f, self.radio.pulse, self.radio.carriers)
        if not self.radio.precoder:
            return own
        cycles = np.arange(len(self._precoding)) / len(self._precoding)
        return own * np.interp(f * self.radio.tau, cycles, self._precoding, period=1)

    @functools.cached_property
    def _precoding(self) -> Array:
        """The spectrum of the pulses' amplitudes, for symbols of unit energy."""
        radio, precoder = self.radio, self.radio.precoder
        assert precoder is not None
        if precoder.kind == "thp":
            rail, symbols = self.modulation.pam, min(self.symbols, _SHORT_FRAME)
            frames = np.random.default_rng(0).choice(rail.points, (_FRAMES, symbols))
            rows = self._thp(symbols).precoded(frames) / math.sqrt(symbols * rail.energy)
        else:
            rows = (Precoded(radio).weights if precoder.is_given else self._matrix).T
        length = rows.shape[1]
        parts = np.array_split(rows, 1 + rows.size // (1 << 20))
        power = sum(np.sum(abs(np.fft.fft(part, 2 * length)) ** 2, axis=0) for part in parts)
        lags = np.fft.ifft(power)[:length] / len(rows)
        return np.asarray(np.fft.hfft(lags, max(64 * length, 1 << 14)).clip(0))

    @property
    def _matrix(self) -> Array:
        radio = self.radio
        assert radio.precoder is not None
        return whole_frame.matrix_of(radio.precoder.kind, self.symbols, radio.tau, radio.pulse)

    def _thp(self, symbols: int) -> Any:
        from ftncore.precoding.thp import thp_of  # which needs the compiler

        return thp_of(self.modulation.pam, symbols, self.radio.tau, self.radio.pulse)

    def _amplitudes(self, rng: np.random.Generator) -> Array:
        """Those of one carrier's pulses: random frames, back to back."""
        points, precoder = self.modulation.points, self.radio.precoder
        if not precoder:
            return rng.choice(points, max(_SYMBOLS // self.radio.carriers.number, _LEAST_TIMES))
        frames = rng.choice(points, (-(-_SYMBOLS // self.symbols), self.symbols))
        if precoder.is_given:
            x = Precoded(self.radio).precoded(frames)
        elif precoder.kind == "thp":
            thp = self._thp(self.symbols)
            x = thp.precoded(frames.real) + 1j * thp.precoded(frames.imag)
        else:
            x = frames @ self._matrix.T
        return np.pad(x, ((0, 0), (0, self.silent_pulses))).ravel()

    def peak_to_average_db(self) -> float:
        """The level that one antenna's power passes a share `PEAK_PROBABILITY` of the time.

        It is measured on seeded rings of random symbols, and is good to about 0.2 dB. Closely
        packed symbols make fewer independent peaks, and so take more rings.
        """
        rng, carriers = np.random.default_rng(0), self.radio.carriers.number
        peaks, means, dimensions = list[Array](), [], 0.0
        while dimensions < _DIMENSIONS and len(peaks) < _MOST_RINGS:
            amplitudes = [self._amplitudes(rng) for _ in range(carriers)]
            power = envelope_powers(self.radio, amplitudes, rng)
            peaks.append(np.partition(power, -(kept := len(power) // 100))[-kept:].copy())
            means.append(power.mean())
            duration = len(amplitudes[0]) * self.radio.tau
            dimensions += min(duration * self.occupied_bandwidth, _SYMBOLS)
        level = np.quantile(peaks, 1 - PEAK_PROBABILITY * len(power) / kept)
        return float(10 * np.log10(level / np.mean(means)))
