"""K-best search of a whole frame, for interference that no small trellis can remember.

This is expectation propagation by groups. Each real symbol has a Gaussian site, which starts from
any relaxation. A tree search weighs the sequences of each group, with the sites standing in for
all other symbols; and each site is then refitted to its symbol's weights. The groups' borders move
from round to round, so that errors which straddle one are seen whole.

At a low SNR no search can hold the likely sequences, and what it keeps is too sure. As far
as that happens, plain EP has the last word.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_expit, log_softmax, logsumexp, softmax

from ftncore import _banded
from ftncore._simd import LaneArray, kernel, of_group
from ftncore.arrays import Array
from ftncore.constellations import Pam
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors._survivors import REACH
from ftncore.detectors._tree import Gaussians, Groups, group_weights
from ftncore.detectors.ep import ep_llrs
from ftncore.detectors.trellis_limits import survivors_for
from ftncore.tally import spend

_ROUNDS, _STEP = 4, 0.5
_FIRST_VARIANCE, _SHARPENING = 0.3, 0.5  # the least that a site may have, and its fall in a round
_LEAST_VARIANCE = 1e-4
_MOST_OVERCHARGE = 4  # less would blur the symbols that priors have nearly settled


class Priors(NamedTuple):
    """Those of a block's real symbols."""

    bits: Array  # (frames, rows, bits) LLRs
    points: Array  # (frames, rows, M) logarithms
    variances: Array
    undecided: Gaussians  # which stand for them until the search comes to the symbol

    @classmethod
    def of(cls, block: AnyBlock, rail: Pam) -> "Priors":
        bits = np.zeros((block.rows, block.symbols * (1 + block.is_complex), rail.bits_per_symbol))
        if block.received.priors is None:
            variances = np.full(bits.shape[:2], rail.symbol_variance)
            points = np.zeros((*bits.shape[:2], rail.order))
            return cls(bits, points, variances, Gaussians(0 * variances, 1 / variances))
        bits[:] = block.received.priors.reshape(bits.shape)
        means, variances = _moments(points := bits @ (0.5 - rail.labels.T), rail)
        variances = variances.clip(_LEAST_VARIANCE, rail.symbol_variance)
        precisions = 1 / np.maximum(variances, _room_for_rivals(points, means, rail))
        return cls(bits, points, variances, Gaussians(means * precisions, precisions))


def group_llrs(block: BandedBlock, rail: Pam, paths: int | None = None) -> NDArray[np.float32]:
    """By default, the antennas set the number of `paths`."""
    bit_priors, priors, variances, undecided = Priors.of(block, rail)
    sites = undecided
    if (x := block.received.x) is not None:
        x = np.ascontiguousarray(x).view(x.real.dtype).astype(float)
        precisions = 1 / np.minimum(_FIRST_VARIANCE + _doubt(x), variances)
        sites = Gaussians(x * precisions, precisions)
    stages, survivors = _search_plan(block, rail)
    groupings = [_groups(block, each, stages) for each in block.groupings]
    posterior = _Posterior(block)
    for number in range(_ROUNDS + 1):
        groups = groupings[number % len(groupings)]
        means, covariances = posterior.given(sites, groups)
        found = group_weights(
            means, covariances, groups, sites, undecided, priors, rail.points, paths or survivors
        )
        spend(block, _round_operations(block, rail, groups, found.paths))
        if number < _ROUNDS:
            floor = _FIRST_VARIANCE * _SHARPENING**number
            sites = _refitted(sites, means, covariances[..., 0], found.weights, rail, floor)
    plain = ep_llrs(block).reshape(bit_priors.shape) + bit_priors
    # On average, half of a search comes before a symbol; what is dropped later does it no harm.
    llrs = _mixed(np.sqrt(found.held)[..., None], _llrs(found.weights, rail), plain)
    return np.asarray(llrs - bit_priors, np.float32).reshape(block.rows, -1)


def _round_operations(block: BandedBlock, rail: Pam, groups: Groups, paths: float) -> float:
    d, sizes = block.constellation.dimensions, np.diff(groups.starts)
    memory, size = d * block.isi.shape[2] - 1, float(np.average(sizes, weights=sizes))
    each = operations.factorisation(memory, 1) + operations.substitution(memory, 1)
    each += operations.inversion(memory, 1, int(_lags_within(groups).max()))
    each += operations.group_factorisation(size)
    each += operations.tree_search(size / 2, rail.order, paths)
    return d * (each + operations.moments(rail, block.has_priors))


def _llrs(weights: Array, rail: Pam) -> Array:
    ones = rail.labels.T == 1
    llrs = [logsumexp(weights[..., ~b], -1) - logsumexp(weights[..., b], -1) for b in ones]
    return np.stack(llrs, -1)


def _mixed(share: Array, first: Array, second: Array) -> Array:
    """The LLRs of a mixture of two beliefs, in which the first has that share."""
    with np.errstate(divide="ignore"):
        own, rest = np.log(share), np.log1p(-share.clip(max=1))
    zero, one = (
        np.logaddexp(own + log_expit(sign * first), rest + log_expit(sign * second))
        for sign in (1, -1)
    )
    return np.asarray(zero - one)


