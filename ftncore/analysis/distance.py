"""The minimum distance of an ISI channel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LONGEST, _BEAM = 24, 4000


def minimum_distance_squared(taps: ArrayLike, points: NDArray[Any] | None = None) -> float:
    """d²min of these points, or of binary ones, scaled so that a channel without ISI has 2.

    Error sequences of up to 24 symbols are grown a symbol at a time, keeping those that have
    gathered the least energy, so strictly the result is an upper bound.
    """
    v = np.asarray(taps) / np.linalg.norm(taps)
    errors = np.array([-1, 0, 1]) if points is None else np.subtract.outer(points, points)
    errors = np.unique((errors / abs(errors[errors != 0]).min()).round(9))
    errors = errors[abs(errors) < 3.5]  # larger ones begin or end no short event
    first = errors[(errors.real > 0) | ((errors.real == 0) & (errors.imag > 0))]
    energy, pending = abs(first * v[0]) ** 2, np.outer(first, np.append(v[1:], 0))
    best = 1.0
    for _ in range(_LONGEST):
        energies = (energy + abs(pending[:, 0] + errors[:, None] * v[0]) ** 2).ravel()
        kept = np.argsort(energies)[: min(_BEAM, np.count_nonzero(energies < best))]
        error, path = np.divmod(kept, max(len(energy), 1))
        outputs = pending[path] + errors[error, None] * v
        energy, pending = energies[kept], np.pad(outputs[:, 1:], ((0, 0), (0, 1)))
        best = min(best, np.min(energy + (abs(pending) ** 2).sum(axis=1), initial=best))
    return 2 * float(best)
