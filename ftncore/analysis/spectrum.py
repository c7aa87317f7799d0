"""What leaves an amplifier."""

from dataclasses import replace

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.transmitter import Transmitter
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

_PERIOD, _BINS = 1 << 16, 128  # symbols; bins in the symbol rate


def output_backoff_db(link: LinkModel, modulation: Modulation, symbols: int) -> float:
    """The greatest output power over the mean, on frames of so many data symbols."""
    layout = Layout(link, modulation, symbols)
    fft_size = fft.next_fast_len(layout.symbols + round(64 / link.tau))
    return -10 * float(np.log10(Transmitter(link, layout, fft_size).powers[-1]))


def transmitted_spectrum(link: LinkModel, modulation: Modulation) -> tuple[Array, Array]:
    """Frequencies times T, and the power density there, for a total power of 1.

    It is measured on one seeded period of random symbols, and is good to about 0.2 dB.
    """
    layout = Layout(link := replace(link, pilots=None), modulation, _PERIOD)
    transmitter, symbols = Transmitter(link, layout, _PERIOD), layout.examples()
    spectrum = transmitter.whole_spectrum(transmitter.linear(symbols), symbols)[0]
    powers = abs(fft.fftshift(spectrum)) ** 2
    binned = powers.reshape(-1, _PERIOD // _BINS).sum(axis=1, dtype=float)
    width = 1 / (_BINS * link.tau)
    frequencies = width * (np.arange(len(binned)) + 0.5 - len(binned) / 2)
    return frequencies, binned / binned.sum() / width
