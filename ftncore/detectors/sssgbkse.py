"""The successive symbol-by-symbol sequence estimator with go-back-K."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ftncore._simd import LaneArray, conj, inline, kernel, of_group
from ftncore.arrays import Array
from ftncore.channels.gram import Gram, Matched, Received, ToeplitzGram
from ftncore.channels.whitening import MAX_TAPS
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors import options
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import HardDetector
from ftncore.detectors._slicer import nearest, slicer_of
from ftncore.tally import spend


class SssgbkseDetector(HardDetector):
    r"""The successive symbol-by-symbol sequence estimator with go-back-K (SSSgbKSE).

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam, Psk or Apsk
        The constellation.
    go_back : int, default 3
        The number K of earlier symbols that are decided again, from 0 to 32. With 0, this is the
        successive symbol-by-symbol sequence estimator (SSSSE) of the same paper.

    Notes
    -----
    The detector works on the matched-filter output :math:`z = V^H y`, with :math:`G = V^H V`. It
    decides a symbol by cancelling all others that it has decided so far, and slicing:

    .. math:: \hat{a}_n = Q \left( \frac{z_n - \sum_{m \ne n} G_{nm} \hat{a}_m}{G_{nn}} \right).

    Symbols that are not yet decided count as zero. After each new symbol, the K symbols before it
    are decided again, the oldest first, and then the new symbol once more. The ISI from later
    symbols is never equalised, so the detector has an error floor unless the ISI is mild. The cost
    per symbol is :math:`O(L + K^2)`.

    The channel must be constant within a frame, which excludes Doppler spread, channel estimation
    and multiple streams.

    References
    ----------
    * E. Bedeer, M. H. Ahmed and H. Yanikomeroglu, "A very low complexity successive
      symbol-by-symbol sequence estimator for faster-than-Nyquist signaling", *IEEE Access*, vol. 5,
      pp. 7414–7422, 2017.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.9, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> symbols = SssgbkseDetector(taps, pam).decide(y, noise_variance=0.01)
    >>> int((pam.demodulate(symbols) != bits).sum())
    0
    """

    _TAKES_TRUE_ISI = True

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, go_back: int = 3) -> None:
        super().__init__(taps, pam)
        self._go_back = options.checked("go_back", go_back)

    def _decide(self, received: Received) -> Array:
        if not (isinstance(received, Matched) and isinstance(received.gram, ToeplitzGram)):
            return super()._decide(received)
        lags = np.atleast_2d(received.gram.lags)[:, :MAX_TAPS].astype(received.z.dtype)
        return self._sliced(received, LaneArray.pack(received.z), lags)

    def _symbols(self, block: AnyBlock) -> Array:
        block = self._toeplitz(block)
        return self._sliced(block, block.matched(np.float32, 1.0), block.lags)

    def _sliced(self, frames: Received | AnyBlock, z: LaneArray, lags: Array) -> Array:
        spend(frames, operations.go_back(lags.shape[1] - 1, self.pam, self._go_back))
        scales, decided = 1 / lags[:, :1].real, z.beside(*z.shape)
        given = z, LaneArray.pack(scales), LaneArray.pack(lags * scales)
        _go_back(*given, self._go_back, *slicer_of(self.pam), decided)
        return decided.unpack(frames.rows)


@inline
def _redecide(
    n: int,
    window: tuple[int, int],
    z: LaneArray,
    lags: LaneArray,
    top: float,
    points: Any,
    a: LaneArray,
) -> None:
    rest, reach = z[n], lags.shape[0] - 1
    for m in range(min(window[1], n + reach), n, -1):
        rest -= conj(lags[m - n]) * a[m]
    for m in range(max(window[0], n - reach), n):
        rest -= lags[n - m] * a[m]
    a[n] = nearest(rest, top, points)


@kernel
def _go_back(
    all_z: LaneArray,
    scales: LaneArray,
    all_lags: LaneArray,
    go_back: int,
    top: float,
    points: Any,
    decided: LaneArray,
) -> None:
    """A symbol that leaves the window is final, and is then taken out of z for good."""
    symbols = all_z.shape[1]
    for group in range(all_z.shape[0]):
        z, lags, a = all_z[group], of_group(all_lags, group), decided[group]
        for n in range(symbols):
            z[n] *= of_group(scales, group)[0]
        for newest in range(symbols):
            window = max(0, newest - go_back), newest
            _redecide(newest, window, z, lags, top, points, a)
            for n in range(window[0], newest + (go_back > 0)):
                _redecide(n, window, z, lags, top, points, a)
            if newest >= go_back:
                for lag in range(1, min(lags.shape[0], symbols - window[0])):
                    z[window[0] + lag] -= lags[lag] * a[window[0]]
