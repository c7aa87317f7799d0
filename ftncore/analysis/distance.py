"""The minimum distance of an ISI channel, and the error event that has it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import toeplitz
from scipy.special import ndtr

from ftncore.arrays import Array
from ftncore.constellations import Constellation

LONGEST_EVENT = 32
_SURVIVORS = 2000
_LOADINGS = 1e-2, 1e-3, 1e-4, 1e-5
_LARGEST_COMPLEX_ERROR = 3.5  # least distances; beyond it there would be up to a thousand


class ErrorEvent(NamedTuple):
    """A difference between two sequences of symbols."""

    errors: Array  # over the constellation's least distance
    distance_squared: float  # 2 for a single error without ISI

    def ber(self, constellation: Constellation, noise_variance: ArrayLike) -> NDArray[np.float64]:
        """Its term in the union bound, with the events that are it turned or mirrored.

        Few sequences can have a long event, so that may rule the BER only far below any target.
        """
        points, least = constellation.points, constellation.least_distance
        apart = np.subtract.outer(points, points) / least
        wrong_bits = (constellation.labels[:, None] != constellation.labels).sum(axis=2)
        pairs = [abs(apart - error) < 1e-6 for error in self.errors]
        chance = np.prod([each.sum() / constellation.order for each in pairs])
        bits = sum(wrong_bits[each].mean() for each in pairs) / constellation.bits_per_symbol
        rotated = np.multiply.outer(np.exp(2j * np.pi * np.arange(8) / 8), points)[..., None]
        symmetries = (abs(rotated - points).min(axis=2).max(axis=1) < 1e-6).sum()
        snr = self.distance_squared * least**2 / (8 * np.asarray(noise_variance))
        return np.asarray(symmetries * chance * bits * ndtr(-np.sqrt(snr)))


def closest_event(autocorrelation: Array, constellation: Constellation) -> ErrorEvent:
    """Among those of up to `LONGEST_EVENT` symbols. The search is K-best: it gives an upper bound.

    Events grow a symbol at a time, guided by the Cholesky factor of G, diagonally loaded, or else
    almost any beginning would look free at a null. Each is measured by G itself.
    """
    lags = np.pad(autocorrelation, (0, LONGEST_EVENT))[:LONGEST_EVENT] / autocorrelation[0].real
    gram = toeplitz(lags if constellation.dimensions == 2 else lags.real)
    points, least = constellation.points, constellation.least_distance
    errors = np.unique((np.subtract.outer(points, points) / least).round(9))
    errors = errors[abs(errors) < _LARGEST_COMPLEX_ERROR] if np.iscomplexobj(points) else errors
    best = ErrorEvent(errors[abs(abs(errors) - 1) < 1e-6][:1], 2.0)
    dip = np.linalg.eigvalsh(gram)[0]
    for loading in [loading for loading in _LOADINGS if loading > dip] or [0.0]:
        best = _searched(gram, loading, errors, best)
    return best


def _searched(gram: Array, loading: float, errors: Array, best: ErrorEvent) -> ErrorEvent:
    loaded = gram + loading * np.eye(len(gram))
    factor = np.linalg.cholesky(loaded[::-1, ::-1]).conj().T[::-1, ::-1]  # lower, and FᴴF = loaded
    events, costs, energies = np.zeros((1, 0), gram.dtype), np.zeros(1), np.zeros(1)
    for n in range(len(gram)):
        new = errors if n else errors[len(errors) // 2 + 1 :]  # an event or its negative
        grown = costs + abs(events @ factor[n, :n] + factor[n, n] * new[:, None]) ** 2
        (kept,) = np.nonzero(grown.ravel() < best.distance_squared * (1 if loading else 0.5))
        kept = kept[np.argsort(grown.ravel()[kept])[:_SURVIVORS]]
        if not len(kept):
            break
        error, before, costs = new[kept // len(costs)], kept % len(costs), grown.ravel()[kept]
        overlap = (error.conj() * (events[before] @ gram[n, :n])).real
        energies = energies[before] + abs(error) ** 2 + 2 * overlap
        events = np.column_stack([events[before], error])
        if 2 * energies.min() < best.distance_squared - 1e-6:
            best = ErrorEvent(events[energies.argmin()], 2 * float(energies.min()))
    return best
