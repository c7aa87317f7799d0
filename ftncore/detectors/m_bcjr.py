"""The M-BCJR: the forward-backward algorithm on the few likeliest paths.

Each lane holds a frame, and keeps its own paths, the likeliest first. Branch (s, p) is the kept
path p followed by the point s, and has the number `s * states + p`. Paths that merge hand their
branches to the first of them, which is their *head*.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import (
    LaneArray,
    Vector,
    dot,
    exp,
    inline,
    kernel,
    like,
    log,
    maximum,
    of_group,
    rint,
    where,
)
from ftncore._simd.indexing import TAGS, gather, scatter, scatter_add, tag_of, tagged
from ftncore._simd.sorting import network, sort
from ftncore.arrays import Array
from ftncore.channels.all_pass import to_minimum_phase
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._demap import Points, add_priors, points_of, write_extrinsic
from ftncore.detectors.trellis_limits import MAX_BRANCHES, check_order
from ftncore.tally import spend

_MERGING_ENERGY = 0.99
_HISTORY_BITS = 40  # a double holds them whole, with one more symbol's
_FLOOR = 1e-150
_MOST_BYTES = 128 << 20


class MBcjrDetector(SoftDetector):
    r"""The M-BCJR detector: the BCJR algorithm restricted to the most likely paths of the trellis.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam, Psk or Apsk
        The constellation.
    states : int, default 16
        The number of paths that survive each symbol, which is the M of the algorithm's name.
        ``states * pam.order`` may be at most 1,024.

    Notes
    -----
    The channel is first converted to minimum phase. Each surviving path then cancels the ISI of its
    own past symbols :math:`\hat{a}`, so that the branch to the symbol :math:`a_n` has the weight

    .. math::

        \gamma_n = P(a_n) \exp \left( -\frac{1}{2\sigma^2}
        \left| y_n - v_0 a_n - \sum_{l=1}^{L} v_l \hat{a}_{n-l} \right|^2 \right).

    Two paths merge once they agree over the taps that hold 99 % of the channel's energy, or over
    more taps if ``states`` allows. With ``pam.order ** L`` states the result is that of exact BCJR.

    The backward recursion follows the branches that survived. A discarded branch is given the mean
    backward metric of the survivors, so both values of every bit keep some probability. This
    approximation tends to underestimate the magnitude of an LLR.

    The channel must be constant within a frame, which excludes Doppler spread, channel estimation
    and multiple streams.

    References
    ----------
    * L. R. Bahl, J. Cocke, F. Jelinek and J. Raviv, "Optimal decoding of linear codes for
      minimizing symbol error rate", *IEEE Trans. Inf. Theory*, vol. 20, no. 2, pp. 284–287, 1974.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = MBcjrDetector(taps, pam, states=8).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, states: int = 16) -> None:
        super().__init__(taps, pam)
        check_order(pam.order)
        self._states = checks.whole(states, "states")
        if not 1 <= self._states * pam.order <= MAX_BRANCHES:
            raise ValueError(f"states must be from 1 to {MAX_BRANCHES // pam.order}, not {states}")

    def _llrs(self, block: AnyBlock) -> Array:
        received, pam, symbols = self._toeplitz(block).received, block.constellation, block.symbols
        samples, taps = to_minimum_phase(received.y, np.atleast_2d(received.taps))
        scale, states, order = (2 * received.noise_variance) ** -0.5, self._states, pam.order
        # Many lanes, since each comparison of the sort waits for an earlier one.
        lane_bytes = 8 * symbols * states * (order + 3)
        lanes = next((each for each in (16, 4) if each * lane_bytes <= _MOST_BYTES), 2)
        dtype = np.result_type(samples, taps, pam.points, float)

        def packed(rows: Array) -> LaneArray:
            return LaneArray.pack(rows, float, lanes)

        y = packed((samples * scale).astype(dtype))
        channel = packed((taps * scale).astype(dtype)), packed(self._histories(taps)[:, None])
        priors = None if received.priors is None else packed(received.priors)
        llrs = y.beside(y.shape[0], symbols * pam.bits_per_symbol, dtype=np.float32)
        shapes: Any = (symbols, order, states), (symbols, 3, states), (symbols,), (2, states)
        shapes += (order, states), (states,), (order,)
        work = [LaneArray(*each, dtype=float, zeroed=False, lanes=lanes) for each in shapes]
        work.append(y.beside(2, taps.shape[1], states))
        model = *channel, points_of(pam), float(2 * received.loading * scale**2), priors
        _llrs(y, *model, network(order * states, states), llrs, packed(pam.points[None]), *work)
        spend(block, operations.m_bcjr(taps.shape[1] - 1, pam, states, block.has_priors))
        return llrs.unpack(block.rows)

    def _histories(self, taps: Array) -> Array:
        """For each row of taps, how many pasts are told apart before the newest symbol."""
        energy, bits = np.cumsum(abs(taps) ** 2, axis=1), self.pam.bits_per_symbol
        depths = (energy < _MERGING_ENERGY * energy[:, -1:]).sum(axis=1)
        afforded = min(math.ceil(math.log2(self._states) / bits), taps.shape[1] - 1)
        digits = np.clip(np.maximum(depths, afforded) - 1, 0, _HISTORY_BITS // bits)
        return np.asarray(self.pam.order**digits)


class _Work(NamedTuple):
    weights: Any  # (N, M, states), each branch's before merging
    paths: Any  # (N, 3, states): each one's head before the step; its branch and weight after it
    totals: Any  # (N,), one over the weight that was kept
    history: Any  # (2, states), the last few symbols as digits
    branches: Any  # (M, states), of the step at hand
    alpha: Any  # (states,)
    own: Any  # (M,)
    pending: Any  # (2, L + 1, states), the interference still to come


_HEAD, _BRANCH, _WEIGHT = range(3)


@inline
def _whole_part(x: Vector, fraction: Any) -> Vector:
    """Of a whole x over a whole number, whose inverse is `fraction`."""
    return rint((x + 0.5) * fraction - 0.5)


@inline
def _weigh(
    n: int, sample: Vector, tap: Vector, points: Points, alpha: LaneArray, work: _Work
) -> None:
    """The branches' weights. A path of weight 0 is an empty place."""
    weights, order, best = work.weights[n], work.own.shape[0], like(alpha, -np.inf)
    for p in range(alpha.shape[0]):
        rest, highest = sample - work.pending[n & 1, 0, p], like(alpha, -np.inf)
        for s in range(order):
            error = rest - tap * points.values[s]
            weights[s, p] = metric = work.own[s] - dot(error, error)
            highest = maximum(metric, highest)
        best = where(alpha[p] > 0, maximum(highest, best), best)
    for p in range(alpha.shape[0]):
        for s in range(order):
            likelihood = maximum(exp(weights[s, p] - best), _FLOOR)
            weights[s, p] = where(alpha[p] > 0, alpha[p] * likelihood, 0)


@inline
def _merge(n: int, work: _Work) -> None:
    history, merged, order = work.history[n & 1], work.branches, work.own.shape[0]
    for p in range(history.shape[0]):
        head = like(history, p)
        for q in range(p - 1, -1, -1):
            head = where(history[q] == history[p], q, head)
        work.paths[n, _HEAD, p] = head
        for s in range(order):
            merged[s, p] = 0
    for p in range(history.shape[0]):
        head = work.paths[n, _HEAD, p]
        for s in range(order):
            scatter_add(merged[s], head, work.weights[n, s, p])


@inline
def _keep(
    n: int,
    taps: LaneArray,
    histories: Vector,
    points: LaneArray,
    comparisons: NDArray[np.uint16],
    alpha: LaneArray,
    work: _Work,
) -> None:
    """The likeliest of the merged branches become the paths; of equal ones, the first."""
    merged, (order, states), total = work.branches[0], work.branches.shape, like(alpha, 0)
    for number in range(order * states):  # the first row runs on through the others
        merged[number] = tagged(merged[number], like(alpha, TAGS - 1 - number))
    sort(merged, comparisons)
    before, after = work.pending[n & 1], work.pending[~n & 1]
    for p in range(alpha.shape[0]):
        work.paths[n, _BRANCH, p] = branch = (TAGS - 1) - tag_of(merged[p])
        work.paths[n, _WEIGHT, p] = weight = tagged(merged[p], like(alpha, 0))
        total += weight
        symbol = _whole_part(branch, 1 / states)
        parent = branch - symbol * states
        history = gather(work.history[n & 1], parent) * order + symbol
        work.history[~n & 1, p] = history - histories * _whole_part(history, 1 / histories)
        point = gather(points, symbol)
        for lag in range(before.shape[0] - 1):
            after[lag, p] = gather(before[lag + 1], parent) + taps[lag + 1] * point
    work.totals[n] = scale = 1 / total
    for p in range(alpha.shape[0]):
        weight = work.paths[n, _WEIGHT, p]
        alpha[p] = where(weight > 0, maximum(weight * scale, _FLOOR), 0)


@inline
def _end(y: LaneArray, symbols: int, mass: LaneArray, work: _Work) -> None:
    """From each path's weight to its posterior, by the samples that follow the last symbol."""
    best = like(mass, -np.inf)
    for p in range(mass.shape[0]):
        metric = where(mass[p] > 0, log(mass[p]), -np.inf)
        for lag in range(y.shape[0] - symbols):
            error = y[symbols + lag] - work.pending[symbols & 1, lag, p]
            metric -= dot(error, error)
        mass[p], best = metric, maximum(metric, best)
    for p in range(mass.shape[0]):
        mass[p] = exp(mass[p] - best)


@inline
def _step_back(n: int, mass: LaneArray, work: _Work) -> None:
    """From the paths' posteriors after symbol n to those before it; and the points', in `own`."""
    futures, (order, states), total = work.branches, work.branches.shape, like(mass, 0)
    for p in range(mass.shape[0]):
        total += mass[p]
    for branch in range(order * states):
        futures[0, branch] = work.totals[n]
    for p in range(mass.shape[0]):
        weight = work.paths[n, _WEIGHT, p]
        future = where(weight > 0, mass[p] / (total * weight), 0)
        scatter(futures[0], work.paths[n, _BRANCH, p], future)
    for s in range(order):
        work.own[s] = 0
    for p in range(mass.shape[0]):
        head, total = work.paths[n, _HEAD, p], like(mass, 0)
        for s in range(order):
            share = work.weights[n, s, p] * gather(futures[s], head)
            work.own[s] += share
            total += share
        mass[p] = total


@kernel
def _llrs(
    y: LaneArray,
    all_taps: LaneArray,
    histories: LaneArray,  # how many of them are told apart
    points: Points,
    loading: float,
    priors: Any,
    comparisons: NDArray[np.uint16],
    llrs: LaneArray,
    alphabet: LaneArray,
    *arrays: LaneArray,
) -> None:
    work = _Work(*arrays)
    symbols, own, alpha = work.weights.shape[0], work.own, work.alpha
    for group in range(y.shape[0]):
        taps, told_apart = of_group(all_taps, group), of_group(histories, group)[0]
        for p in range(alpha.shape[0]):
            alpha[p], work.history[0, p] = 0 if p else 1, 0
            for lag in range(work.pending.shape[1]):
                work.pending[0, lag, p] = 0
        for n in range(symbols):
            for s in range(own.shape[0]):
                own[s] = loading * points.energies[s]
            add_priors(priors, group, n, points.prior_weights, own)
            _weigh(n, y[group, n], taps[0], points, alpha, work)
            _merge(n, work)
            _keep(n, taps, told_apart, alphabet[0], comparisons, alpha, work)
        _end(y[group], symbols, alpha, work)
        for n in range(symbols - 1, -1, -1):
            _step_back(n, alpha, work)
            for bit in range(len(points.by_bit)):
                zeros = ones = like(own, 1e-300)
                for i in range(points.by_bit.shape[2]):
                    zeros += own[points.by_bit[bit, 0, i]]
                    ones += own[points.by_bit[bit, 1, i]]
                write_extrinsic(
                    log(zeros / ones), priors, group, n * len(points.by_bit) + bit, llrs
                )
