"""A bound on maximum likelihood: an exact search of a few symbols, told all the others."""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from ftncore.link import Batch, Link
from ftncore.view import View

Array = NDArray[Any]


def genie_errors(link: Link, batch: Batch, group: int) -> Array:
    """Each frame's bit errors. The frame is a whole number of groups of complex symbols."""
    (z, gram, pam, *_), sent = link.observe(batch, View("match")), batch.symbols
    first = gram.band(group - 1)[..., None, :, :]
    rows, columns = np.tril_indices(group)
    starts = np.arange(0, sent.shape[1], group)[:, None]
    blocks = np.zeros((*first.shape[:-3], len(starts), group, group), complex)
    blocks[..., rows, columns] = lower = first[..., 0, rows - columns, starts + columns]
    blocks[..., columns, rows] = lower.conj()
    real = np.kron(blocks.real, np.eye(2)) + np.kron(blocks.imag, [[0, -1], [1, 0]])
    shape = len(sent), len(starts), 2 * group
    factors = np.broadcast_to(np.linalg.cholesky(real), (*shape, 2 * group))
    noise = (z - gram.times(sent)).view(float).reshape(shape)
    white = np.linalg.solve(factors, noise[..., None])[..., 0]
    found = sent.astype(complex).view(float).reshape(shape)
    for place in np.ndindex(shape[:2]):
        _closest(factors[place].T.copy(), white[place], pam.rail.points, found[place])
    bits = pam.demodulate(found.reshape(len(sent), -1).view(complex))
    return np.asarray((bits != batch.sent).sum(axis=1))


@numba.njit
def _closest(upper: Array, noise: Array, points: Array, symbols: Array) -> None:
    """A sphere decoder, which replaces the sent `symbols` by any that lie closer."""
    size, sent = len(noise), symbols.copy()
    tried, costs, trial = np.zeros(size, np.intp), np.zeros(size + 1), sent.copy()
    level, radius = size - 1, (noise**2).sum()
    while level < size:
        if tried[level] == len(points):
            tried[level], level = 0, level + 1
            continue
        trial[level], left = points[tried[level]], noise[level]
        tried[level] += 1
        for later in range(level, size):
            left += upper[level, later] * (sent[later] - trial[later])
        costs[level] = costs[level + 1] + left**2
        if costs[level] < radius and level:
            level -= 1
        elif costs[level] < radius:
            radius, symbols[:] = costs[0], trial
