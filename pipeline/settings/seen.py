"""A link as its receivers see it, at the study's τ or at Nyquist's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.radio import Radio
from ftncore.channels.whitening import Whitening, given_taps, modelled_memory, whiten
from ftncore.precoding.given import Precoded
from ftncore.streams.waveforms import Multiplex, Waveforms

_EXACT_LOST_ENERGY = 1e-5


@dataclass(frozen=True)
class Seen:
    radio: Radio
    symbols: int
    taps: list[Any] | None = None  # in place of the pulse: the user's, or 1 if nothing interferes

    @property
    def model(self) -> dict[str, Any]:
        """The arguments of the functions that take a channel by its taps, or by its pulse."""
        own = {name: getattr(self.radio, name) for name in ("tau", "pulse", "truncation_db")}
        return {"taps": self.taps} if self.taps else own

    @cached_property
    def whitening(self) -> Whitening:
        """Of one stream, before any paths."""
        return given_taps(self.taps) if self.taps else whiten(**self.model)

    def autocorrelation(self, lags: int) -> NDArray[Any]:
        """Likewise. It is the true one, and not that of the modelled taps."""
        if self.taps:
            return self.whitening.pulse_autocorrelation[:lags]
        return self.radio.pulse.autocorrelation(self.radio.tau * np.arange(lags))

    @cached_property
    def streams(self) -> Waveforms | None:
        if self.taps or not (self.radio.precoder or self.radio.is_multiple):
            return None
        return Precoded(self.radio) if self.radio.precoder else Multiplex(self.radio)

    @property
    def has_taps(self) -> bool:
        """Or else G changes along the frame."""
        return not (self.radio.changes or self.streams)

    @property
    def has_modulo(self) -> bool:
        return bool(self.radio.precoder and self.radio.precoder.kind == "thp")

    @cached_property
    def memory(self) -> int:
        """L, as receivers model it."""
        if self.streams:
            return self.streams.band(self.symbols).width
        return len(self.whitening.taps) - 1 if self.taps else modelled_memory(self.radio)

    @property
    def memory_in_frame(self) -> int:
        return min(self.memory, self.symbols - 1)

    @property
    def has_no_interference(self) -> bool:
        """A coarse cut can leave the model without memory, but not the channel."""
        if self.memory or self.radio.doppler or self.streams or self.has_modulo:
            return False
        return self.whitening.lost_energy < 1e-12

    @property
    def is_modelled_whole(self) -> bool:
        """The modelled taps are the truth, so BCJR and its information rate are exact."""
        if self.radio.paths or self.streams or self.has_modulo or self.whitening.spectrum_lift:
            return False
        return self.whitening.lost_energy <= _EXACT_LOST_ENERGY

    @property
    def spectrum_minimum(self) -> float:
        is_known = not (self.radio.paths or self.radio.pilots or self.streams)
        return self.whitening.spectrum_minimum if is_known else 0
