"""The frequency-domain MMSE equaliser."""

import numpy as np
from scipy import fft

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector, llrs_of
from ftncore.detectors._block import Block
from ftncore.detectors._circular import DEEPEST_DIP, CircularFilter, soft_symbols
from ftncore.tally import spend


class FdeDetector(SoftDetector):
    r"""The MMSE frequency-domain equaliser (FDE), with soft interference cancellation.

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
    A cyclic prefix makes the convolution circular. Without one, the frame is padded with zeros.
    Let :math:`Y_k`, :math:`H_k` and :math:`\bar{A}_k` be the discrete Fourier transforms of the
    samples, the taps and the symbols' a-priori means. The estimate with the minimum mean-square
    error (MMSE) is

    .. math::

        \hat{A}_k = \bar{A}_k + \frac{H_k^* (Y_k - H_k \bar{A}_k)}{|H_k|^2 + \sigma^2 / \bar{v}},

    where :math:`\bar{v}` is the symbols' a-priori variance per real dimension, averaged over the
    frame. Without a-priori LLRs the means are zero. Each symbol's own prior is removed from its
    estimate, which is then demapped as if its error were Gaussian.

    Equalising a frame costs :math:`O(N \log N)` for any channel memory. The channel must be
    constant within a frame, which excludes Doppler spread, channel estimation and multiple streams.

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
    >>> llrs = FdeDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def _llrs(self, block: AnyBlock) -> Array:
        return llrs_of(block, *map(LaneArray.pack, self._equalised(block)))

    def _equalised(self, block: AnyBlock) -> tuple[Array, Array]:
        """Each symbol's extrinsic weighted mean, and each frame's precision."""
        if isinstance(block, Block) or (spectrum := block.gram.circulant_spectrum()) is None:
            return CircularFilter(self._toeplitz(block)).gaussian()
        given = block.symbols, self.pam, block.differs, block.has_priors
        spend(block, operations.frequency_domain(*given))
        received, spectrum = block.received, spectrum / block.received.noise_variance
        means, variance = np.zeros(received.z.shape), np.full((1, 1), self.pam.symbol_variance)
        if received.priors is not None:
            means, variance = soft_symbols(received)
        z, prior = (
            fft.fft(block.restored(e)) for e in (received.z / received.noise_variance, means)
        )
        errors = 1 / (np.maximum(spectrum, -DEEPEST_DIP / variance) + 1 / variance)
        total = 1 / errors.mean(axis=1, keepdims=True)
        correction = block.ordered(fft.ifft((z - spectrum * prior) * errors))
        found = correction * total + (total - 1 / variance) * means
        return found if block.is_complex else found.real, total - 1 / variance
