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

    def pulses(self, symbols: int) -> int:
        return (-(-symbols // self.weights.shape[1]) - 1) * self.advance + len(self.weights)

    def apply(self, symbols: Array) -> Array:
        if self.advance < len(self.weights):
            return np.array([np.convolve(row, self.weights[:, 0]) for row in symbols])
        blocks = symbols.reshape(-1, self.weights.shape[1])
        return np.asarray(blocks @ self.weights.T).reshape(len(symbols), -1)


class Precoder(ABC):
    removes_isi = False  # on the AWGN channel, each symbol arrives alone
    has_modulo = False  # it moves the symbols before its linear map
    is_complex = False

    @abstractmethod
    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap: ...

    def pulses(self, tau: float, pulse: Pulse, symbols: int) -> int:
        """The symbol periods that so many symbols take."""
        return self.linear_map(tau, pulse, symbols).pulses(symbols)

    def moved(self, tau: float, pulse: Pulse, modulation: Modulation, symbols: Array) -> Array:
        """What its linear map is given for these frames, which has the symbols' energy."""
        return symbols

    def around(self, engine: Any) -> Any:
        """The link's engine, given that of the linear map alone."""
        return engine
