"""The power that one antenna sends, at many instants of a ring of pulses on each carrier."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.pulse import Rectangular
from ftncore.channels.radio import Radio

Array = NDArray[Any]

_SAMPLES, _MOST_SAMPLES = 8, 64  # of one carrier, between two pulses; fewer if its band is narrow
_INSTANTS = 1 << 19


def envelope_powers(radio: Radio, amplitudes: list[Array], rng: np.random.Generator) -> Array:
    if isinstance(radio.pulse, Rectangular):
        return _at_random(radio, amplitudes, rng)
    (tau, pulse, *_), (count, spacing) = radio, radio.carriers
    band = 2 * tau * pulse.edge
    samples = min(math.ceil(max(band, _SAMPLES * min(band, 1))), _MOST_SAMPLES)
    samples += math.ceil(4 * tau * (count - 1) * spacing)
    size, step = len(amplitudes[0]) * samples, tau / samples
    shape, whole = pulse.spectrum(np.fft.fftfreq(size, step)), np.zeros(size, complex)
    for carrier, own in enumerate(amplitudes):
        shift = round(carrier * spacing * size * step)
        whole += np.roll(np.tile(np.fft.fft(own), samples) * shape, shift)
    return np.asarray(abs(np.fft.ifft(whole)) ** 2)


def _at_random(radio: Radio, amplitudes: list[Array], rng: np.random.Generator) -> Array:
    """Rectangular pulses can overlap so briefly that any grid would miss it."""
    times = rng.uniform(1, len(amplitudes[0]) * radio.tau, _INSTANTS)
    ended, begun = (((times - back) // radio.tau).astype(np.intp) for back in (1, 0))
    turn, whole = np.exp(2j * np.pi * radio.carriers.spacing * times), np.zeros(_INSTANTS, complex)
    for own in reversed(amplitudes):
        sums = np.cumsum(own)
        whole = whole * turn + sums[begun] - sums[ended]
    return np.asarray(abs(whole) ** 2)
