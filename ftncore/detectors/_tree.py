"""A K-best search over one group of real symbols, with soft outputs.

A sequence a has the log weight fᵀa − aᵀΛa/2, plus its priors. Gaussians stand in for the symbols
that are not yet decided, and of each stage in turn the surest symbol is decided first. Frames part
ways here, so this works on one at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import inline, kernel
from ftncore.arrays import Array

REACH = 14.0  # a path that is so much less likely than the best is dropped
_DEEPEST = 400.0  # and none counts as less likely than this, lest its chance underflow


class Gaussians(NamedTuple):
    """One for each of `(frames, rows)` symbols."""

    scaled_z: Array
    precisions: Array


class Groups(NamedTuple):
    """Group k has `rows[starts[k] : starts[k + 1]]`, in rising order."""

    rows: NDArray[np.intp]
    starts: NDArray[np.intp]
    stages: NDArray[np.intp]  # beside `rows`; a group's lower ones are decided first


class Found(NamedTuple):
    weights: Array  # `(frames, rows, M)` logarithms, as the priors are
    held: Array  # `(frames, rows)` chances that the search has kept the group's true sequence


def group_weights(
    means: Array,
    covariances: Array,
    groups: Groups,
    sites: Gaussians,
    undecided: Gaussians,
    priors: Array,
    points: Array,
    survivors: int,
) -> Found:
    """From a posterior that holds `sites`.

    `covariances[:, n, l]` is that of row n and the one that comes l later in its group.
    """
    found = Found(np.empty(priors.shape), np.empty(means.shape))
    _search_all(means, covariances, *groups, *sites, *undecided, priors, points, survivors, *found)
    return found


@kernel
def _search_all(
    means: Array,
    covariances: Array,
    all_rows: NDArray[np.intp],
    starts: NDArray[np.intp],
    all_stages: NDArray[np.intp],
    site_fields: Array,
    site_precisions: Array,
    scaled_z: Array,
    precisions: Array,
    priors: Array,
    points: Array,
    survivors: int,
    weights: Array,
    all_held: Array,
) -> None:
    frames, _, most = covariances.shape
    matrix, mean, order = np.empty((most, most)), np.empty(most), np.empty(most, np.intp)
    own, found = np.empty((most, len(points))), np.empty((most, len(points)))
    expected, paths = np.empty((2, survivors, most)), np.empty((2, survivors, most), np.uint8)
    scores, grown = np.empty((2, survivors)), np.empty((2, survivors * len(points)))
    for frame in range(frames):
        for group in range(len(starts) - 1):
            rows = all_rows[starts[group] : starts[group + 1]]
            size = len(rows)
            for i in range(size):
                mean[i] = means[frame, rows[i]]
                for j in range(i + 1):
                    matrix[i, j] = matrix[j, i] = covariances[frame, rows[j], i - j]
            for i in range(size):
                n = rows[i]
                more = precisions[frame, n] - site_precisions[frame, n]
                _add_site(matrix, mean, size, i, scaled_z[frame, n] - site_fields[frame, n], more)
            _sort_and_factorise(matrix, mean, size, all_stages[starts[group] :], order)
            for level in range(size):
                n = rows[order[level]]
                for m, point in enumerate(points):
                    stand_in = (scaled_z[frame, n] - precisions[frame, n] * point / 2) * point
                    own[level, m] = priors[frame, n, m] - stand_in
            held = _search(matrix, mean, size, own, points, expected, paths, scores, grown, found)
            for level in range(size):
                all_held[frame, rows[level]] = held
                for m in range(len(points)):
                    weights[frame, rows[order[level]], m] = np.log(found[level, m])


@inline
def _add_site(
    covariance: Array, mean: Array, size: int, n: int, weighted_mean: float, precision: float
) -> None:
    """Multiply the Gaussian by exp(weighted_mean aₙ − precision aₙ²/2)."""
    scale = 1 / max(1 + precision * covariance[n, n], 1e-9)
    step = (weighted_mean - precision * mean[n]) * scale
    for i in range(size):
        mean[i] += covariance[i, n] * step
    for i in range(size):
        if i != n:
            share = covariance[i, n] * precision * scale
            for j in range(size):
                covariance[i, j] -= share * covariance[n, j]
    for j in range(size):
        covariance[n, j] *= scale


@inline
def _sort_and_factorise(matrix: Array, mean: Array, size: int, stages: Array, order: Array) -> None:
    """Row n then holds the variance of symbol n given those before, and its sway on those after."""
    for n in range(size):
        order[n] = n
    for n in range(size):
        surest = n
        for i in range(n + 1, size):
            if (stages[order[i]], matrix[i, i]) < (stages[order[surest]], matrix[surest, surest]):
                surest = i
        order[n], order[surest], mean[n], mean[surest] = (
            order[surest],
            order[n],
            mean[surest],
            mean[n],
        )
        for i in range(size):
            matrix[n, i], matrix[surest, i] = matrix[surest, i], matrix[n, i]
        for i in range(size):
            matrix[i, n], matrix[i, surest] = matrix[i, surest], matrix[i, n]
        matrix[n, n] = max(matrix[n, n], 1e-15)
        for i in range(n + 1, size):
            matrix[n, i] /= matrix[n, n]
        for i in range(n + 1, size):
            for j in range(n + 1, size):
                matrix[i, j] -= matrix[i, n] * matrix[n, j]


@inline
def _search(
    factor: Array,
    mean: Array,
    size: int,
    own: Array,
    points: Array,
    expected: Array,
    paths: Array,
    scores: Array,
    grown: Array,
    found: Array,
) -> float:
    """Adds up each point's chance in `found`, and returns the share that was never dropped.

    A dropped path leaves the chance that it then had with all its points. Were it forgotten, a
    point that priors speak against would lose more than its due.
    """
    count, order, survivors, held = 1, len(points), scores.shape[1], 1.0
    scores[0, 0] = 0.0
    for i in range(size):
        expected[0, 0, i] = mean[i]
        for m in range(order):
            found[i, m] = 0.0
    for n in range(size):
        old, new, best = n & 1, ~n & 1, -np.inf
        for path in range(count):
            for m in range(order):
                error = points[m] - expected[old, path, n]
                score = scores[old, path] + own[n, m] - error * error / (2 * factor[n, n])
                grown[0, path * order + m], best = score, max(score, best)
        _share_out(held, grown[0], count * order, best, grown[1])
        least, kept, held = _least_kept(grown[0], count * order, best, survivors), 0, 0.0
        for path in range(count):
            dropped = 0.0
            for m in range(order):
                score, chance = grown[0, path * order + m], grown[1, path * order + m]
                stays = score >= least and kept < survivors
                held += chance * stays
                if not stays or n == size - 1:
                    found[n, m] += chance
                    dropped += chance
                    continue
                error = points[m] - expected[old, path, n]
                for i in range(n):
                    paths[new, kept, i] = paths[old, path, i]
                for i in range(n + 1, size):
                    expected[new, kept, i] = expected[old, path, i] + factor[n, i] * error
                paths[new, kept, n], scores[new, kept] = m, score - best
                kept += 1
            for i in range(n):
                found[i, paths[old, path, i]] += dropped
        count = kept
    return held


@inline
def _share_out(total: float, scores: Array, count: int, best: float, chances: Array) -> None:
    weight = 0.0
    for i in range(count):
        chances[i] = np.exp(max(scores[i] - best, -_DEEPEST))
        weight += chances[i]
    for i in range(count):
        chances[i] *= total / weight


@inline
def _least_kept(scores: Array, count: int, best: float, survivors: int) -> float:
    """A threshold that at most `survivors` reach, by bisection."""
    low, high, middle = best - REACH, best, best - REACH
    for _ in range(10):
        above = 0
        for i in range(count):
            above += scores[i] >= middle
        if above > survivors:
            low = middle
        elif (high := middle) == low:
            break
        middle = (low + high) / 2
    return high
