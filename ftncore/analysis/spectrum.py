"""What leaves an amplifier."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ftncore.channels.layout import Layout
from ftncore.channels.radio import Radio
from ftncore.channels.transmitter import Transmitter, random_frames
from ftncore.modulation import Modulation

_RING, _BINS = 1 << 16, 128  # symbols; bins in the symbol rate


def output_backoff_db(radio: Radio, modulation: Modulation, symbols: int) -> float:
    """The greatest output power over the mean, on frames of so many data symbols."""
    energy = modulation.rails * modulation.pam.energy
    layout = Layout(radio, symbols, energy)
    examples = layout.with_pilots(random_frames(modulation.points, symbols))
    ring = fft.next_fast_len(layout.symbols + round(64 / radio.tau))
    return Transmitter(radio, ring, examples, energy).output_backoff_db


def transmitted_spectrum(radio: Radio, modulation: Modulation) -> tuple[NDArray[Any], NDArray[Any]]:
    """Frequencies times T, and the power density there, for a total power of 1.

    It is measured on one seeded ring of random symbols, and is good to about 0.2 dB.
    """
    symbols, energy = (
        random_frames(modulation.points, _RING),
        modulation.rails * modulation.pam.energy,
    )
    transmitter = Transmitter(radio, _RING, symbols, energy)
    powers = abs(fft.fftshift(transmitter.whole_spectrum(transmitter.linear(symbols))[0])) ** 2
    binned = powers.reshape(-1, _RING // _BINS).sum(axis=1, dtype=float)
    width = 1 / (_BINS * radio.tau)
    frequencies = width * (np.arange(len(binned)) + 0.5 - len(binned) / 2)
    return frequencies, binned / binned.sum() / width
