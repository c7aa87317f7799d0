"""z = HᴴΩ²r and G = HᴴΩ²H, where H's columns are responses that may all differ.

Ω weighs each sample so that the noise on all is alike. G is formed from H as it stands, so it is
banded and never indefinite, whoever made the responses and however they were cut.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._banded import seen
from ftncore._simd import LANES, LaneArray, conj, inline, kernel, like, real
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram
from ftncore.channels.responses import Responses


class TimeVaryingGram(BandedGram):
    _per_frame = "_at_knots", "_weights"

    def __init__(
        self,
        responses: Responses,
        weights: NDArray[np.float32],
        places: NDArray[np.intp],
        is_real: bool,
        memory: int,
    ) -> None:
        """Its symbols lie at `places` in the frame. Detectors model `memory` of its lags."""
        self._at_knots, self._weights, self._places = responses.at_knots, weights, places
        self._between = responses._replace(at_knots=responses.at_knots[:0].copy()).between
        self._is_real = is_real
        self.width = max(1, min((responses.at_knots.shape[2] - 1) // 2, len(places) - 1))
        self.memory = max(1, min(memory, self.width))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self._weights), len(self._places), len(self._places)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(float if self._is_real else complex)

    def in_lanes(self, scale: float = 1.0, width: int | None = None) -> LaneArray:
        """In singles."""
        width, pulses = self.width if width is None else width, _packed(self._at_knots)
        shape = pulses.shape[0], len(self._places), width + 1
        band = LaneArray(*shape, dtype=np.float32 if self._is_real else np.complex64, zeroed=False)
        band.values[:, :width] = 0
        where = self._places, *self._between(self._places)
        recent = pulses.beside(width + 1, pulses.shape[2])
        weights = LaneArray.pack(self._weights)
        _overlaps(pulses, weights, *where, scale, self._is_real or None, band, recent)
        return band

    def _band(self, width: int) -> Array:
        (frames, _, size), held = self.shape, min(width, self.width)
        band = np.zeros((frames, width + 1, size), self.dtype)
        for start in range(0, frames, 8 * LANES):
            part = self[start : start + 8 * LANES]
            packed = part.in_lanes(width=held)
            rows = packed.reshaped(packed.shape[0], size * (held + 1)).unpack(part.shape[0])
            for lag in range(held + 1):
                entries = rows[:, lag * (held + 2) :: held + 1]
                band[start : start + len(rows), lag, : size - lag] = entries
        return band

    def times(self, a: ArrayLike) -> Array:
        a = self.checked(a, "a")
        if self._is_real and np.iscomplexobj(a):
            return np.asarray(self.times(a.real) + 1j * self.times(a.imag))
        silence = np.zeros(self._weights.shape, np.complex64)
        return self.matched(silence, self._places, -a).astype(a.dtype)

    def matched(self, samples: Array, places: NDArray[np.intp], known: Array) -> Array:
        """z from these samples, less the `known` symbols that were sent at those places."""
        pulses, residual = _packed(self._at_knots), LaneArray.pack(samples)
        symbols = LaneArray.pack(np.broadcast_to(known, (len(samples), len(places))) + 0j)
        _take_out(pulses, places, *self._between(places), symbols, residual)
        z = residual.beside(residual.shape[0], len(self._places))
        weights = LaneArray.pack(self._weights)
        _match(pulses, weights, self._places, *self._between(self._places), residual, z)
        found = z.unpack(len(samples))
        return np.ascontiguousarray(found.real) if self._is_real else found


def _packed(at_knots: Array) -> LaneArray:
    frames, knots, samples = at_knots.shape
    packed = LaneArray.pack(at_knots.reshape(frames, -1))
    return packed.reshaped(packed.shape[0], knots, samples)


@inline
def _between(before: LaneArray, after: LaneArray, share: float, sample: int) -> Any:
    return before[sample] + share * (after[sample] - before[sample])


@kernel
def _take_out(
    pulses: LaneArray,
    places: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    symbols: LaneArray,
    samples: LaneArray,
) -> None:
    for group in range(samples.shape[0]):
        for n in range(len(places)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], 2 * places[n]
            for s in range(pulses.shape[2]):
                arrived = symbols[group, n] * _between(first, second, shares[n], s)
                samples[group, start + s] -= arrived


@kernel
def _match(
    pulses: LaneArray,
    weights: LaneArray,
    places: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    samples: LaneArray,
    z: LaneArray,
) -> None:
    for group in range(samples.shape[0]):
        for t in range(samples.shape[1]):
            samples[group, t] *= weights[group, t] * weights[group, t]
        for n in range(len(places)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], 2 * places[n]
            total, share = like(z, 0), shares[n]
            for s in range(pulses.shape[2]):
                total += conj(_between(first, second, share, s)) * samples[group, start + s]
            z[group, n] = total


@kernel
def _overlaps(
    pulses: LaneArray,
    weights: LaneArray,
    places: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    scale: float,
    is_real: bool | None,
    band: LaneArray,
    recent: LaneArray,
) -> None:
    """`recent` holds the last symbols' weighted responses, in turn."""
    kept, length = recent.shape
    for group in range(band.shape[0]):
        for n in range(len(places)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], 2 * places[n]
            slot, share = n % kept, shares[n]
            own = recent[slot]
            for s in range(length):
                own[s] = _between(first, second, share, s) * weights[group, start + s]
            for lag in range(min(kept, n + 1)):
                other = recent[slot - lag + (kept if lag > slot else 0)]
                shift, total = start - 2 * places[n - lag], like(own, 0)
                for s in range(length - shift):
                    total += conj(own[s]) * other[s + shift]
                band[group, n, lag] = seen(total, is_real) * scale
            band[group, n, 0] = real(band[group, n, 0])
