"""The power that one antenna sends, at many instants of a periodic signal on each carrier."""

import math

import numpy as np

from ftncore.arrays import Array
from ftncore.link_model import LinkModel

_SAMPLES, _MOST_SAMPLES = 8, 64  # of one carrier, between two pulses; fewer if its band is narrow
_INSTANTS = 1 << 19


def envelope_powers(link: LinkModel, amplitudes: list[Array], rng: np.random.Generator) -> Array:
    if math.isinf(link.pulse.edge):
        return _at_random(link, amplitudes, rng)
    tau, pulse, (count, spacing, _) = link.tau, link.pulse, link.carriers
    band = 2 * tau * pulse.edge
    samples = min(math.ceil(max(band, _SAMPLES * min(band, 1))), _MOST_SAMPLES)
    samples += math.ceil(4 * tau * (count - 1) * spacing)
    size, step = len(amplitudes[0]) * samples, tau / samples
    shape, whole = pulse.spectrum(np.fft.fftfreq(size, step)), np.zeros(size, complex)
    for carrier, own in enumerate(amplitudes):
        shift = round(carrier * spacing * size * step)
        whole += np.roll(np.tile(np.fft.fft(own), samples) * shape, shift)
    return np.asarray(abs(np.fft.ifft(whole)) ** 2)


def _at_random(link: LinkModel, amplitudes: list[Array], rng: np.random.Generator) -> Array:
    """Rectangular pulses can overlap so briefly that any grid would miss it."""
    times = rng.uniform(1, len(amplitudes[0]) * link.tau, _INSTANTS)
    ended, begun = (((times - back) // link.tau).astype(np.intp) for back in (1, 0))
    phasor, whole = np.exp(2j * np.pi * link.carriers.spacing * times), np.zeros(_INSTANTS, complex)
    for own in reversed(amplitudes):
        sums = np.cumsum(own)
        whole = whole * phasor + sums[begun] - sums[ended]
    return np.asarray(abs(whole) ** 2)
