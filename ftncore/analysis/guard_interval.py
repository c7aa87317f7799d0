"""The silence that a precoder needs between its frames.

A frame is simulated with silence around it, and a precoder can hide symbols there: near a null its
waveforms reach far beyond the frame's pulses. So it pays for as many silent pulses as keep the
frames of an endless train apart.
"""

import bisect
import functools

import numpy as np

from ftncore.arrays import Array
from ftncore.link_model import LinkModel
from ftncore.precoders.whole_frame import WholeFramePrecoder

_ERROR_RATE, _ALLOWED_DB = 1e-5, 0.1  # what the other frames may cost, and where
_ENOUGH_SYMBOLS = 512  # a longer frame's ends are like this one's, but for its eigenvectors
_END = 512  # the pulses at each end of a frame that other frames feel
LONGEST_GUARD = 256  # frames that are further apart count as not interfering


@functools.lru_cache(maxsize=64)
def guard_periods(link: LinkModel, symbols: int, crowding: float) -> int:
    """`crowding` is the symbols' energy in a dimension, over that of half their least distance.

    `thp` needs none, since it can go on from one frame into the next.
    """
    if not link.precoder or link.precoder.has_modulo:
        return 0
    is_eigen = link.precoder == WholeFramePrecoder("eigen")
    length = symbols if is_eigen else min(symbols, _ENOUGH_SYMBOLS)
    precoder = link.precoder.linear_map(link.tau, link.pulse, length)
    matrix = precoder.apply(np.eye(length + -length % precoder.weights.shape[1])).T
    usual = 0 if link.precoder.removes_isi else _usual(link, matrix)

    def is_enough(gap: int) -> bool:
        interference = _interference(link, matrix, gap)
        return interference.sum() <= usual or _is_harmless(crowding * interference, symbols)

    return 0 if is_enough(0) else bisect.bisect(range(LONGEST_GUARD), False, key=is_enough)


def _is_harmless(variances: Array, symbols: int) -> bool:
    """As noise, at half a least distance of 1. It falls on a few symbols, so no mean will do."""
    from scipy.special import ndtr, ndtri  # SciPy is slow to import

    margin = -ndtri(_ERROR_RATE)
    added = ndtr(-((margin**-2 + variances) ** -0.5)) - _ERROR_RATE
    return bool(_ERROR_RATE + added.sum() / symbols <= ndtr(-margin * 10 ** (-_ALLOWED_DB / 20)))


def _usual(link: LinkModel, matrix: Array) -> float:
    """What frames without a precoder meet, for which no study pays.

    It is scaled down by the share of the interference within a frame that the precoder removes.
    """
    gram = link.pulse.gram(link.tau, len(matrix))
    ours, plain = (
        np.linalg.norm(each - np.diag(each.diagonal())) ** 2 / len(each)
        for each in (matrix.conj().T @ gram @ matrix, gram)
    )
    share = 1 if ours >= plain else ours / plain
    return float(1.001 * share * _interference(link, np.eye(len(matrix)), 0).sum())


def _interference(link: LinkModel, matrix: Array, gap: int) -> Array:
    """The energy, over Es, that each symbol's matched filter gets from the other frames."""
    first, last = matrix[:_END], matrix[-_END:]
    period, places = len(matrix) + gap, np.arange(len(first))
    total = np.zeros(matrix.shape[1])
    for silence in range(gap, gap + LONGEST_GUARD, period):
        overlaps = link.pulse.autocorrelation(link.tau * (silence + np.arange(2 * len(first))))
        between = overlaps[places[:, None] + len(first) - places]
        energies = abs(first.conj().T @ between @ last) ** 2
        total += energies.sum(axis=0) + energies.sum(axis=1)
    return total
