"""z = HᴴΩ²r and G = HᴴΩ²H, where H's columns are responses that may all differ.

Ω weighs each sample so that the noise on all is alike. G is formed from H as it stands, so it is
banded and never indefinite, whoever made the responses and however they were cut.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._banded import seen
from ftncore._simd import LANES, LaneArray, conj, inline, kernel, like, real
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram
from ftncore.channels.responses import Responses


class Slots(NamedTuple):
    """Where a frame's symbols are sent."""

    places: NDArray[np.intp]  # the period times the number of streams, plus the stream
    phasors: Array | None = None  # of their carriers


class TimeVaryingGram(BandedGram):
    _per_frame = "_at_knots", "_weights"

    def __init__(
        self, responses: Responses, weights: Array, rate: int, slots: Slots, is_real: bool
    ) -> None:
        """`weights` are those of the samples, of which each antenna has `rate` in a period."""
        frames, knots, antennas, self._streams, length = responses.at_knots.shape
        by_stream = np.moveaxis(responses.at_knots, 2, -1)  # the antennas' samples in turn
        self._at_knots = by_stream.reshape(frames, knots * self._streams, -1)
        self._weights = weights.repeat(antennas, axis=1) if antennas > 1 else weights
        self._between = responses._replace(at_knots=responses.at_knots[:0].copy()).between
        self._slots, self._step, self._is_real = slots, rate * antennas, is_real
        reach = self._streams * ((length - 1) // rate + 1) - 1
        self.width = self.memory = max(1, min(reach, len(slots.places) - 1))

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self._weights), len(self._slots.places), len(self._slots.places)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(float if self._is_real else complex)

    def _where(self, places: Array) -> tuple[Array, Array, Array, Array]:
        """Each slot's first sample, its responses before and after, and the later's share."""
        periods, streams = np.divmod(places, self._streams)
        before, after, share = self._between(periods)
        rows = before * self._streams + streams, after * self._streams + streams
        return periods * self._step, *rows, share

    def in_lanes(self, scale: float = 1.0, width: int | None = None) -> LaneArray:
        """In singles."""
        width, pulses = self.width if width is None else width, _packed(self._at_knots)
        shape = pulses.shape[0], self.shape[1], width + 1
        band = LaneArray(*shape, dtype=np.float32 if self._is_real else np.complex64, zeroed=False)
        band.values[:, :width] = 0
        where = *self._where(self._slots.places), self._slots.phasors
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
        amplitudes = a if self._slots.phasors is None else a * self._slots.phasors
        return self.matching()(None, self._slots.places, -amplitudes).astype(a.dtype)

    def matching(self) -> Callable[[Array | None, Array, Array], Array]:
        """To z from any samples, less the known amplitudes that were sent in the given slots."""
        pulses, weights = _packed(self._at_knots), LaneArray.pack(self._weights)
        frames, own, phasors = (
            len(self._weights),
            self._where(self._slots.places),
            self._slots.phasors,
        )

        def matched(samples: Array | None, places: Array, known: Array) -> Array:
            if samples is None:
                residual = LaneArray(*weights.shape, dtype=np.complex64)
            else:
                residual = LaneArray.pack(samples.swapaxes(1, 2).reshape(frames, -1))
            sent = LaneArray.pack(np.broadcast_to(known, (frames, len(places))) + 0j)
            _take_out(pulses, *self._where(places), sent, residual)
            _match(
                pulses,
                weights,
                *own,
                residual,
                z := residual.beside(residual.shape[0], len(own[0])),
            )
            found = z.unpack(frames) if phasors is None else z.unpack(frames) * phasors.conj()
            return np.ascontiguousarray(found.real) if self._is_real else found

        return matched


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
    starts: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    symbols: LaneArray,
    samples: LaneArray,
) -> None:
    for group in range(samples.shape[0]):
        for n in range(len(starts)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], starts[n]
            for s in range(pulses.shape[2]):
                arrived = symbols[group, n] * _between(first, second, shares[n], s)
                samples[group, start + s] -= arrived


@kernel
def _match(
    pulses: LaneArray,
    weights: LaneArray,
    starts: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    samples: LaneArray,
    z: LaneArray,
) -> None:
    for group in range(samples.shape[0]):
        for t in range(samples.shape[1]):
            samples[group, t] *= weights[group, t] * weights[group, t]
        for n in range(len(starts)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], starts[n]
            total, share = like(z, 0), shares[n]
            for s in range(pulses.shape[2]):
                total += conj(_between(first, second, share, s)) * samples[group, start + s]
            z[group, n] = total


@kernel
def _overlaps(
    pulses: LaneArray,
    weights: LaneArray,
    starts: NDArray[np.intp],
    before: NDArray[np.intp],
    after: NDArray[np.intp],
    shares: NDArray[np.float32],
    phasors: Any,
    scale: float,
    is_real: bool | None,
    band: LaneArray,
    recent: LaneArray,
) -> None:
    """`recent` holds the last symbols' weighted responses, in turn."""
    kept, length = recent.shape
    for group in range(band.shape[0]):
        for n in range(len(starts)):
            first, second, start = pulses[group, before[n]], pulses[group, after[n]], starts[n]
            slot, share = n % kept, shares[n]
            own = recent[slot]
            for s in range(length):
                own[s] = _between(first, second, share, s) * weights[group, start + s]
                if phasors is not None:
                    own[s] *= phasors[n]
            for lag in range(min(kept, n + 1)):
                other = recent[slot - lag + (kept if lag > slot else 0)]
                shift, total = start - starts[n - lag], like(own, 0)
                for s in range(length - shift):
                    total += conj(own[s]) * other[s + shift]
                band[group, n, lag] = seen(total, is_real) * scale
            band[group, n, 0] = real(band[group, n, 0])
