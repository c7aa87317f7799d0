"""Tomlinson-Harashima precoding (THP).

The transmitter takes out the interference that a whitened matched filter would leave, and folds the
result into ±M on each rail. That is the same as moving each symbol by a multiple of 2M, and then
filtering by the inverse of the channel. So each symbol arrives alone, but moved. Where multipath or
other streams leave interference, the receiver equalises the moved symbols linearly first.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel, rint
from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.channels.reception import Images
from ftncore.channels.stored_gram import StoredGram
from ftncore.channels.whitening import minimum_phase
from ftncore.constellations import Constellation
from ftncore.detectors._equaliser import equalised
from ftncore.engines.layout import in_blocks
from ftncore.modulation import Modulation
from ftncore.precoders import LinearMap, Precoder
from ftncore.pulses import Pulse

_EXAMPLES = 1 << 19  # symbols, which give the energy to about 0.01 dB
_GRID, _LOST_ENERGY = 1 << 15, 1e-7  # of the inverse filter


@dataclass(frozen=True)
class Thp(Precoder):
    """Its filter's tail takes no time, since THP can go on from one frame into the next."""

    removes_isi = has_modulo = True

    def linear_map(self, tau: float, pulse: Pulse, symbols: int) -> LinearMap:
        inverse = np.fft.irfft(1 / np.fft.rfft(minimum_phase(tau, pulse)[0], _GRID))
        length = np.count_nonzero(np.cumsum(inverse[_GRID // 2 :: -1] ** 2) > _LOST_ENERGY)
        return LinearMap(inverse[:length, None], 1)

    def moved(self, link: Any, modulation: Modulation, symbols: Array) -> Array:
        rows = in_blocks(symbols, link.streams).swapaxes(1, 2)
        modulo = _modulo_on(link, modulation, rows.shape[2])
        moved = modulo.moved(rows.reshape(-1, rows.shape[2])).reshape(rows.shape)
        return moved.swapaxes(1, 2).reshape(len(symbols), -1)[:, : symbols.shape[1]]

    def around(self, engine: Any) -> Any:
        times = -(-engine.symbols // engine.link.streams)
        return _ThpEngine(engine, _modulo_on(engine.link, engine.modulation, times))


class Modulo:
    """For the symbols of one stream. It starts afresh after each `run` of them, behind pilots."""

    def __init__(
        self, rail: Constellation, symbols: int, tau: float, pulse: Pulse, run: int | None = None
    ) -> None:
        self._constellation, self._run = rail, run or symbols
        self.period = 2.0 * rail.order
        response = minimum_phase(tau, pulse)[0]
        self._feedback = (response[:symbols] / response[0]).astype(np.float32)
        shape = -(-_EXAMPLES // max(symbols, 16)), symbols
        examples = np.random.default_rng(0).choice(rail.points, shape).astype(np.float32)
        moved = self._moved(examples)
        self.gain = float(np.sqrt(np.sum(examples**2, dtype=float) / np.sum(moved**2, dtype=float)))
        self.images = self._images(examples, moved)

    def moved(self, symbols: Array) -> Array:
        if np.iscomplexobj(symbols):
            return self.moved(symbols.real) + 1j * self.moved(symbols.imag)
        return self._moved(symbols) * np.float32(self.gain)

    def _moved(self, symbols: Array) -> Array:
        moved = LaneArray.pack(symbols)
        _feed_back(moved, moved.beside(symbols.shape[1]), self._feedback, self.period, self._run)
        return moved.unpack(len(symbols))

    def _images(self, sent: Array, arrived: Array) -> Images:
        """Each point is credited with half an arrival more at every image, and at the next two."""
        order = self._constellation.order
        moves = np.rint((arrived - sent) / (2 * order)).astype(np.intp)
        reach = abs(moves).max() + 1
        places = (moves + reach) * order + self._constellation.nearest(sent)
        counts = np.bincount(places.ravel(), minlength=(2 * reach + 1) * order).reshape(-1, order)
        values = 2 * order * np.arange(-reach, reach + 1)[:, None] + self._constellation.points
        return Images(values, (counts + 0.5) / (counts + 0.5).sum(axis=0))


_modulo_of = functools.lru_cache(maxsize=2)(Modulo)


def _modulo_on(link: Any, modulation: Modulation, symbols: int) -> Modulo:
    run = link.pilots.every if link.pilots else None
    return _modulo_of(modulation.constellation.rail, symbols, link.tau, link.pulse, run)


@dataclass(frozen=True)
class _ThpEngine:
    linear: Any
    modulo: Modulo

    def send(self, symbols: Array, *noise: Any) -> Any:
        link, modulation = self.linear.link, self.linear.modulation
        return self.linear.send(link.precoder.moved(link, modulation, symbols), *noise)

    def received(self, form: str, samples: Any, noise_variance: float, *estimator: Any) -> Any:
        """A user's receiver gets the samples folded, so that a slicer will do."""
        gain, images = self.modulo.gain, self.modulo.images if form == "observe" else None
        if not self.linear.link.equivalent_taps:
            given = self.linear.received("observe", samples, noise_variance, *estimator)
            estimates, energies = equalised(given)
            gram = StoredGram(energies[..., None].astype(estimates.dtype))
            z, variance = (
                energies * self._folded(estimates / gain, form),
                given.noise_variance / gain**2,
            )
            found = Matched(z, gram, given.constellation, variance, images=images)
            return found._replace(estimate=given.estimate and _FromPilots(found, given.responses))
        given = self.linear.received("whiten", samples, noise_variance)
        y, variance = self._folded(given.y / gain, form), given.noise_variance / gain**2
        if form != "match":
            return given._replace(y=y, noise_variance=variance, images=images)
        matched = self.linear.received(form, samples, noise_variance)
        return matched._replace(z=y.astype(float), noise_variance=variance)

    def _folded(self, y: Array, form: str) -> Array:
        return y if form == "observe" else y - self.modulo.period * np.rint(y / self.modulo.period)


class _FromPilots(NamedTuple):
    """Soft symbols do not tell how the modulo moved them, so the first estimate stays."""

    received: Matched
    responses: Any

    def of_rows(self, rows: Any) -> "_FromPilots":
        return _FromPilots(self.received.of_rows(rows), self.responses.of_rows(rows))

    def matched(self, posteriors: Any) -> Matched:
        return self.received._replace(estimate=self)


@kernel
def _feed_back(
    symbols: LaneArray, x: LaneArray, taps: NDArray[np.float32], period: float, run: int
) -> None:
    """Move the symbols so that the pulses' amplitudes x stay within the period."""
    for group in range(symbols.shape[0]):
        for n in range(symbols.shape[1]):
            value = symbols[group, n]
            for lag in range(min(n % run, len(taps) - 1), 0, -1):
                value -= taps[lag] * x[n - lag]
            move = period * rint(value / period)
            x[n] = value - move
            symbols[group, n] -= move
