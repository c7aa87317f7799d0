"""The received waveform itself, for a receiver whose G changes along the frame.

It is sampled twice a symbol behind an ideal low-pass filter, which loses nothing and leaves the
noise white. Each path's gain multiplies the delayed waveform, sample by sample.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.channels.responses import Responses, knots_of
from ftncore.channels.whitening import modelled_memory
from ftncore.engines import Engine, Rng, extended, streams_of
from ftncore.engines.distortion import Distortion
from ftncore.engines.layout import Layout
from ftncore.engines.transmitter import Transmitter
from ftncore.engines.waveform.estimating import Estimate
from ftncore.engines.waveform.gram import TimeVaryingGram
from ftncore.engines.waveform.window import Window, tolerance
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation


class Sampled(NamedTuple):
    samples: NDArray[np.complex64]
    responses: Responses  # the true ones; with the front end's errors only if there are pilots


class WaveformEngine(Engine):
    """Its filters are matched to each symbol's own response, whether that is true or estimated."""

    def __init__(self, modulation: Modulation, symbols: int, link: LinkModel) -> None:
        super().__init__(modulation, symbols, link)
        self.layout, self.window = layout, window = Layout(link, modulation, symbols), Window(link)
        fft_size = fft.next_fast_len(-(-window.samples(layout.symbols) // 2))
        self._transmitter = transmitter = Transmitter(link, layout, fft_size)
        # An estimate takes in the linear impairments, which are then no distortion.
        rest = replace(
            link, receive=tuple(e for e in link.receive if not (e.is_linear and link.pilots))
        )
        self.distortion = Distortion(rest, transmitter).variance if rest.is_impaired else 0.0
        self._memory = modelled_memory(link)
        self._times = window.step * (np.arange(window.samples(self.layout.symbols)) - window.lead)
        delays = link.channel.delays - link.total("timing") * link.tau
        self._delaying = transmitter.delaying(delays + window.step * window.lead)
        known = transmitter.gain * window.pulses(delays if link.pilots else link.channel.delays)
        self._pulses = known.astype(np.complex64)

    def send(self, symbols: Array, noise_variance: float, noise: Array, rng: Rng) -> Sampled:
        for_gains, for_noise = streams_of(rng, 2)
        link, transmitter, whole = self.link, self._transmitter, self.layout.symbols
        sent = transmitter.impaired(transmitter.linear(self.layout.with_pilots(symbols)), noise)
        fineness = tolerance(noise_variance, self.layout.energy)
        part = slice(None) if link.pilots else self.window.part(fineness)  # all that is used
        knots = knots_of(whole, self.window.knots(whole, fineness))
        covered = 2 * knots[:, None] + np.arange(self.window.length)[part]
        if link.channel.doppler:
            gains = link.channel.draw_over_time(len(sent), self._times, whole, for_gains)
            samples, found = self._through_moving_paths(sent, gains, covered, self._pulses[:, part])
        else:
            gain = link.channel.draw(len(sent), for_gains).astype(np.complex64)
            samples = self._in_time(sent * (gain @ self._delaying))
            found = (gain @ self._pulses)[:, None]
        for each in (each for each in link.receive if not each.timing):
            phasors = each.apply(np.ones_like(samples[:, :1]), self._times, each.stream(noise))
            samples *= phasors
            found = found * phasors[:, covered] if link.pilots else found
        responses = np.zeros((*found.shape[:2], self.window.length), np.complex64)
        responses[..., part] = found
        white = extended(noise.view(np.float32), 2 * samples.shape[1], for_noise)
        white *= math.sqrt(noise_variance)
        return Sampled(samples + white.view(np.complex64), Responses(responses, whole))

    def _through_moving_paths(
        self, sent: Array, gains: Iterator[Array], covered: Array, pulses: Array
    ) -> tuple[Array, Array]:
        samples = np.zeros((len(sent), len(self._times)), np.complex64)
        responses = np.zeros((len(sent), *covered.shape), np.complex64)
        for gain, delaying, pulse in zip(gains, self._delaying, pulses, strict=True):
            responses += gain.take(covered, axis=1) * pulse
            gain *= self._in_time(sent * delaying)
            samples += gain
        return samples, responses

    def _in_time(self, spectrum: Array) -> Array:
        return np.asarray(fft.ifft(spectrum, overwrite_x=True)[:, : len(self._times)])

    def received(
        self, form: str, samples: Sampled, noise_variance: float, estimator: Any = None
    ) -> Any:
        if estimator:
            return Estimate(self, estimator, samples.samples, noise_variance).matched()
        return self.to_responses(*samples, noise_variance)

    def to_responses(
        self, samples: Array, responses: Responses, noise_variance: float, errors: Any = 0.0
    ) -> Matched:
        """`errors` are the energies that the responses are expected to be off by, at the knots."""
        layout, window, constellation = self.layout, self.window, self.constellation
        floor = max(noise_variance, constellation.energy / 2 * window.least_noise)
        usual, noise = floor + self.distortion, floor + self.distortion * responses.energies
        noise = noise + constellation.energy / 2 * window.isi_energy * errors
        part = window.part(tolerance(usual, constellation.energy))
        places = np.arange(part.start, part.stop + 2 * (layout.symbols - 1))
        before, after, share = responses.between((places - window.centre) / 2)
        weights = np.sqrt(usual / noise).astype(np.float32)
        weights = weights.take(before, axis=1) * (1 - share) + weights.take(after, axis=1) * share
        cut = responses._replace(at_knots=np.ascontiguousarray(responses.at_knots[:, :, part]))
        gram = TimeVaryingGram(cut, weights, layout.data_places, self.is_real, self._memory)
        pilots = layout.pilot_places
        z = gram.matched(samples[:, places[0] : places[-1] + 1], pilots, layout.known[pilots])
        return Matched(z, gram, constellation, usual)
