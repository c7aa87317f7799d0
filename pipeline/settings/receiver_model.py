"""A link as its receivers model it, at the study's τ or with Nyquist signalling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftncore.analysis.bandwidth import received_energy
from ftncore.arrays import Array
from ftncore.channels.spectra import fade_powers
from ftncore.channels.whitening import Whitening, modelled_memory, whitening_of
from ftncore.engines.block.precoded import waveforms_of
from ftncore.engines.block.waveforms import Waveforms, band_of
from ftncore.engines.choice import engine_for
from ftncore.engines.layout import Layout
from ftncore.engines.sampling import kept_samples
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

_EXACT_LOST_ENERGY = 1e-5


@dataclass(frozen=True)
class ReceiverModel:
    link: LinkModel
    modulation: Modulation
    symbols: int

    @cached_property
    def layout(self) -> Layout:
        """That of the link which its engine simulates."""
        return Layout(engine_for(self.link).arguments["link"], self.modulation, self.symbols)

    @cached_property
    def whitening(self) -> Whitening:
        return whitening_of(self.link)

    def autocorrelation(self, lags: int) -> Array:
        """Of one stream, before any multipath. It is the true one, not that of modelled taps."""
        if self.link.equivalent_taps:
            return self.whitening.pulse_autocorrelation[:lags]
        return self.link.pulse.autocorrelation(self.link.tau * np.arange(lags))

    @cached_property
    def streams(self) -> Waveforms | None:
        """If symbols go in blocks or round a circular frame, so that a trellis needs a route."""
        link = self.link
        is_single = self.has_taps or not (link.is_multiple or link.precoder or link.cyclic_prefix)
        return None if is_single else waveforms_of(self.layout)

    @property
    def is_circulant(self) -> bool:
        is_block = self.streams and not self.link.is_time_varying
        return bool(
            is_block and self.streams and self.streams.is_cyclic and self.streams.count == 1
        )

    @property
    def has_taps(self) -> bool:
        """Whether the ISI has a whitened model with taps that are fixed within a frame."""
        return ".toeplitz." in engine_for(self.link).target

    @property
    def has_modulo(self) -> bool:
        return bool(self.link.precoder and self.link.precoder.has_modulo)

    @cached_property
    def memory(self) -> int:
        if not (streams := self.streams):
            return modelled_memory(self.link)
        in_time = band_of(streams.count, streams.lags, self.symbols, streams.is_cyclic)
        return (in_time if self.link.is_time_varying else streams.band(self.symbols)).width

    @property
    def memory_in_frame(self) -> int:
        return min(self.memory, self.symbols - 1)

    @property
    def has_no_interference(self) -> bool:
        """A coarse truncation can leave the model without memory, but not the channel."""
        if self.memory or self.link.channel.doppler or self.streams or self.has_modulo:
            return False
        return self.whitening.lost_energy < 1e-12

    @property
    def is_modelled_whole(self) -> bool:
        """The modelled taps are the truth, so BCJR and its information rate are exact."""
        if self.link.channel.has_multipath or self.streams or self.has_modulo:
            return False
        return not self.whitening.loading and self.whitening.lost_energy <= _EXACT_LOST_ENERGY

    @property
    def spectrum_minimum(self) -> float:
        is_known = self.has_taps and not self.link.channel.has_multipath
        return self.whitening.spectrum_minimum if is_known else 0

    @property
    def leakage(self) -> float:
        """The share of a frame's energy that a cyclic prefix fails to make periodic."""
        layout = self.layout
        return kept_samples(layout.link).leakage / layout.body if layout.prefix else 0.0

    def least_ber(self, noise_variance: float) -> float:
        """The matched-filter bound. Unless it has a closed form, that for the mean energy."""
        from ftncore.analysis.limits import matched_filter_bound  # SciPy is slow to import

        link, constellation = self.link, self.modulation.constellation
        if link.channel.is_rayleigh and not link.precoder:
            powers = fade_powers(link).repeat(link.antennas.receive)
            return matched_filter_bound(constellation, noise_variance, powers)
        return matched_filter_bound(constellation, noise_variance / self._most_energy)

    @cached_property
    def _most_energy(self) -> float:
        """That of a received symbol in the mean, over Es. A precoder may favour a peak of H(f)."""
        link, channel = self.link, self.link.channel
        gains = getattr(channel, "responses", np.atleast_2d(getattr(channel, "fixed_gains", 0)))
        energy, fading = 1.0, 1 - channel.powers @ abs(gains).any(axis=0)
        if gains.any() and link.precoder:
            energy = float(np.mean(abs(gains).sum(axis=1) ** 2))
        elif gains.any():
            energy = received_energy(gains, channel.delays, link.pulse, link.carriers)
        energy += gains.any() * fading * getattr(channel, "scale", 1) ** 2
        overhead = (
            self.layout.sent_symbols / self.symbols if link.precoder and link.cyclic_prefix else 1
        )
        return energy * overhead * link.antennas.receive
