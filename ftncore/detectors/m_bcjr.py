"""The M-BCJR: the forward-backward algorithm on the few likeliest paths.

Frames part ways at every step, so here the vector lanes hold one frame's branches. Branch
`p * M + s` is the kept path p followed by the point s.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LANES, LaneArray, exp, inline, kernel, like, maximum, where
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._block import Block
from ftncore.detectors.trellis_limits import MAX_BRANCHES

_MERGING_ENERGY = 0.99
_FLOOR = 1e-150


class MBcjrDetector(SoftDetector):
    """Keeps the `states` likeliest paths through the causal model, each with its own interference.

    Paths merge once they agree over the taps that hold 99 % of the energy. The backward pass
    follows the branches that were kept. A branch that was dropped is given the mean future of
    those kept, so that no LLR is empty; that errs toward small LLRs. It wants minimum-phase taps.
    """

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, states: int = 16) -> None:
        super().__init__(taps, pam)
        self._states = checks.whole(states, "states")
        if not 1 <= self._states * pam.order <= MAX_BRANCHES:
            raise ValueError(f"states must be from 1 to {MAX_BRANCHES // pam.order}, not {states}")

    def _llrs(self, block: Block) -> NDArray[Any]:
        received, pam, symbols = block.received, block.pam, block.symbols
        scale, taps = (2 * received.noise_variance) ** -0.5, np.atleast_2d(received.taps)
        energy = np.cumsum(abs(taps) ** 2, axis=1)
        depths = (energy < _MERGING_ENERGY * energy[:, -1:]).sum(axis=1)
        masks = (1 << np.clip(depths - 1, 0, 62 // pam.bits_per_symbol) * pam.bits_per_symbol) - 1
        dtype = np.result_type(received.y, taps, pam.points)
        padded = np.pad(taps * scale, ((0, 0), (0, 1 + -taps.shape[1] % 16))).astype(dtype)
        y, points = (received.y * scale).astype(dtype), pam.points.astype(dtype)
        gains, branches = received.lift * scale**2 * abs(points) ** 2, self._states * pam.order
        work = np.empty((symbols, branches)), np.empty((symbols, branches), np.int16)
        vectors = LaneArray(3, -(-branches // LANES), dtype=float)
        llrs = np.empty((block.rows, symbols, pam.bits_per_symbol), np.float32)
        own, posterior = np.tile(gains, (symbols, 1)), np.empty((symbols, pam.order))
        for frame in range(block.rows):
            priors = 0 if received.priors is None else received.priors[frame].reshape(symbols, -1)
            leaning = own if received.priors is None else own - np.inner(priors, pam.labels)
            channel = padded[frame % len(padded)], masks[frame % len(masks)]
            _posteriors(y[frame], *channel, points, leaning, posterior, *work, vectors)
            zeros, ones = (
                posterior @ part + 1e-300 for part in (1.0 - pam.labels, 1.0 * pam.labels)
            )
            llrs[frame] = np.log(zeros / ones) - priors
        return llrs.reshape(block.rows, -1)


@inline
def _square(x: Any) -> Any:
    return x.real * x.real + x.imag * x.imag


@inline
def _rank(weights: LaneArray, count: int, ranks: LaneArray, ties: NDArray[np.intp]) -> None:
    for block in range(-(-count // LANES)):
        own, above = weights[block], like(weights, 0)
        for other in range(count):
            above = where(own < weights[0, other], above + 1, above)
        ranks[block] = above
    ties[:count] = 0
    for branch in range(count):  # equal weights take successive ranks
        rank = int(ranks[0, branch])
        ranks[0, branch] = rank + ties[rank]
        ties[rank] += 1


@kernel
def _posteriors(
    y: NDArray[Any],
    taps: NDArray[Any],
    mask: int,
    points: NDArray[Any],
    own: NDArray[np.float64],
    posterior: NDArray[np.float64],
    shares: NDArray[np.float64],  # of each branch in the path that it joins
    joins: NDArray[np.int16],  # that path, or -1 if it was dropped
    vectors: LaneArray,
) -> None:
    (symbols, order), span = own.shape, np.uintp(len(taps) - 1)
    most, one = shares.shape[1] // order, np.uintp(1)
    likelihoods, merged, ranks = vectors[0], vectors[1], vectors[2]
    pending, history = np.zeros((2, most, len(taps)), y.dtype), np.zeros((2, most), np.int64)
    alpha, earlier, counts = np.ones(most), np.empty(most), np.ones(symbols + 1, np.intp)
    ties = np.empty(most * order, np.intp)
    for n in range(symbols):
        now, then, paths, best = n & 1, ~n & 1, counts[n], -np.inf
        for p in range(paths):
            for s in range(order):
                metric = own[n, s] - _square(y[n] - pending[now, p, 0] - taps[0] * points[s])
                likelihoods[0, p * order + s], best = metric, max(metric, best)
        for block in range(-(-paths * order // LANES)):
            likelihoods[block] = maximum(exp(likelihoods[block] - best), _FLOOR)
        for p in range(paths):
            first = p  # paths are in order of weight, so a merged one takes the likeliest past
            for q in range(p - 1, -1, -1):
                first = first if (history[now, q] ^ history[now, p]) & mask else q
            for s in range(order):
                branch, head = p * order + s, first * order + s
                weight = alpha[p] * likelihoods[0, branch]
                shares[n, branch], joins[n, branch], merged[0, branch] = weight, head, 0
                merged[0, head] += weight
        _rank(merged, paths * order, ranks, ties)
        kept, total = 0, 0.0
        for p in range(paths):
            for s in range(order):
                weight, rank = merged[0, p * order + s], int(ranks[0, p * order + s])
                if weight > 0 and rank < most:
                    kept, total, alpha[rank] = kept + 1, total + weight, weight
                    history[then, rank] = history[now, p] * order + s
                    for lag in range(span):
                        pending[then, rank, lag] = (
                            pending[now, p, lag + one] + taps[lag + one] * points[s]
                        )
        for rank in range(kept):
            alpha[rank] = max(alpha[rank] / total, _FLOOR)
        for branch in range(paths * order):
            head = joins[n, branch]
            stays = ranks[0, head] < most
            shares[n, branch] /= merged[0, head] if stays else total
            joins[n, branch] = ranks[0, head] if stays else -1
        counts[n + 1] = kept

    mass = np.full(most, -np.inf)  # each kept path's posterior, from the end backward
    for p in range(counts[symbols]):
        mass[p] = np.log(alpha[p])
        for lag in range(len(y) - symbols):
            mass[p] -= _square(y[symbols + lag] - pending[symbols & 1, p, lag])
    mass = np.exp(mass - mass.max())
    for n in range(symbols - 1, -1, -1):
        total = 0.0
        for p in range(counts[n + 1]):
            total += mass[p]
        posterior[n], scale = 0, 1 / total
        for p in range(counts[n]):
            earlier[p] = 0
            for s in range(order):
                path = joins[n, p * order + s]
                share = shares[n, p * order + s] * (mass[path] * scale if path >= 0 else 1)
                posterior[n, s] += share
                earlier[p] += share
        mass, earlier = earlier, mass