def _search_plan(block: BandedBlock, rail: Pam) -> tuple[NDArray[np.intp], int]:
    """Each symbol's stage, and the number of survivors.

    In overloaded MIMO, a symbol period's first symbols are guesses until its last ones test
    them. So each period is finished before the next, lest their guesses multiply.
    """
    surplus = block.gram.antennas.surplus(block.constellation.dimensions)
    stages = np.arange(block.symbols) // block.gram.antennas.transmit * bool(surplus)
    return stages, survivors_for(rail.order**surplus)


def _groups(block: BandedBlock, labels: NDArray[np.intp], stages: NDArray[np.intp]) -> Groups:
    labels, stages = block.ordered(np.stack([labels, stages])).repeat(1 + block.is_complex, axis=1)
    rows, sizes = np.argsort(labels, kind="stable"), np.unique(labels, return_counts=True)[1]
    return Groups(rows, np.append(0, sizes.cumsum()), stages[rows])


def _lags_within(groups: Groups) -> NDArray[np.intp]:
    """From each row to the later ones of its group; and then 0."""
    rows, sizes = groups.rows, np.diff(groups.starts)
    last = np.repeat(groups.starts[1:] - 1, sizes)[:, None]
    later = np.arange(len(rows))[:, None] + np.arange(1, max(2, sizes.max()))
    lags = (rows.take(later, mode="clip") - rows[:, None]) * (later <= last)
    return np.asarray(lags[np.argsort(rows)])


def _doubt(x: Array) -> Array:
    """The variance of a choice between the two points around x, whose mean is x."""
    return np.asarray(1 - ((x + 1) % 2 - 1) ** 2)


def _moments(weights: Array, rail: Pam) -> tuple[Array, Array]:
    chances = softmax(weights, axis=-1)
    means = chances @ rail.points
    return means, chances @ rail.points**2 - means**2


def _room_for_rivals(priors: Array, means: Array, rail: Pam) -> Array:
    """The least variance at which a Gaussian does not rule out a point that the priors allow.

    A prior's own variance would charge e^L/2 for a bit whose LLR is L. Where that prior is wrong,
    the search would then drop the true path before it came to the symbol.
    """
    costs = -log_softmax(priors, axis=-1)
    least = (rail.points - means[..., None]) ** 2 / (2 * (1 + _MOST_OVERCHARGE * costs))
    return np.asarray(least.max(axis=-1, where=costs < REACH, initial=0))


def _refitted(
    sites: Gaussians, means: Array, variances: Array, weights: Array, rail: Pam, floor: float
) -> Gaussians:
    """As in `ep`, a site that would be wider than the alphabet is left as it was."""
    wanted_means, wanted = _moments(weights, rail)
    cavity = np.maximum(1 / variances - sites.precisions, 1e-9)
    sharpness = 1 / np.maximum(wanted, np.minimum(0.5 / cavity, floor))
    step = _STEP * (sharpness - cavity > 1 / rail.symbol_variance)
    return Gaussians(
        sites.scaled_z + step * (wanted_means * sharpness - means / variances),
        sites.precisions + step * (sharpness - 1 / variances),
    )


class _Posterior:
    """That of a block's real symbols, if they were Gaussians."""

    def __init__(self, block: BandedBlock) -> None:
        self._scaled_z = block.scaled_z().rails()
        self._lags = _banded.on_rails(block.isi, block.is_complex)
        (_, rows, width), beside = self._lags.shape, self._lags.beside
        self._band = beside(rows + 2 * (width - 1), width)
        self._work = beside(width), beside(self._band.shape[0])

    def given(self, sites: Gaussians, groups: Groups) -> tuple[Array, Array]:
        """Their means, and their covariances with themselves and the rest of their groups."""
        shape, frames, wanted = self._scaled_z.shape, len(sites.scaled_z), _lags_within(groups)
        means, variances = (LaneArray.pack(each, float) for each in sites)
        below = means.beside(shape[0], *wanted.shape)
        work = self._band, _banded.window_for(self._band, int(wanted.max())), *self._work
        _infer(self._scaled_z, self._lags, means, variances, below, wanted, *work)
        later = below.reshaped(shape[0], wanted.size).unpack(frames).reshape(frames, *wanted.shape)
        return means.unpack(frames), np.dstack([variances.unpack(frames), later])


@kernel
def _infer(
    scaled_z: LaneArray,
    isi: LaneArray,
    means: LaneArray,
    variances: LaneArray,
    below: LaneArray,
    wanted: NDArray[np.intp],
    band: LaneArray,
    window: LaneArray,
    scratch: LaneArray,
    x: LaneArray,
) -> None:
    """`means` and `variances` come in holding the sites' weighted means and precisions."""
    margin = band.shape[1] - 1
    for group in range(scaled_z.shape[0]):
        lags = of_group(isi, group)
        for n in range(scaled_z.shape[1]):
            band[n + margin, 0] = lags[n, 0] + variances[group, n]
            x[n + margin] = scaled_z[group, n] + means[group, n]
        _banded.factorise(band, lags, scratch)
        _banded.substitute_forward(band, x)
        _banded.substitute_backward(band, x)
        _banded.invert_diagonal(band, window, variances[group], below[group], wanted)
        for n in range(scaled_z.shape[1]):
            means[group, n] = x[n + margin]
