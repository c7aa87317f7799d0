"""The linear MMSE detector."""

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.detectors import _operations as operations
from ftncore.detectors import _wiener
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector, llrs_of
from ftncore.detectors._cavities import cavities
from ftncore.tally import spend


class MmseDetector(SoftDetector):
    r"""The block linear minimum mean-square error (MMSE) equaliser, with a soft demapper.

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
    With :math:`G = V^H V`, the estimate of a whole frame is

    .. math:: \hat{a} = W V^H y, \qquad W = \left( G + \frac{d \sigma^2}{E_s} I \right)^{-1},

    where d is 1 for real symbols and 2 for complex symbols. Real symbols use the real parts of
    :math:`G` and :math:`V^H y`. Symbol n has the bias :math:`\mu_n = (WG)_{nn}`. The demapper
    treats :math:`\hat{a}_n / \mu_n` as the symbol plus Gaussian noise of variance
    :math:`E_s (1 - \mu_n) / \mu_n`, which includes the residual ISI.

    With a-priori LLRs, the filter for each symbol uses the mean and the variance of every other
    symbol, as in MMSE turbo equalisation. The cost per symbol is :math:`O(L^2 + M \log M)`,
    where for QAM, M counts the points of one rail.

    References
    ----------
    * M. Tüchler, A. C. Singer and R. Koetter, "Minimum mean squared error equalization using a
      priori information", *IEEE Trans. Signal Process.*, vol. 50, no. 3, pp. 673–683, 2002.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = MmseDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def _llrs(self, block: AnyBlock) -> Array:
        return mmse_llrs(block)


def mmse_llrs(block: AnyBlock) -> Array:
    return llrs_of(block, *mmse_cavities(block, block.priors))


def mmse_cavities(block: AnyBlock, priors: LaneArray | None) -> tuple[LaneArray, LaneArray]:
    """Each unbiased estimate times its precision, and that precision."""
    scaled_z, isi, constellation = block.scaled_z(), block.isi, block.constellation
    spend(block, operations.mmse(isi.shape[-1] - 1, constellation, block.differs, bool(priors)))
    if isinstance(isi, LaneArray) or priors or not _wiener.is_shared(isi, block.symbols):
        return cavities(scaled_z, isi, constellation, priors)
    errors = _wiener.estimate(scaled_z, isi, constellation.symbol_variance)
    scaled_z.values /= errors.repeat(1 + block.is_complex)[:, None]
    return scaled_z, LaneArray.pack(1 / errors[None] - 1 / constellation.symbol_variance)
