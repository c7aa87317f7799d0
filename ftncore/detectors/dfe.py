"""The MMSE decision-feedback equaliser."""

from typing import Any

from ftncore import _banded
from ftncore._simd import LaneArray, conj, kernel, like, maximum, of_group, real
from ftncore.arrays import Array
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import SoftDetector, llrs_of
from ftncore.detectors._slicer import nearest, slicer_of
from ftncore.tally import spend


class DfeDetector(SoftDetector):
    r"""The unbiased minimum mean-square error decision-feedback equaliser (MMSE-DFE).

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
    With :math:`G = V^H V`, the filters for a whole frame come from the Cholesky factorisation

    .. math:: G + \frac{d \sigma^2}{E_s} I = B D B^H,

    where B is lower triangular with a unit diagonal, and d is 1 for real symbols and 2 for complex
    symbols. The feedforward filter is :math:`D^{-1} B^{-1} V^H`, and the feedback filter is
    :math:`B^H - I`. The symbols are decided from the last to the first, which on a time-invariant
    channel has the same error rate as the usual order. The bias of each estimate is removed before
    the slicer, and the feedback uses the slicer's own decisions, so errors propagate.

    The LLRs assume that the decisions in the feedback are right. A-priori LLRs act only in the
    demapper. The cost is that of :class:`MmseDetector`.

    References
    ----------
    * A. Klein, G. K. Kaleh and P. W. Baier, "Zero forcing and minimum mean-square-error
      equalization for multiuser detection in code-division multiple-access channels", *IEEE Trans.
      Veh. Technol.*, vol. 45, no. 2, pp. 276–287, 1996.
    * J. M. Cioffi, G. P. Dudevoir, M. V. Eyuboglu and G. D. Forney, "MMSE decision-feedback
      equalizers and coding, part I", *IEEE Trans. Commun.*, vol. 43, no. 10, pp. 2582–2594, 1995.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = DfeDetector(taps, pam).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def _llrs(self, block: AnyBlock) -> Array:
        scaled_z, lags = block.scaled_z(), _banded.rows_of_lags(block.isi)
        symbols, width = block.symbols, lags.shape[2]
        band = scaled_z.beside(symbols + 2 * (width - 1), width)
        means, precisions = scaled_z.beside(*scaled_z.shape), LaneArray(lags.shape[0], symbols)
        work = band, band.beside(width), band.beside(band.shape[0])
        site = 1 / self.pam.symbol_variance
        _equalise(scaled_z, lags, site, *slicer_of(self.pam), means, precisions, *work)
        spend(block, operations.dfe(width - 1, self.pam, block.differs))
        return llrs_of(block, means, precisions)


@kernel
def _equalise(
    scaled_z: LaneArray,
    isi: LaneArray,
    site: float,
    top: float,
    points: Any,
    weighted_means: LaneArray,
    precisions: LaneArray,
    band: LaneArray,
    scratch: LaneArray,
    x: LaneArray,
) -> None:
    """A back substitution in which each symbol's decision takes the place of its estimate."""
    symbols, memory = scaled_z.shape[1], band.shape[1] - 1
    for group in range(scaled_z.shape[0]):
        if group < isi.shape[0]:
            lags = isi[group]
            for n in range(symbols):
                band[n + memory, 0] = like(band, real(lags[n & _banded.row_mask(lags), 0])) + site
            _banded.factorise(band, lags, scratch)
            for n in range(symbols):
                precisions[group, n] = maximum(1 / real(band[n + memory, 0]) - site, 1e-30)
        for n in range(symbols):
            x[n + memory] = scaled_z[group, n]
        _banded.substitute_forward(band, x)
        for row in range(symbols + memory - 1, memory - 1, -1):
            inverse_pivot = real(band[row, 0])
            biased, pivot = x[row] * inverse_pivot, 1 / inverse_pivot
            unbiasing = pivot / like(pivot, of_group(precisions, group)[row - memory])
            for lag in range(memory, 0, -1):
                biased -= conj(band[row + lag, lag]) * x[row + lag]
            weighted_means[group, row - memory] = biased * pivot
            x[row] = nearest(biased * unbiasing, top, points)
