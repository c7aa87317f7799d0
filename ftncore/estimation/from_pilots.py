"""The linear MMSE estimate from the samples around the pilots.

The data beside a block of pilots count as interference, with the covariance that they have behind
any precoder, on a channel of the power that is received. That power is taken to the nearest 3 dB,
so each segment's estimate is a product with one of a few matrices.
"""

import functools
import operator
from collections.abc import Iterator

import numpy as np
from scipy import fft, linalg

from ftncore.arrays import Array
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.window import Window
from ftncore.estimation.interference import Interference
from ftncore.estimation.prior import Prior

_UNUSED_ENERGY = 1e-5  # of a pilot's energy may fall outside the samples that are used
_KEPT_BYTES = 1 << 27  # of the factors, which an estimator holds for as long as it lives
_POWERS = 2.0**-7, 4.0


class FromPilots:
    def __init__(self, prior: Prior, layout: Layout, window: Window, noise_power: float) -> None:
        self._prior, self._layout, self._window = prior, layout, window
        self._noise_power = noise_power
        self._energy = layout.energy * layout.times / len(layout.data_places)  # of a data pulse
        pilots = layout.with_prefix(layout.pilots[None]).astype(complex)
        self._interference = Interference(prior, layout, window)
        (self._arrived,) = through(
            prior.pulses, pilots, window.samples(layout.periods), window.rate
        )
        self._factors: dict[tuple[object, float], Array] = {}
        self._design = functools.cache(self._designed)

    def estimate(self, samples: Array, segment: int) -> tuple[Array, Array]:
        """The coefficients, as `(frames, unknowns)`; and the covariance of each one's error."""
        prior, start = self._prior, int(self._prior.starts[segment])
        own = samples[:, start : start + prior.length]
        symbols = (
            min(prior.length / self._window.rate, self._layout.periods) * prior.pulses.shape[1]
        )
        energies = np.vecdot(own, own).real - prior.length * self._noise_power
        powers = (
            2 ** np.log2((energies / symbols / self._energy).clip(*_POWERS), dtype=float).round()
        )
        found = np.empty((len(own), prior.unknowns), np.complex64)
        covariances = np.empty((len(own), prior.unknowns, prior.unknowns))
        for power in np.unique(powers):
            (used, gains, covariance), frames = self._design(start, power), powers == power
            found[frames] = own[frames][:, used - start] @ gains
            covariances[frames] = covariance.real
        return found, covariances

    def _designed(self, start: int, power: float) -> tuple[Array, Array, Array]:
        prior, information = self._prior, np.eye(self._prior.unknowns, dtype=complex)
        used, weighted = [np.zeros(0, np.intp)], [np.zeros((0, prior.unknowns), np.complex64)]
        for near in self._around_blocks(start, start + prior.length):
            arrived, basis = self._arrived[:, near].T, prior.basis[near - start]
            regressors = np.multiply(arrived[:, :, None], basis[:, None], order="C").reshape(
                len(near), -1
            )
            factor = self._factor(near, power)
            parts = linalg.cho_solve_banded((factor, True), regressors.view(factor.dtype))
            solved = np.ascontiguousarray(parts).view(complex)
            information += regressors.conj().T @ solved
            used.append(near)
            weighted.append(solved)
        covariance = np.linalg.inv(information)
        gains = np.vstack(weighted).conj() @ covariance.T
        return np.concatenate(used), gains.astype(np.complex64), covariance

    def _around_blocks(self, start: int, stop: int) -> Iterator[Array]:
        """The samples of each block in the segment; or all in one, if blocks share interference."""
        layout, part = self._layout, self._window.part(_UNUSED_ENERGY)
        begins = self._window.rate * (layout.prefix + layout.starts) + part.start
        ends = begins + self._window.rate * (layout.block - 1) + part.stop - part.start
        if len(begins) > 1 and begins[1] - ends[0] < (part.stop - part.start) // 2:
            begins, ends = begins[:1], ends[-1:]
        for begin, end in zip(begins.clip(start, stop), ends.clip(start, stop), strict=True):
            if end > begin:
                yield np.arange(begin, end)

    def _factor(self, near: Array, power: float) -> Array:
        """Of the banded covariance of all else in these samples. Most blocks have the same."""
        if (key := (self._interference.pattern(near), power)) in self._factors:
            return self._factors[key]
        prior, total = self._prior, self._interference.covariance(near)
        total *= power
        missed = prior.antennas * self._energy * prior.left_out(prior.basis).mean()
        total[0] += self._noise_power + missed
        factor = np.asarray(linalg.cholesky_banded(total, lower=True))
        self._factors[key] = factor
        while sum(each.nbytes for each in self._factors.values()) > _KEPT_BYTES:
            del self._factors[next(iter(self._factors))]
        return factor


def through(pulses: Array, amplitudes: Array, samples: int, rate: int) -> Array:
    """`(frames, B, samples)`: the waveforms that the streams make with `(B, streams)` pulses."""
    size = fft.next_fast_len(-(-samples // rate))
    spectra = fft.fft(pulses.astype(amplitudes.dtype), rate * size).swapaxes(0, 1)
    streams = fft.fft(amplitudes, size).swapaxes(0, 1)[:, :, None, None]
    each = map(operator.mul, streams, spectra.reshape(*spectra.shape[:2], rate, size))
    product = functools.reduce(operator.iadd, each)
    waveforms = fft.ifft(product.reshape(*product.shape[:2], -1), overwrite_x=True)
    return np.asarray(waveforms[..., :samples])
