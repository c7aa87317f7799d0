"""The minimum distance of an ISI channel."""

import numpy as np
from numpy.typing import ArrayLike


def minimum_distance_squared(taps: ArrayLike, longest: int = 24, beam: int = 4000) -> float:
    """d²min of binary signalling, normalised so that a channel without ISI has 2.

    Error sequences of up to `longest` symbols are grown a symbol at a time, keeping the `beam`
    that have gathered the least energy, so strictly the result is an upper bound.
    """
    v = np.asarray(taps, dtype=float) / np.linalg.norm(taps)
    energy, pending = v[:1] ** 2, np.append(v[1:], 0)[None]
    best = 1.0
    for _ in range(longest):
        outputs = np.concatenate([pending + error * v for error in (-1, 0, 1)])
        energy = np.tile(energy, 3) + outputs[:, 0] ** 2
        pending = np.pad(outputs[:, 1:], ((0, 0), (0, 1)))
        best = min(best, np.min(energy + (pending**2).sum(axis=1), initial=best))
        kept = np.argsort(energy)[: min(beam, np.count_nonzero(energy < best))]
        energy, pending = energy[kept], pending[kept]
    return 2 * float(best)
