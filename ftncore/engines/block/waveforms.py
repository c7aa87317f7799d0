"""The waveforms that K symbols are sent on, again and again at equal steps of time.

Symbol k of time n has the place nK + k in the frame. But for a phasor on each symbol, their
Gram matrix is block Toeplitz, and so is told by a K × K spectrum.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.channels.whitening import MAX_TAPS, modelled_memory
from ftncore.link_model import LinkModel

MOST_STREAMS = 64
GUARD, _FADING_GUARD = 512, 64  # Nyquist intervals, besides the delays
_GROUP, _GROUP_OF_CARRIERS = 16, 50  # between carriers, errors run in long chains
_GRID, _RIDGE = 2048, 1e-12
_SIDE_LOBES = 8  # of a spectrum without an edge, over which distortion is weighed
_ELEMENTS = 1 << 20  # of the spectra that are held at once


class Band(NamedTuple):
    """The part of G that detectors work on."""

    width: int
    lags: int | None  # the times that it reaches back, unless it is all of G
    by_carrier: bool = False  # one carrier's symbols come before the next one's


def band_of(count: int, lags: int, symbols: int, is_cyclic: bool) -> Band:
    """For blocks of `count` symbols. A cyclic G is banded if both ends are taken in turn."""
    reach = lags * (1 + is_cyclic)
    if reach >= -(-symbols // count) - 1:
        return Band(symbols - 1, None)
    return Band(count * (reach + 1) - 1, lags)


def folded(count: int, symbols: int) -> NDArray[np.intp]:
    """For each place in the frame, the turn of its block: the first, the last, the second, …"""
    blocks = np.arange(symbols) // count
    return np.asarray(np.minimum(2 * blocks, 2 * (blocks[-1] - blocks) + 1))


class Waveforms:
    """Carrier c sends p(t − nτ) exp(j2πf_c t) from antenna a, as stream cA + a."""

    advance = 1  # the symbol periods from one block of K symbols to the next

    def __init__(self, link: LinkModel) -> None:
        self.link, self.count, self.fades = link, link.streams, link.channel.is_random
        self.antennas, self._centres, self.unprecoded = link.antennas, link.carriers.centres, self
        self.is_cyclic = bool(link.cyclic_prefix)
        guard = 1 if math.isinf(link.pulse.edge) else _FADING_GUARD if self.fades else GUARD
        # The blocks of silence after a frame, by which its symbols' overlaps have died away.
        self.guard = math.ceil(guard / min(link.tau, 1) + 2 * link.channel.delays.max() / link.tau)
        # The blocks that a model of G should reach back.
        self.lags = max(modelled_memory(link), self._lags_between_carriers())

    def times(self, symbols: int) -> int:
        return -(-symbols // self.count)

    def parts(self, frames: int, bins: int) -> Iterator[slice]:
        """Of so few frames that their spectra are small."""
        each = bins * self.count * max(self.count, self.link.streams * self.advance)
        size = max(1, _ELEMENTS // each) if self.fades else frames
        return (slice(start, start + size) for start in range(0, frames, size))

    @property
    def _neighbours(self) -> int:
        """The carriers to one side that overlap with any."""
        return int(np.sum(self._centres[1:] - self._centres[0] < 2 * self.link.pulse.edge - 1e-9))

    def _lags_between_carriers(self) -> int:
        """Up to where the energy that is left of their overlaps is below the truncation."""
        link = self.link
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
        """`(frames, receive, transmit, paths)`; one frame stands for all, unless they fade."""
        if not self.link.channel.has_multipath:
            return np.eye(self.antennas.transmit)[None, :, :, None]
        return self.link.channel.gains(frames if self.fades else 1, self.antennas, rng)

    def phasors(self, symbols: int) -> Array:
        """A carrier's phase runs on from one block to the next."""
        places = np.arange(symbols)
        centres = self._centres[places % self.link.streams // self.antennas.transmit]
        return np.exp(2j * np.pi * centres * (places // self.count) * self.advance * self.link.tau)

    def band(self, symbols: int) -> Band:
        """Carrier by carrier is the narrower if the frame is short, or if carriers do not meet."""
        in_time = band_of(self.count, self.lags, symbols, self.is_cyclic)
        antennas = self.antennas.transmit
        if self._neighbours or in_time.lags is None:
            own = Band(antennas * self.times(symbols) * (1 + self._neighbours) - 1, None, True)
        else:
            own = Band((in_time.width + 1) // len(self._centres) - 1, in_time.lags, True)
        return own if own.width < in_time.width and self.unprecoded is self else in_time

    def order(self, symbols: int) -> NDArray[np.intp] | None:
        """The places in the frame, as that band takes them."""
        carriers = np.arange(symbols) % self.count // self.antennas.transmit
        band = self.band(symbols)
        keys = [folded(self.count, symbols)] * (self.is_cyclic and band.lags is not None)
        keys += [carriers] * band.by_carrier
        return np.lexsort(keys) if keys else None

    def chains(self, symbols: int, memory: int) -> list[NDArray[np.intp]]:
        """For each way that a trellis might take, the chain that each place is in.

        It may go carrier by carrier, stream by stream, or period by period.
        """
        times, streams = np.divmod(np.arange(symbols), self.count)
        antennas = self.antennas.transmit
        along = [streams // antennas] + [streams] * (antennas > 1)
        across = times * (len(self._centres) > 2 * memory)  # few carriers run on into the next time
        return along + [across] * bool(self._neighbours)

    def groupings(self, symbols: int, is_mixed: bool) -> list[NDArray[np.intp]]:
        """Two ways to cut the frame into patches of a few carriers and periods, with all antennas.

        There are none if a trellis serves: each stream is alone, and no matrix mixes its symbols.
        """
        antennas = self.antennas.transmit
        if antennas == 1 and not (self._neighbours or is_mixed or self.is_cyclic):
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

    def spectrum(self, bins: int, gains: Array, of_distortion: bool = False) -> Array:
        """`(frames, bins, K, K)`, for each frame's gains: MᴴHᴴHM, with the pulses' spectra M.

        White noise that is added before the channel H has the spectrum Mᴴ(HᴴH)²M instead.
        """
        if math.isinf((pulse := self.link.pulse).edge) and not of_distortion:
            return np.fft.fft(self._short_lags(pulse, bins, gains), axis=1)
        frequencies, shapes = self._shapes(bins, self._centres)
        delaying = np.exp(-2j * np.pi * np.multiply.outer(frequencies, self.link.channel.delays))
        responses = np.einsum("fmp,nrap->nfmra", delaying, gains, optimize=True)
        responses = responses.conj().mT @ responses if of_distortion else responses
        arrived = shapes[:, :, None, :, None] * responses[..., None, :]
        arrived = arrived.reshape(len(gains), bins, -1, self.count)
        return np.asarray(arrived.conj().swapaxes(2, 3) @ arrived)

    def _shapes(self, bins: int, centres: Array) -> tuple[Array, Array]:
        """`(bins, aliases)` frequencies that fold onto each bin, and each carrier's pulse there."""
        tau, pulse = self.link.tau, self.link.pulse
        edge = pulse.edge if math.isfinite(pulse.edge) else _SIDE_LOBES
        f = np.arange(bins)[:, None] / bins + 1e-11  # so that no bin is on the edge of two bands
        aliases = np.arange(math.floor(tau * (np.ptp(centres) + 2 * edge)) + 1)
        frequencies = (f + np.ceil(tau * (centres[0] - edge) - f) + aliases) / tau
        return frequencies, pulse.spectrum(frequencies[..., None] - centres) / math.sqrt(tau)

    def _short_lags(self, pulse: Any, bins: int, gains: Array) -> Array:
        tau, delays, centres = self.link.tau, self.link.channel.delays, self._centres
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

    def gathered(self, z: Array) -> Array:
        """`(frames, streams, periods)` at the pulses' filters, as `(frames, bins, K)` at ours."""
        return np.fft.fft(z).swapaxes(1, 2)

    def weights(self, spectrum: Array, gains: Array, ratio: float) -> Array:
        """For distortion of this ratio to the noise, which is white where it enters the channel.

        With its spectrum D in z, and the signal's S, they are (1 + r)S(S + rD)⁻¹.
        """
        distortion = self.spectrum(spectrum.shape[1], gains, of_distortion=True)
        covariance = (spectrum + ratio * distortion) / (1 + ratio) + _RIDGE * np.eye(self.count)
        return np.linalg.solve(covariance, spectrum).conj().mT
