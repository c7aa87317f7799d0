"""Maximum-likelihood sequence estimation by the Viterbi algorithm.

A state holds the last L symbols as base-M digits, the newest last. Each survivor's choices, the
oldest symbols that it left behind, are packed as digits into the mantissas of doubles.
"""

import numpy as np
from numpy.typing import NDArray

from ftncore._banded import rows_of_lags
from ftncore._simd import LaneArray, dot, inline, kernel, like, maximum, of_group, real, where
from ftncore.arrays import Array
from ftncore.detectors import _operations as operations
from ftncore.detectors import trellis_limits
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import HardDetector
from ftncore.tally import spend


class MlseDetector(HardDetector):
    r"""Maximum-likelihood sequence estimation (MLSE) by the Viterbi algorithm.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam, Psk or Apsk
        The constellation, with M points.

    Notes
    -----
    The detector finds the sequence

    .. math:: \hat{a} = \arg\min_a \|y - Va\|^2

    on a trellis of :math:`M^L` states with Ungerboeck's branch metric, and traces it back from the
    end of the frame. The cost per symbol is :math:`O(M^{L+1})`. If the trellis needs more than
    262,144 states or 1 GiB, ``decide`` raises :class:`ValueError`.

    References
    ----------
    * G. D. Forney, "Maximum-likelihood sequence estimation of digital sequences in the presence of
      intersymbol interference", *IEEE Trans. Inf. Theory*, vol. 18, no. 3, pp. 363–378, 1972.
    * G. Ungerboeck, "Adaptive maximum-likelihood receiver for carrier-modulated data-transmission
      systems", *IEEE Trans. Commun.*, vol. 22, no. 5, pp. 624–636, 1974.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> symbols = MlseDetector(taps, pam).decide(y, noise_variance=0.01)
    >>> int((pam.demodulate(symbols) != bits).sum())
    0
    """

    def _symbols(self, block: AnyBlock) -> Array:
        points, symbols = block.constellation.points, block.symbols
        states, digits = len(points) ** block.memory, trellis_limits.choices_in_a_word(len(points))
        if not trellis_limits.fits_viterbi(len(points), states, symbols):
            cause = trellis_limits.refusal(len(points), block.memory, symbols, "MLSE")
            raise ValueError(f"{cause}; use ReducedBcjrDetector (the receiver bcjr-reduced)")
        trellis_limits.check_order(len(points))
        block = block.narrowed()
        scaled_z, lags = block.scaled_z(), rows_of_lags(block.isi)
        states = len(points) ** (lags.shape[2] - 1)  # fewer, if the frame is shorter than that
        choices = LaneArray(-(-symbols // digits), states, dtype=float, zeroed=False)
        found = np.empty((scaled_z.shape[0] * scaled_z.lanes, symbols), np.intp)
        work = scaled_z.beside(states), choices.beside(2, states), choices
        _viterbi(scaled_z, lags, points, digits, found, *work)
        sizes = len(points), lags.shape[2] - 1, block.constellation.dimensions
        spend(block, operations.viterbi(*sizes, block.changes))
        return np.asarray(points[found[: block.rows]])


@inline
def _tabulate(lags: LaneArray, earlier: int, points: Array, interference: LaneArray) -> None:
    """What each state adds to the next sample, if only so many symbols came `earlier`."""
    interference[0], size = 0, 1
    for lag in range(1, lags.shape[0]):
        for old in range(len(points) - 1, -1, -1):
            term = like(interference, lags[lag]) * (points[old] * (lag <= earlier))
            for state in range(size):
                interference[old * size + state] = interference[state] + term
        size *= len(points)


@kernel
def _viterbi(
    scaled_z: LaneArray,
    isi: LaneArray,
    points: Array,
    digits: int,
    found: NDArray[np.intp],
    interference: LaneArray,
    totals: LaneArray,
    choices: LaneArray,
) -> None:
    (groups, symbols), order, states = scaled_z.shape, len(points), totals.shape[1]
    butterflies, lanes, bits = states // order, len(found) // groups, int(np.log2(order))
    for group in range(groups):
        lags = of_group(isi, group)
        for state in range(states):
            totals[0, state] = 0
        for n in range(symbols):
            row, before, after = lags[min(n, lags.shape[0] - 1)], totals[n & 1], totals[~n & 1]
            if lags.shape[0] > 1 or n < row.shape[0]:
                _tabulate(row, n, points, interference)
            word, weight = choices[n // digits], float(1 << bits * (n % digits))
            for new, point in enumerate(points):
                own = dot(point, scaled_z[group, n] - real(row[0]) * (point / 2))
                for j in range(butterflies):
                    best, choice = before[j] - dot(point, interference[j]), like(totals, 0)
                    for old in range(1, order):
                        state = old * butterflies + j
                        total = before[state] - dot(point, interference[state])
                        choice, best = where(total > best, old, choice), maximum(total, best)
                    state = j * order + new
                    after[state] = best + own
                    word[state] = word[state] + choice * weight if n % digits else choice
        for lane in range(lanes):
            last, state = totals[symbols & 1], 0
            for other in range(states):
                state = other if last[other, lane] > last[state, lane] else state
            for n in range(symbols - 1, -1, -1):
                found[group * lanes + lane, n] = state & (order - 1)
                oldest = int(choices[n // digits, state, lane]) >> bits * (n % digits) & (order - 1)
                state = (oldest * states + state) >> bits
