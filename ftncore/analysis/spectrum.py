"""What leaves an amplifier."""

from dataclasses import replace

import numpy as np
from scipy import fft

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.sampling import oversampling
from ftncore.engines.transmitter import Transmitter
from ftncore.link_model import Antennas, LinkModel
from ftncore.modulation import Modulation

_PERIODS, _SAMPLES, _BINS = 1 << 16, 1 << 22, 128  # the last in the symbol rate


def output_backoff_db(link: LinkModel, modulation: Modulation, symbols: int) -> float:
    """The greatest output power over the mean, on frames of so many data symbols."""
    layout = Layout(link, modulation, symbols)
    return -10 * float(np.log10(Transmitter(layout, fft.next_fast_len(layout.fft_size)).powers[-1]))


def transmitted_spectrum(
    link: LinkModel, modulation: Modulation, symbols: int
) -> tuple[Array, Array]:
    """Frequencies times T, and the power density there, for a total power of 1.

    It is measured on seeded random symbols, without pilots or a prefix, and is good to about
    0.2 dB. Only a precoder's depends on the frame's length.
    """
    run = Layout(link, modulation, symbols).run
    link = replace(link, pilots=None, cyclic_prefix=0, antennas=Antennas())
    symbols = link.streams * (
        run if link.precoder else min(_PERIODS, _SAMPLES // oversampling(link))
    )
    layout = Layout(link, modulation, symbols)
    transmitter, frames = (
        Transmitter(layout, _BINS * -(-layout.fft_size // _BINS)),
        layout.examples(),
    )
    spectrum = transmitter.whole_spectrum(transmitter.linear(frames), frames)
    powers = fft.fftshift(np.sum(abs(spectrum) ** 2, axis=(0, 1), dtype=float))
    binned, width = (
        powers.reshape(-1, transmitter.fft_size // _BINS).sum(axis=1),
        1 / (_BINS * link.tau),
    )
    frequencies = width * (np.arange(len(binned)) + 0.5 - len(binned) / 2)
    return frequencies, binned / binned.sum() / width
