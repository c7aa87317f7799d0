"""BCJR on a shortened channel, for trellises too large for the exact one."""

from numpy.typing import ArrayLike

from ftncore import checks
from ftncore._banded import Isi, subtract_product
from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors import _wiener, trellis_limits
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._circular import CircularFilter
from ftncore.detectors._trellis import alphabet_of, trellis_llrs
from ftncore.tally import spend


class ReducedBcjrDetector(SoftDetector):
    r"""A reduced-state BCJR detector: channel shortening, followed by BCJR on a smaller trellis.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam, Psk or Apsk
        The constellation, with M points.
    states : int, default 256
        The largest number of trellis states, from M to 262,144. The trellis has :math:`M^\nu`
        states, where :math:`\nu = \min(L, \lfloor \log_M \mathrm{states} \rfloor)`.

    Notes
    -----
    If :math:`\nu = L`, this is the exact BCJR detector. Otherwise the LLRs are approximate. The
    detector computes the linear minimum mean-square error (MMSE) estimate :math:`\hat{a}`, and
    models its error as an autoregressive process of order :math:`\nu`, whose inverse covariance
    :math:`\tilde{J}` is banded. For real symbols, the trellis then uses the metric

    .. math::

        \ln \tilde{p}(y \mid a) = a^T \tilde{J} \hat{a}
        - \frac{1}{2} a^T \left( \tilde{J} - I / E_s \right) a + \mathrm{const}.

    With a-priori LLRs, the symbols' means are cancelled first, and the shortened channel is
    designed again for the variance that remains.

    References
    ----------
    * F. Rusek and A. Prlja, "Optimal channel shortening for MIMO and ISI channels", *IEEE Trans.
      Wireless Commun.*, vol. 11, no. 2, pp. 810–818, 2012.

    Examples
    --------
    Four states in place of the 64 that exact BCJR needs on this channel:

    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = ReducedBcjrDetector(taps, pam, states=4).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, states: int = 256) -> None:
        super().__init__(taps, pam)
        trellis_limits.check_order(pam.order)
        states = checks.whole(states, "states")
        if not pam.order <= states <= trellis_limits.MAX_STATES:
            limits = f"from {pam.order} to {trellis_limits.MAX_STATES}"
            raise ValueError(f"states must be {limits}, not {states}")
        self._memory = (states.bit_length() - 1) // pam.bits_per_symbol

    def _llrs(self, block: AnyBlock) -> Array:
        routed, alphabet = block.routed(self._memory), alphabet_of(block.constellation)
        llrs = trellis_llrs(routed, *shorten(routed, self._memory), alphabet, routed.priors)
        return block.ordered(routed.restored(llrs.unpack(block.rows)))


def shorten(block: AnyBlock, memory: int) -> tuple[LaneArray, Isi]:
    """The scaled z and ISI coefficients of a model with at most this memory."""
    if block.memory <= memory:
        whole = block.narrowed()
        return whole.scaled_z(), whole.isi
    if isinstance(block, BandedBlock):
        return block.shortened(memory)[:2]
    isi, symbol_variance = block.isi, block.constellation.symbol_variance
    if block.priors is not None or not _wiener.is_shared(isi, block.symbols):
        return CircularFilter(block, memory).shortened()
    spend(block, operations.shortening(block.memory, memory, block.constellation, False, False))
    x = block.scaled_z()
    _wiener.estimate(x, isi, symbol_variance)
    isi, scaled_z = _wiener.shortened(block.all_isi, symbol_variance, memory), x.beside(*x.shape)
    subtract_product(scaled_z, LaneArray.pack(-isi, float), x, scaled_z)
    isi[:, 0] -= 1 / symbol_variance  # take out the Gaussian prior that MMSE assumed
    return scaled_z, isi
