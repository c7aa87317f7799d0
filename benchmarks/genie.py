"""A bound on maximum likelihood: an exact search of a few symbols, told all the others."""

import numba
import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.link import Batch, Link
from ftncore.view import View


def genie_errors(link: Link, batch: Batch, groups: NDArray[np.intp]) -> Array:
    """Each frame's bit errors. Each row of `groups` has the places of some complex symbols."""
    (z, gram, pam, *_), sent = link.observe(batch, View("match")), batch.symbols.astype(complex)
    blocks = gram.dense()[..., groups[:, :, None], groups[:, None]]
    real = np.kron(blocks.real, np.eye(2)) + np.kron(blocks.imag, [[0, -1], [1, 0]])
    noise, found = (each.take(groups, 1).view(float) for each in (z - gram.times(sent), sent))
    factors = np.broadcast_to(np.linalg.cholesky(real), (*noise.shape, noise.shape[2]))
    white = np.linalg.solve(factors, noise[..., None])[..., 0]
    for place in np.ndindex(noise.shape[:2]):
        _closest(factors[place].T.copy(), white[place], pam.rail.points, found[place])
    sent[:, groups] = found.view(complex)
    bits = pam.demodulate(sent)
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
