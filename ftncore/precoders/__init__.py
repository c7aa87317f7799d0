"""Precoders. Each is designed for the pulse alone, and sends the energy Es for each symbol."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ftncore.arrays import Array
from ftncore.modulation import Modulation
from ftncore.pulses import Pulse


class LinearMap(NamedTuple):
    """From symbols to the pulses' amplitudes, a block at a time. A filter's block is one symbol."""

    weights: Array  # (pulses, symbols)
    advance: int  # the symbol periods from one block to the next

    def apply(self, symbols: Array) -> Array:
        """Along the last axis. A filter's output is longer than its input, by its tail."""
        if self.advance < len(self.weights):
            length = symbols.shape[-1] + len(self.weights) - 1
            whole = np.fft.ifft(
                np.fft.fft(symbols, length) * np.fft.fft(self.weights[:, 0], length)
            )
            return whole if np.result_type(symbols, self.weights).kind == "c" else whole.real
        blocks = symbols.reshape(-1, self.weights.shape[1])
        return np.asarray(blocks @ self.weights.T).reshape(*symbols.shape[:-1], -1)

    def adjoint(self, z: Array) -> Array:
        """From filters matched to the pulses, to those matched to the symbols' waveforms."""
        if self.advance < len(self.weights):
            response = np.fft.fft(self.weights[:, 0], z.shape[-1]).conj()
            return np.fft.ifft(np.fft.fft(z) * response)[..., : z.shape[-1] - len(self.weights) + 1]
        blocks = z.reshape(-1, self.advance)
        return np.asarray(blocks @ self.weights.conj()).reshape(*z.shape[:-1], -1)


class Precoder(ABC):
    """It acts on each stream alone."""

    removes_isi = False  # on the AWGN channel, each symbol arrives alone
    has_modulo = False  # it moves the symbols before its linear map
    is_complex = False
    tail = 0  # the symbol periods that it adds after a frame

    @abstractmethod
    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap: ...

    def periods(self, tau: float, pulse: Pulse, symbols: int) -> int:
        """Those that so many symbols take, without the tail."""
        return symbols

    def moved(self, link: Any, modulation: Modulation, symbols: Array) -> Array:
        """What its linear map is given for these frames, which has the symbols' energy."""
        return symbols

    def around(self, engine: Any) -> Any:
        """The link's engine, given that of the linear map alone."""
        return engine
