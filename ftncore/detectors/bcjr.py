"""The exact BCJR detector."""

from ftncore.arrays import Array
from ftncore.detectors import trellis_limits
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._trellis import alphabet_of, trellis_llrs


class BcjrDetector(SoftDetector):
    r"""The BCJR detector, which gives the exact a-posteriori LLR of each bit (MAP equalisation).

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
    The forward-backward algorithm evaluates

    .. math::

        \Lambda(b_k) = \ln
        \frac{\sum_{a : b_k = 0} P(a) \exp(-\|y - Va\|^2 / 2\sigma^2)}
             {\sum_{a : b_k = 1} P(a) \exp(-\|y - Va\|^2 / 2\sigma^2)}

    without the max-log approximation, on a trellis of :math:`M^L` states with Ungerboeck's branch
    metric. The cost per symbol is :math:`O(M^{L+1})`. If the trellis needs more than 262,144 states
    or 1 GiB, ``llrs`` raises :class:`ValueError`; use :class:`ReducedBcjrDetector` for such a
    channel.

    References
    ----------
    * L. R. Bahl, J. Cocke, F. Jelinek and J. Raviv, "Optimal decoding of linear codes for
      minimizing symbol error rate", *IEEE Trans. Inf. Theory*, vol. 20, no. 2, pp. 284–287, 1974.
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
    >>> llrs = BcjrDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> llrs.shape, int(((llrs < 0) != bits).sum())
    ((10, 64), 0)
    """

    _PRIOR_LIMIT = 1e8

    def _llrs(self, block: AnyBlock) -> Array:
        order, memory = block.constellation.order, block.memory
        if not trellis_limits.fits(order**memory, block.symbols):
            cause = trellis_limits.refusal(order, memory, block.symbols)
            raise ValueError(f"{cause}; use ReducedBcjrDetector (the receiver bcjr-reduced)")
        block = block.narrowed()
        alphabet = alphabet_of(block.constellation)
        llrs = trellis_llrs(block, block.scaled_z(), block.isi, alphabet, block.priors)
        return llrs.unpack(block.rows)
