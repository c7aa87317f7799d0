"""The silence that a precoder needs between its frames.

A frame is simulated with silence around it, and a precoder can hide symbols there: near a null its
waveforms reach far beyond the frame's pulses. So it pays for as many silent pulses as keep the
frames of an endless train apart.
"""

import bisect
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.radio import Radio
from ftncore.precoding import whole_frame
from ftncore.precoding.given import Precoded

Array = NDArray[Any]

_ALLOWED = 0.01  # of the frame's energy
_ENOUGH_SYMBOLS = 512  # a longer frame's ends are like this one's
_REACH = 256  # pulses between two frames that can still interfere


@functools.lru_cache(maxsize=64)
def silent_pulses(radio: Radio, symbols: int) -> int:
    """None behind `thp`, whose pulses are neither large nor tuned to each other."""
    if not radio.precoder or radio.precoder.kind == "thp":
        return 0
    matrix = _matrix(radio, min(symbols, _ENOUGH_SYMBOLS))
    allowed = max(_ALLOWED * symbols, _usual(radio, matrix))
    if _interference(radio, matrix, 0) <= allowed:
        return 0
    return bisect.bisect(
        range(_REACH), False, key=lambda gap: _interference(radio, matrix, gap) <= allowed
    )


def _matrix(radio: Radio, symbols: int) -> Array:
    """`(pulses, symbols)`, with any block made whole."""
    assert radio.precoder is not None
    if not radio.precoder.is_given:
        return whole_frame.matrix_of(radio.precoder.kind, symbols, radio.tau, radio.pulse)
    given = Precoded(radio)
    return given.precoded(np.eye(given.times(symbols) * given.count)).T


def _usual(radio: Radio, matrix: Array) -> float:
    """What frames without a precoder meet, for which no study pays.

    It is scaled down by the share of the interference within a frame that the precoder removes.
    """
    gram = whole_frame.pulse_gram(len(matrix), radio.tau, radio.pulse)
    ours, plain = (
        np.linalg.norm(each - np.diag(each.diagonal())) ** 2 / len(each)
        for each in (matrix.conj().T @ gram @ matrix, gram)
    )
    share = 1 if ours >= plain else ours / plain
    return float(1.001 * share * _interference(radio, np.eye(len(matrix)), 0))


def _interference(radio: Radio, matrix: Array, gap: int) -> float:
    """The energy, over Es, that all of a frame's matched filters get from the other frames."""
    pulses, total = len(matrix), 0.0
    places, lags = np.arange(pulses), np.arange(1 - pulses, pulses)
    for start in range(pulses + gap, pulses + gap + _REACH, pulses + gap):
        overlaps = radio.pulse.autocorrelation(radio.tau * (start + lags))
        between = overlaps[places[:, None] - places + pulses - 1]
        total += 2 * np.linalg.norm(matrix.conj().T @ between @ matrix) ** 2
    return float(total)
