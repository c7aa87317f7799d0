"""The power spectrum that symbols see. Each `of_…` gives it at even steps of frequency."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.pulse import Pulse
from ftncore.channels.radio import Paths

_POINTS = 4096


def of_pulse(dimensions: int, tau: float, pulse: Pulse, **model: float) -> NDArray[np.float64]:
    return pulse.folded_spectrum((np.arange(_POINTS) + 0.5) / (2 * _POINTS), tau)


def of_taps(dimensions: int, taps: Sequence[complex]) -> NDArray[np.float64]:
    power = abs(np.fft.fft(taps, _POINTS)) ** 2
    seen = power if dimensions == 2 else (power + np.roll(power[::-1], 1)) / 2
    return np.asarray(seen / power.mean())


def of_paths(
    dimensions: int, tau: float, pulse: Pulse, paths: Paths, **model: float
) -> NDArray[np.float64]:
    """A row for each frequency: the means of the independent exponentials whose sum it is."""
    f = (np.arange(_POINTS) + 0.5) / _POINTS - 0.5
    bands = np.array(list(_bands(f, tau, pulse, paths, dimensions == 1)))
    overlaps = np.einsum("apf,bpf,p->fab", bands, bands.conj(), powers(paths))
    return np.asarray(np.linalg.eigvalsh(overlaps).clip(0))


def powers(paths: Paths) -> NDArray[np.float64]:
    """They sum to 1."""
    each = 10 ** (np.array([path.power_db for path in paths]) / 10)
    return np.asarray(each / each.sum())


def fade_powers(pulse: Pulse, paths: Paths) -> NDArray[np.float64]:
    """The means of the independent exponentials whose sum is a received symbol's energy."""
    delays, amplitudes = np.array([path.delay for path in paths]), np.sqrt(powers(paths))
    overlaps = pulse.autocorrelation(np.subtract.outer(delays, delays))
    return np.asarray(np.linalg.eigvalsh(np.outer(amplitudes, amplitudes) * overlaps).clip(0))


def draw_gains(paths: Paths, frames: int, rng: np.random.Generator) -> NDArray[Any]:
    """`(2, frames, paths)`: the diffuse parts, and the direct ones, whose phases are uniform."""
    k_factors = np.array([path.k_factor for path in paths])
    diffuse_powers = powers(paths) / (1 + k_factors)
    diffuse = rng.normal(size=(frames, 2 * len(paths))).view(complex) * np.sqrt(diffuse_powers / 2)
    phases = np.exp(2j * np.pi * rng.random(diffuse.shape)) if k_factors.any() else 0 * diffuse
    return np.stack([diffuse, phases * np.sqrt(diffuse_powers * k_factors)])


def faded(
    f: NDArray[Any], tau: float, pulse: Pulse, paths: Paths, gains: NDArray[Any], is_real: bool
) -> NDArray[np.float64]:
    """For each row of gains, the folded spectrum at `f`, from −0.5 to 0.5 cycles a symbol."""
    total = np.zeros((len(gains), len(f)))
    for band in _bands(f, tau, pulse, paths, is_real):
        response = gains @ band
        total += response.real**2 + response.imag**2
    return total


def _bands(
    f: NDArray[Any], tau: float, pulse: Pulse, paths: Paths, is_real: bool
) -> Iterator[NDArray[Any]]:
    """`(paths, frequencies)` responses, for each band of the waveform that folds onto `f`."""
    delays = np.array([path.delay for path in paths])
    if math.isinf(pulse.edge):
        for side in (f, -f)[: 1 + is_real]:
            yield from _principal_bands(side, tau, pulse, delays) / math.sqrt(1 + is_real)
        return
    for alias in pulse.aliases(f, tau):
        power = pulse.power_spectrum(alias) / tau / (1 + is_real)
        for sign in (-1, 1)[: 1 + is_real] if power.any() else ():
            yield np.exp(sign * 2j * np.pi * np.outer(delays, alias)) * np.sqrt(power)


def _principal_bands(
    f: NDArray[Any], tau: float, pulse: Pulse, delays: NDArray[Any]
) -> NDArray[Any]:
    """One for each path, with the same overlaps as the endless bands of a pulse that lasts T."""
    reach = math.ceil((1 + np.ptp(delays)) / tau)
    lags = np.arange(-reach, reach + 1)
    across = pulse.autocorrelation(tau * lags[:, None, None] + np.subtract.outer(delays, delays))
    powers, shapes = np.linalg.eigh(
        np.tensordot(np.exp(-2j * np.pi * np.outer(f, lags)), across, 1)
    )
    return np.asarray(shapes.conj() * np.sqrt(powers.clip(0))[:, None]).T
