"""The zero-forcing equaliser, as the linear MMSE equaliser for almost no noise."""

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram, Matched, Received, ToeplitzGram
from ftncore.channels.toeplitz import Toeplitz
from ftncore.channels.whitening import LEAST_LOADING
from ftncore.detectors import _operations as operations
from ftncore.detectors._base import SoftDetector, blocks, empty_llrs, llrs_of
from ftncore.detectors._demap import demapped
from ftncore.detectors.mmse import mmse_cavities
from ftncore.tally import spend


class ZfDetector(SoftDetector):
    r"""The block zero-forcing (ZF) equaliser, with a soft demapper.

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

    .. math:: \hat{a} = G^{-1} V^H y.

    It has no ISI, and the noise on symbol n has the variance :math:`\sigma^2 (G^{-1})_{nn}` in each
    real dimension. The detector adds :math:`10^{-6}` to the diagonal of G, so that it also runs at
    a spectral null, where G has no usable inverse. A-priori LLRs act only in the demapper. The cost
    is that of :class:`MmseDetector`.

    References
    ----------
    * A. Klein, G. K. Kaleh and P. W. Baier, "Zero forcing and minimum mean-square-error
      equalization for multiuser detection in code-division multiple-access channels", *IEEE Trans.
      Veh. Technol.*, vol. 45, no. 2, pp. 276–287, 1996.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = ZfDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    _TAKES_TRUE_ISI = True

    def _detect(self, received: Received) -> NDArray[np.float32]:
        llrs, channel, model = empty_llrs(received), received.channel, received
        loading = channel.least_loading if isinstance(channel, BandedGram) else LEAST_LOADING
        assumed = loading * self.pam.symbol_variance
        if isinstance(received, Matched):
            if isinstance(channel, ToeplitzGram) and channel.lags.ndim > 1:
                return self._by_levinson(received, channel.lags)
            model = received.gram.modelled(received.z, self.pam, assumed)
        else:
            assumed *= float(np.max(np.sum(abs(received.taps) ** 2, axis=-1)))
        for rows, block in blocks(model._replace(noise_variance=assumed, priors=received.priors)):
            cavities = mmse_cavities(block, None)
            for each in cavities:
                each.values *= assumed / received.noise_variance
            llrs[rows] = block.restored(llrs_of(block, *cavities))
        return llrs

    def _by_levinson(self, received: Matched, lags: Array) -> NDArray[np.float32]:
        """For a Toeplitz G in each frame: one recursion gives the estimates and their variances."""
        gram, variance = Toeplitz(lags, LEAST_LOADING), received.noise_variance
        gains = 1 / gram.inverse_diagonal()
        scaled_z = LaneArray.pack(gram.solve(received.z) * (gains / variance))
        precisions = LaneArray.pack((gains - LEAST_LOADING) / variance)
        priors = None if received.priors is None else LaneArray.pack(received.priors)
        solving = operations.levinson(received.symbols, self.pam.dimensions)
        spend(received, solving + operations.demapper(self.pam, priors is not None))
        return demapped(scaled_z, precisions, self.pam, priors).unpack(received.rows)
