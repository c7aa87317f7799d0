"""A link as its receivers model it, at the study's τ or with Nyquist signalling."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.whitening import Whitening, modelled_memory, whitening_of
from ftncore.engines.block.precoded import waveforms_of
from ftncore.engines.block.waveforms import Waveforms
from ftncore.engines.choice import engine_for
from ftncore.link_model import LinkModel

_EXACT_LOST_ENERGY = 1e-5


@dataclass(frozen=True)
class ReceiverModel:
    link: LinkModel
    symbols: int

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
        is_block = ".block." in engine_for(self.link).target
        return waveforms_of(self.link, self.symbols) if is_block else None

    @property
    def has_taps(self) -> bool:
        """Whether the ISI has a whitened model with taps that are fixed within a frame."""
        return ".toeplitz." in engine_for(self.link).target

    @property
    def has_modulo(self) -> bool:
        return bool(self.link.precoder and self.link.precoder.has_modulo)

    @cached_property
    def memory(self) -> int:
        return self.streams.band(self.symbols).width if self.streams else modelled_memory(self.link)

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
