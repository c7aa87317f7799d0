"""The modulations that a study can name, and how a frame's bits are dealt to their rails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ftncore.arrays import Array
from ftncore.constellations import Apsk, Constellation, Pam, Psk, Qam

_BATCH_SYMBOLS = 1 << 17

MODULATIONS = {
    f"{order}-{family.__name__.upper()}": family(order)
    for family in (Pam, Qam, Psk, Apsk)
    for order in family.ORDERS
}


@dataclass(frozen=True)
class Modulation:
    """One constellation, or for QAM on a real channel, two PAM rails that never meet."""

    constellation: Constellation
    rails: int

    @property
    def bits_per_symbol(self) -> int:
        return self.constellation.bits_per_symbol * self.rails

    @property
    def dimensions(self) -> int:
        """The real dimensions of a symbol."""
        return self.rails * self.constellation.dimensions

    @property
    def energy(self) -> float:
        """Es, that of a whole symbol."""
        return self.rails * self.constellation.energy

    @property
    def points(self) -> Array:
        """Those of a whole symbol."""
        rail = self.constellation.points
        return rail if self.rails == 1 else np.add.outer(rail, 1j * rail).ravel()

    def symbols_for(self, bits: int) -> int:
        """The symbols that carry `bits`; the last may be part filler."""
        return -(-bits // self.bits_per_symbol)

    def batch_frames(self, bits: int) -> int:
        """How many frames of so many bits are made and detected at once: a power of two."""
        return max(16, _BATCH_SYMBOLS >> (self.symbols_for(bits) * self.rails - 1).bit_length())

    def esn0_db(self, ebn0_db: float, data_bits: int, sent_bits: int) -> float:
        """Es/N0 when the energy of a whole frame, filler included, is charged to its data bits."""
        return ebn0_db + 10 * float(np.log10(data_bits / self.symbols_for(sent_bits)))

    def noise_variance(self, esn0_db: float) -> float:
        """N0 / 2, the variance in each real dimension."""
        return self.energy / (2 * 10 ** (esn0_db / 10))

    def to_rails(self, values: Array) -> Array:
        """Deal `(frames, bits)` out to `(frames * rails, bits / rails)`, a PAM symbol at a time."""
        split = values.reshape(len(values), -1, self.rails, self.constellation.bits_per_symbol)
        return split.swapaxes(1, 2).reshape(len(values) * self.rails, -1)

    def from_rails(self, values: Array) -> Array:
        """The inverse of `to_rails`."""
        frames = len(values) // self.rails
        split = values.reshape(frames, self.rails, -1, self.constellation.bits_per_symbol)
        return split.swapaxes(1, 2).reshape(frames, -1)


def modulation(name: str, ratios: Sequence[float] = (), real_channel: bool = True) -> Modulation:
    whole = Apsk(MODULATIONS[name].order, ratios) if ratios else MODULATIONS[name]
    return (
        Modulation(whole.rail, 2)
        if isinstance(whole, Qam) and real_channel
        else Modulation(whole, 1)
    )
