"""The waveforms that K symbols are sent on, again and again at equal steps of time.

Symbol k of time n has the place nK + k in the frame. But for a phasor on each symbol, their
Gram matrix is block Toeplitz, and so is told by a K × K spectrum.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.channels.whitening import MAX_TAPS, modelled_memory
from ftncore.link_model import Antennas, LinkModel
from ftncore.precoders import LinearMap

MOST_STREAMS = 64
GUARD, _FADING_GUARD = 512, 64  # Nyquist intervals, besides the delays
_GROUP, _GROUP_OF_CARRIERS = 16, 50  # between carriers, errors run in long chains
_GRID = 2048
_ELEMENTS = 1 << 20  # of the spectra that are held at once


class Band(NamedTuple):
    """The part of G that detectors work on."""

    width: int
    lags: int | None  # the times that it reaches back, unless it is all of G
    by_carrier: bool = False  # one carrier's symbols come before the next one's


class Waveforms(ABC):
    count: int  # K
    guard: int  # times of silence after a frame, by which its symbols' overlaps have died away
    lags: int  # the times that a model of G should reach back
    fades, antennas = False, Antennas()

    @abstractmethod
    def spectrum(self, bins: int, gains: Array) -> Array:
        """`(frames, bins, K, K)`, for each frame's gains."""

    def draw(self, frames: int, rng: np.random.Generator) -> Array:
        """Their gains; one row stands for all, unless they fade."""
        return np.ones((1, 1, 1, 1))

    def times(self, symbols: int) -> int:
        return -(-symbols // self.count)

    def phasors(self, symbols: int) -> Array:
        return np.ones(symbols, complex)

    def band(self, symbols: int) -> Band:
        if self.lags >= self.times(symbols) - 1:
            return Band(symbols - 1, None)
        return Band(self.count * (self.lags + 1) - 1, self.lags)

    def order(self, symbols: int) -> NDArray[np.intp] | None:
        """The places in the frame, as that band takes them."""
        return None

    def chains(self, symbols: int, memory: int) -> list[NDArray[np.intp]]:
        """For each way that a trellis might take, the chain that each place is in."""
        return [np.zeros(symbols, np.intp)]

    def groupings(self, symbols: int) -> list[NDArray[np.intp]]:
        """Two ways to cut the frame into groups, each with its borders inside the other's."""
        places = np.arange(symbols)
        return [(places + shift) // _GROUP for shift in (0, _GROUP // 2) if self.count > 1]

    def parts(self, frames: int, bins: int) -> Iterator[slice]:
        """Of so few frames that their spectra are small."""
        size = max(1, _ELEMENTS // (bins * self.count**2)) if self.fades else frames
        return (slice(start, start + size) for start in range(0, frames, size))


class Multiplex(Waveforms):
    """Carrier c sends p(t − nτ) exp(j2πcΔt) from antenna a, as stream cA + a."""

    def __init__(self, link: LinkModel) -> None:
        self._link, self.count, self.fades = link, link.streams, link.channel.has_multipath
        self.antennas = link.antennas
        self._centres = link.carriers.spacing * np.arange(link.carriers.number)
        guard = _FADING_GUARD if self.fades else GUARD
        if math.isinf(link.pulse.edge):
            guard = 1
        self.guard = math.ceil((guard + 2 * link.channel.delays.max()) / link.tau)
        self.lags = max(modelled_memory(link), self._lags_between_carriers())

    @property
    def _neighbours(self) -> int:
        """The carriers to one side that overlap with any."""
        return int(np.sum(self._centres[1:] < 2 * self._link.pulse.edge - 1e-9))

    def _lags_between_carriers(self) -> int:
        """Up to where the energy that is left of their overlaps is below the truncation."""
        link = self._link
        if not self._neighbours:
            return 0
        delay = math.ceil(link.channel.delays.max() / link.tau)
        if math.isinf(link.pulse.edge):
            return min(math.ceil(1 / link.tau) - 1 + delay, MAX_TAPS - 1)
        _, shapes = self._shapes(_GRID, self._centres[: 1 + self._neighbours])
        lags = np.fft.ifft(np.einsum("fm,fmk->fk", shapes[..., 0].conj(), shapes[..., 1:]), axis=0)
        energies = np.sum(abs(lags) ** 2, axis=1)
        residual = np.cumsum((energies + np.roll(energies[::-1], 1))[_GRID // 2 : 0 : -1])
        return min(int(np.sum(residual >= 10 ** (link.truncation_db / 10))) + delay, MAX_TAPS - 1)

    def draw(self, frames: int, rng: np.random.Generator) -> Array:
        """`(frames, receiving antennas, sending ones, paths)`."""
        if not self.fades:
            return super().draw(frames, rng)
        shape = frames, self.antennas.receive, self.antennas.transmit
        gains = self._link.channel.draw(math.prod(shape), rng)
        return np.asarray(gains.reshape(*shape, -1))

    def phasors(self, symbols: int) -> Array:
        """A carrier's phase runs on from one symbol to the next."""
        time, stream = np.divmod(np.arange(symbols), self.count)
        centres = self._centres[stream // self.antennas.transmit]
        return np.asarray(np.exp(2j * np.pi * centres * time * self._link.tau))

    def band(self, symbols: int) -> Band:
        """Carrier by carrier is the narrower if the frame is short, or if carriers do not meet."""
        in_time, antennas = super().band(symbols), self.antennas.transmit
        if self._neighbours or in_time.lags is None:
            own = Band(antennas * self.times(symbols) * (1 + self._neighbours) - 1, None, True)
        else:
            own = Band(antennas * (in_time.lags + 1) - 1, in_time.lags, True)
        return own if own.width < in_time.width else in_time

    def order(self, symbols: int) -> NDArray[np.intp] | None:
        carriers = np.arange(symbols) % self.count // self.antennas.transmit
        return np.argsort(carriers, kind="stable") if self.band(symbols).by_carrier else None

    def chains(self, symbols: int, memory: int) -> list[NDArray[np.intp]]:
        """Carrier by carrier, stream by stream, or time by time."""
        times, streams = np.divmod(np.arange(symbols), self.count)
        antennas = self.antennas.transmit
        along = [streams // antennas] + [streams] * (antennas > 1)
        across = times * (len(self._centres) > 2 * memory)  # few carriers run on into the next time
        return along + [across] * bool(self._neighbours)

    def groupings(self, symbols: int) -> list[NDArray[np.intp]]:
        """Patches of a few carriers and times, with all antennas; none if each stream is alone."""
        antennas = self.antennas.transmit
        if antennas == 1 and not self._neighbours:
            return []
        wide, long = self._patch(self.times(symbols))
        times, carriers = np.divmod(np.arange(symbols) // antennas, len(self._centres))
        shifts = (0, 0), (wide // 2 * (wide < len(self._centres)), long // 2)
        return [(carriers + c) // wide * symbols + (times + n) // long for c, n in shifts]

    def _patch(self, times: int) -> tuple[int, int]:
        """Its carriers and its times: twice as many of those, if symbols interfere so far."""
        antennas = self.antennas.transmit
        if not self._neighbours:
            return 1, _GROUP // antennas
        size = _GROUP_OF_CARRIERS // antennas
        long = min(math.isqrt(2 * size), 1 + 2 * self.lags, times)
        wide = min(size // long, len(self._centres))
        return wide, size // wide if self.lags else 1

    def spectrum(self, bins: int, gains: Array) -> Array:
        if math.isinf((pulse := self._link.pulse).edge):
            return np.fft.fft(self._short_lags(pulse, bins, gains), axis=1)
        frequencies, shapes = self._shapes(bins, self._centres)
        delaying = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self._link.channel.delays))
        responses = np.einsum("fmp,nrap->nfmra", delaying, gains, optimize=True)
        arrived = shapes[:, :, None, :, None] * responses[..., None, :]
        arrived = arrived.reshape(len(gains), bins, -1, self.count)
        return np.asarray(arrived.conj().swapaxes(2, 3) @ arrived)

    def _shapes(self, bins: int, centres: Array) -> tuple[Array, Array]:
        """`(bins, aliases)` frequencies that fold onto each bin, and each carrier's pulse there."""
        tau, pulse = self._link.tau, self._link.pulse
        f = np.arange(bins)[:, None] / bins + 1e-11  # so that no bin is on the edge of two bands
        aliases = np.arange(math.floor(tau * (centres[-1] + 2 * pulse.edge)) + 1)
        frequencies = (f + np.ceil(-tau * pulse.edge - f) + aliases) / tau
        return frequencies, pulse.spectrum(frequencies[..., None] - centres) / math.sqrt(tau)

    def _short_lags(self, pulse: Any, bins: int, gains: Array) -> Array:
        tau, delays, centres = self._link.tau, self._link.channel.delays, self._centres
        each = len(centres), gains.shape[2]
        lags = np.zeros((len(gains), bins, *each, *each), complex)
        for p, q in np.ndindex(len(delays), len(delays)):
            overlaps = np.einsum("nra,nrb->nab", gains[..., p].conj(), gains[..., q])
            later = delays[p] - delays[q]
            for lag in range(math.ceil((-1 - later) / tau), math.floor((1 - later) / tau) + 1):
                apart = lag * tau + later
                between = pulse.ambiguity(apart, centres - centres[:, None])
                between = between * np.exp(2j * np.pi * centres * apart)
                lags[:, lag % bins] += between[:, None, :, None] * overlaps[:, None, :, None]
        return lags.reshape(len(gains), bins, self.count, self.count)


class Precoded(Waveforms):
    """Each column of the weights is the pulses that one symbol of a block is sent on."""

    def __init__(self, link: LinkModel, precoder: LinearMap) -> None:
        self._link, (self._weights, self._advance) = link, precoder
        self.count, overhang = self._weights.shape[1], len(self._weights) - self._advance
        self.guard = math.ceil((GUARD / link.tau + overhang) / self._advance)
        self.lags = min(math.ceil((modelled_memory(link) + overhang) / self._advance), MAX_TAPS)

    def spectrum(self, bins: int, gains: Array) -> Array:
        """The weights are wrapped round a circular frame that is shorter than they are."""
        fft_size = bins * self._advance
        padded = np.pad(self._weights, ((0, -len(self._weights) % fft_size), (0, 0)))
        shapes = np.fft.fft(padded.reshape(-1, fft_size, self.count).sum(axis=0), axis=0)
        powers = self._link.pulse.folded_spectrum(np.fft.fftfreq(fft_size), self._link.tau)
        arrived = shapes * np.sqrt(powers / self._advance)[:, None]
        arrived = arrived.reshape(self._advance, bins, self.count).swapaxes(0, 1)
        return np.asarray(arrived.conj().mT @ arrived)[None]


def waveforms_of(link: LinkModel, symbols: int) -> Waveforms:
    if link.precoder:
        return Precoded(link, link.precoder.linear_map(link.tau, link.pulse, symbols))
    return Multiplex(link)
