"""Expectation propagation on the banded model."""

import numpy as np
from numpy.typing import ArrayLike

from ftncore import _banded
from ftncore.arrays import Array
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors import options
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._cavities import cavities
from ftncore.detectors._demap import demapped
from ftncore.detectors.mmse import mmse_llrs
from ftncore.tally import spend

_ITERATIONS, _DAMPING = 10, 0.2
_MOST_GAIN = 3.0
_CLIPPING = 6  # operations for each bit


class EpDetector(SoftDetector):
    r"""The expectation propagation (EP) detector.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam, Psk or Apsk
        The constellation, with M points.
    iterations : int, default 10
        The number of updates of the factors, from 1 to 100.
    damping : float, default 0.2
        The weight :math:`\beta` of each new factor against the old one, above 0 and at most 1. A
        smaller value converges more slowly and more safely, and 1 means no damping.

    Notes
    -----
    EP replaces the discrete prior of each real symbol by a Gaussian factor :math:`t_n`:

    .. math:: q(a) \propto \exp \left( -\frac{\|y - Va\|^2}{2\sigma^2} \right) \prod_n t_n(a_n).

    Each iteration computes every symbol's cavity distribution :math:`q(a_n) / t_n(a_n)`, multiplies
    it by the discrete prior, and updates :math:`t_n` to match the mean and the variance of the
    product. As in the paper, that variance is at least :math:`5 \cdot 10^{-7}`, and an update is
    skipped if it would give the factor a negative variance. The LLRs are demapped from the final
    cavity distributions. An iteration costs :math:`O(L^2 + M)` per symbol.

    A QAM symbol is two real symbols. The paper does not cover PSK and APSK, whose symbols here have
    one circular Gaussian each.

    EP is overconfident when it converges to wrong symbols, especially at a high signal-to-noise
    ratio. Each LLR is therefore clipped to

    .. math:: [\min(\Lambda, 0) - 3, \; \max(\Lambda, 0) + 3],

    where :math:`\Lambda` is the LLR that :class:`MmseDetector` gives for the same bit.

    References
    ----------
    * J. Céspedes, P. M. Olmos, M. Sánchez-Fernández and F. Pérez-Cruz, "Expectation propagation
      detection for high-order high-dimensional MIMO systems", *IEEE Trans. Commun.*, vol. 62,
      no. 8, pp. 2840–2849, 2014.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = EpDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def __init__(
        self,
        taps: ArrayLike | Gram,
        pam: Constellation,
        iterations: int = _ITERATIONS,
        damping: float = _DAMPING,
    ) -> None:
        super().__init__(taps, pam)
        self._iterations = options.checked("iterations", iterations)
        self._damping = options.checked("damping", damping)

    def _llrs(self, block: AnyBlock) -> Array:
        return ep_llrs(block, self._iterations, self._damping)


def ep_llrs(block: AnyBlock, iterations: int = _ITERATIONS, damping: float = _DAMPING) -> Array:
    block = block.narrowed()
    scaled_z, isi, part = block.scaled_z(), _banded.rows_of_lags(block.isi), block.constellation
    if block.is_complex and part.rail:
        scaled_z, isi, part = scaled_z.rails(), _banded.on_rails(isi, block.is_complex), part.rail
    found = cavities(scaled_z, isi, part, block.priors, iterations, damping)
    each = operations.expectation_propagation(isi.shape[2] - 1, part, iterations, block.has_priors)
    each += operations.demapper(part, block.has_priors) + _CLIPPING * part.bits_per_symbol
    spend(block, each * scaled_z.shape[1] / block.symbols)
    llrs, linear = demapped(*found, part, block.priors).unpack(block.rows), mmse_llrs(block)
    return np.clip(llrs, np.minimum(linear, 0) - _MOST_GAIN, np.maximum(linear, 0) + _MOST_GAIN)
