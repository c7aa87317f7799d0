"""The minimum distance of an ISI channel, and the error event that has it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import toeplitz
from scipy.special import ndtr

from ftncore.constellations import Constellation

LONGEST_EVENT = 32
_BEAM = 2000
_LIFTS = 1e-2, 1e-3, 1e-4, 1e-5
_LARGEST_COMPLEX_ERROR = 3.5  # least distances; beyond it there would be up to a thousand


class ErrorEvent(NamedTuple):
    """A difference between two sequences of symbols."""

    errors: NDArray[Any]  # over the constellation's least distance
    distance_squared: float  # 2 for a single error without ISI

    def ber(self, pam: Constellation, noise_variance: ArrayLike) -> NDArray[np.float64]:
        """Its term in the union bound, with the events that are it turned or mirrored.

        Few sequences can have a long event, so that may rule the BER only far below any target.
        """
        apart = np.subtract.outer(pam.points, pam.points) / pam.least_distance
        wrong_bits = (pam.labels[:, None] != pam.labels).sum(axis=2)
        pairs = [abs(apart - error) < 1e-6 for error in self.errors]
        chance = np.prod([each.sum() / pam.order for each in pairs])
        bits = sum(wrong_bits[each].mean() for each in pairs) / pam.bits_per_symbol
        turned = np.multiply.outer(np.exp(2j * np.pi * np.arange(8) / 8), pam.points)[..., None]
        symmetries = (abs(turned - pam.points).min(axis=2).max(axis=1) < 1e-6).sum()
        snr = self.distance_squared * pam.least_distance**2 / (8 * np.asarray(noise_variance))
        return np.asarray(symmetries * chance * bits * ndtr(-np.sqrt(snr)))


def closest_event(autocorrelation: NDArray[Any], pam: Constellation) -> ErrorEvent:
    """Among those of up to `LONGEST_EVENT` symbols. The search is a beam: it gives an upper bound.

    Events grow a symbol at a time, guided by the Cholesky factor of G plus a lift, without which
    almost any beginning would look free at a null. Each is measured by G itself.
    """
    lags = np.pad(autocorrelation, (0, LONGEST_EVENT))[:LONGEST_EVENT] / autocorrelation[0].real
    gram = toeplitz(lags if pam.dimensions == 2 else lags.real)
    errors = np.unique((np.subtract.outer(pam.points, pam.points) / pam.least_distance).round(9))
    errors = errors[abs(errors) < _LARGEST_COMPLEX_ERROR] if pam.dimensions == 2 else errors
    best = ErrorEvent(errors[abs(abs(errors) - 1) < 1e-6][:1], 2.0)
    dip = np.linalg.eigvalsh(gram)[0]
    for lift in [lift for lift in _LIFTS if lift > dip] or [0.0]:
        best = _searched(gram, lift, errors, best)
    return best


def _searched(
    gram: NDArray[Any], lift: float, errors: NDArray[Any], best: ErrorEvent
) -> ErrorEvent:
    lifted = gram + lift * np.eye(len(gram))
    factor = np.linalg.cholesky(lifted[::-1, ::-1]).conj().T[::-1, ::-1]  # lower, and FᴴF = lifted
    events, costs, energies = np.zeros((1, 0), gram.dtype), np.zeros(1), np.zeros(1)
    for n in range(len(gram)):
        new = errors if n else errors[len(errors) // 2 + 1 :]  # an event or its negative
        grown = costs + abs(events @ factor[n, :n] + factor[n, n] * new[:, None]) ** 2
        (kept,) = np.nonzero(grown.ravel() < best.distance_squared * (1 if lift else 0.5))
        kept = kept[np.argsort(grown.ravel()[kept])[:_BEAM]]
        if not len(kept):
            break
        error, before, costs = new[kept // len(costs)], kept % len(costs), grown.ravel()[kept]
        overlap = (error.conj() * (events[before] @ gram[n, :n])).real
        energies = energies[before] + abs(error) ** 2 + 2 * overlap
        events = np.column_stack([events[before], error])
        if 2 * energies.min() < best.distance_squared - 1e-6:
            best = ErrorEvent(events[energies.argmin()], 2 * float(energies.min()))
    return best
