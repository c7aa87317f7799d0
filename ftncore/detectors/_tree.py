"""The trees of groups of real symbols, for a K-best search.

A sequence a has the log weight fᵀa − aᵀΛa/2, plus its priors. Gaussians stand in for the symbols
that are not yet decided, and of each stage in turn the surest symbol is decided first. Frames part
ways here, so this works on one at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import inline, kernel
from ftncore.arrays import Array
from ftncore.detectors._survivors import room_for, search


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
    paths: float  # that a level has kept, on average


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
    found = np.empty(priors.shape), np.empty(means.shape)
    given = means, covariances, *groups, *sites, *undecided, priors, points, survivors
    return Found(*found, _search_all(*given, *found) / means.size)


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
) -> int:
    frames, _, most = covariances.shape
    matrix, mean, order = np.empty((most, most)), np.empty(most), np.empty(most, np.intp)
    own, found = np.empty((most, len(points))), np.empty((most, len(points)))
    tree, kept = room_for(most, most, survivors, len(points)), 0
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
                for lag in range(size - level):
                    matrix[level, lag] = matrix[level, level + lag]
            held = search(matrix, True, mean[:size], own, points, tree, found)
            for level in range(size):
                all_held[frame, rows[level]] = held
                for m in range(len(points)):
                    weights[frame, rows[order[level]], m] = np.log(found[level, m])
            kept += tree.counts[1 : size + 1].sum()
    return kept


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
