"""The power spectrum that the symbols of one stream see."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.link_model import LinkModel
from ftncore.pulses import Pulse

_POINTS = 4096


def of_link(dimensions: int, link: LinkModel) -> NDArray[np.float64]:
    """At even steps of frequency.

    With Rayleigh paths, each has a row: the means of the independent exponentials whose sum it is.
    """
    f = (np.arange(_POINTS) + 0.5) / _POINTS
    if taps := link.equivalent_taps:
        power = abs(np.fft.fft(taps, _POINTS)) ** 2
        seen = power if dimensions == 2 else (power + np.roll(power[::-1], 1)) / 2
        return np.asarray(seen / power.mean())
    if not link.channel.has_multipath:
        return link.pulse.folded_spectrum(f / 2, link.tau)
    bands = np.array(list(_bands(f - 0.5, link, dimensions == 1)))
    overlaps = np.einsum("apf,bpf,p->fab", bands, bands.conj(), link.channel.powers)
    return np.asarray(np.linalg.eigvalsh(overlaps).clip(0))


def fade_powers(link: LinkModel) -> NDArray[np.float64]:
    """The means of the independent exponentials whose sum is a received symbol's energy."""
    delays, amplitudes = link.channel.delays, np.sqrt(link.channel.powers)
    overlaps = link.pulse.autocorrelation(np.subtract.outer(delays, delays))
    return np.asarray(np.linalg.eigvalsh(np.outer(amplitudes, amplitudes) * overlaps).clip(0))


def faded(f: Array, link: LinkModel, gains: Array, is_real: bool) -> Array:
    """For each row of gains, the folded spectrum at `f`, from −0.5 to 0.5 cycles a symbol."""
    total = np.zeros((len(gains), len(f)))
    for band in _bands(f, link, is_real):
        response = gains @ band
        total += response.real**2 + response.imag**2
    return total


def _bands(f: Array, link: LinkModel, is_real: bool) -> Iterator[Array]:
    """`(paths, frequencies)` responses, for each band of the waveform that folds onto `f`."""
    tau, pulse, delays = link.tau, link.pulse, link.channel.delays
    if math.isinf(pulse.edge):
        for side in (f, -f)[: 1 + is_real]:
            yield from _principal_bands(side, tau, pulse, delays) / math.sqrt(1 + is_real)
        return
    for alias in pulse.aliases(f, tau):
        power = pulse.power_spectrum(alias) / tau / (1 + is_real)
        for sign in (-1, 1)[: 1 + is_real] if power.any() else ():
            yield np.exp(sign * 2j * np.pi * np.outer(delays, alias)) * np.sqrt(power)


def _principal_bands(f: Array, tau: float, pulse: Pulse, delays: Array) -> Array:
    """One for each path, with the same overlaps as the endless bands of a pulse that lasts T."""
    reach = math.ceil((1 + np.ptp(delays)) / tau)
    lags = np.arange(-reach, reach + 1)
    across = pulse.autocorrelation(tau * lags[:, None, None] + np.subtract.outer(delays, delays))
    powers, shapes = np.linalg.eigh(
        np.tensordot(np.exp(-2j * np.pi * np.outer(f, lags)), across, 1)
    )
    return np.asarray(shapes.conj() * np.sqrt(powers.clip(0))[:, None]).T
