"""Receivers whose curves are known in closed form, and frames drawn from them without a link."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, ndtr, xlog1py, xlogy
from scipy.stats import nbinom

from ftncore.analysis.gap import WrongFrames
from ftncore.analysis.statistics import ErrorCounts
from ftncore.arrays import Array
from pipeline.execution.plan import ChunkSizes
from pipeline.work.curves.search import Search

BITS = 256
Shape = Callable[[float], Array]
"""From Eb/N0 in dB to the probabilities of 1, 2, … bit errors in a frame."""

_ERRORS = np.arange(1, BITS + 1)
_LOG_CHOICES = gammaln(BITS + 1) - gammaln(_ERRORS + 1) - gammaln(BITS - _ERRORS + 1)
_CHUNK_ENDS = np.array([ChunkSizes(64, 8).chunk(number).start for number in range(1, 4000)])


def _binomial(ber: Any) -> Array:
    return np.exp(_LOG_CHOICES + xlogy(_ERRORS, ber) + xlog1py(BITS - _ERRORS, -ber))


def _bursts(mean: float) -> Array:
    return nbinom.pmf(_ERRORS - 1, 2, 2 / (1 + mean))


def gaussian(ebn0_db: float) -> Array:
    """Uncoded BPSK."""
    return _binomial(ndtr(-math.sqrt(2 * 10 ** (ebn0_db / 10))))


def rayleigh(branches: int) -> Shape:
    """Uncoded BPSK, with one fade a frame: a few deep ones hold most of the errors."""
    powers = np.exp(np.arange(-24, 3.5, 0.25))[:, None]
    shares = 0.25 * powers**branches * np.exp(-powers) / math.gamma(branches)
    return lambda db: (shares * _binomial(ndtr(-np.sqrt(2 * powers * 10 ** (db / 10))))).sum(axis=0)


def waterfall(width_db: float, floor: float = 0.0) -> Shape:
    """A code whose FER is Q((Eb/N0 − 3 dB) / width), with a slow floor of short bursts.

    Its bursts shorten down the waterfall. `floor` is an FER.
    """

    def shape(ebn0_db: float) -> Array:
        depth = (ebn0_db - 3) / width_db
        fer, burst = ndtr(-depth), 20 - 10 * math.tanh(depth / 3)
        return fer * _bursts(burst) + (1 - fer) * floor * 10 ** (-ebn0_db / 30) * _bursts(4)

    return shape


@functools.cache
def _tail(shape: Shape, ebn0_db: float) -> Array:
    """The probabilities of at least 1, 2, … bit errors."""
    return np.minimum(1, np.cumsum(shape(ebn0_db)[::-1])[::-1])


class Receiver(NamedTuple):
    shape: Shape
    loss_db: float = 0.0
    apart: float = 0.0  # the share of frames in which its luck is its own

    def tail(self, ebn0_db: float) -> Array:
        return _tail(self.shape, round(ebn0_db - self.loss_db, 9))

    def needs(self, quantity: str, target: float) -> float:
        def excess(ebn0_db: float) -> float:
            tail = self.tail(ebn0_db)
            return (tail[0] if quantity == "fer" else tail.mean()) - target

        return brentq(excess, -20, 60, xtol=1e-7)


def run(
    receivers: Sequence[Receiver], which: int, ebn0_db: float, stop: Iterable[int], seed: int
) -> WrongFrames:
    """One of the receivers, to the end of the chunk in which it has its frame errors.

    Each frame has a uniform luck, which the receivers share; the lower it is, the more errors.
    """
    frame_errors, max_frames = stop
    receiver, tail = receivers[which], receivers[which].tail(ebn0_db)
    sharing = [each for each in receivers if max(each.apart, receiver.apart) < 1]
    unlucky = max(1e-12, tail[0], *(each.tail(ebn0_db)[0] for each in sharing))
    horizon = _chunk_end((frame_errors + 6 * math.sqrt(frame_errors) + 6) / max(tail[0], 1e-12))
    horizon, key = min(horizon, max_frames), [seed, round(ebn0_db * 4096) % 2**32]
    numbers, luck = _unlucky_frames([*key, 0], unlucky, horizon)
    if receiver.apart:
        own_numbers, own_luck = _unlucky_frames([*key, 1 + which], unlucky, horizon)
        common, own = (each * math.sqrt(2) % 1 for each in (numbers, own_numbers))
        kept = np.r_[common >= receiver.apart, own < receiver.apart]
        numbers, luck = np.r_[numbers, own_numbers][kept], np.r_[luck, own_luck][kept]
        numbers, luck = np.sort(numbers), luck[np.argsort(numbers)]
    numbers, bit_errors = numbers[luck < tail[0]], np.searchsorted(-tail, -luck[luck < tail[0]])
    enough = numbers[frame_errors - 1] + 1 if len(numbers) >= frame_errors else horizon
    frames = min(_chunk_end(enough), horizon)
    return WrongFrames(frames, numbers[numbers < frames], bit_errors[numbers < frames])


def counts_of(wrong: WrongFrames) -> ErrorCounts:
    return ErrorCounts(BITS).plus(wrong.frames, wrong.bit_errors)


def follow(
    search: Search, receivers: Sequence[Receiver], which: int, seed: int
) -> tuple[dict[float, WrongFrames], int]:
    """A search's full points, and the frames that it spent."""
    full, spent, requests = {}, dict[float, int](), next(search)
    while True:
        runs = [run(receivers, which, each.ebn0_db, each.stop, seed) for each in requests]
        for request, wrong in zip(requests, runs, strict=True):
            spent[request.ebn0_db] = max(spent.get(request.ebn0_db, 0), wrong.frames)
            if not request.is_probe:
                full[request.ebn0_db] = wrong
        try:
            requests = search.send([counts_of(wrong) for wrong in runs])
        except StopIteration:
            return full, sum(spent.values())


def _chunk_end(frames: float) -> int:
    return int(_CHUNK_ENDS[np.searchsorted(_CHUNK_ENDS[:-1], frames)])


def _unlucky_frames(seed: list[int], below: float, frames: int) -> tuple[Array, ...]:
    """The numbers and luck of those whose luck is `below`. More frames begin with the same."""
    expected = below * frames
    draws = np.random.default_rng(seed).random((int(expected + 7 * math.sqrt(expected) + 9), 2))
    waits = np.log1p(-draws[:, 0]) // math.log1p(-min(below, 1 - 1e-12))
    numbers = np.cumsum(waits.astype(np.int64) + 1) - 1
    return numbers[numbers < frames], below * draws[numbers < frames, 1]
