"""The step after the relaxation: a small trellis over the few points around each output."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._banded import Isi, less_product
from ftncore._simd import LaneArray
from ftncore.channels.gram import Received
from ftncore.channels.whitening import MILD_SPECTRUM
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors._base import Detector, blocks, empty_llrs
from ftncore.detectors._circular import CircularFilter
from ftncore.detectors._groups import group_llrs
from ftncore.detectors._trellis import trellis_llrs
from ftncore.detectors._wiener import shortened
from ftncore.detectors._windows import Windows
from ftncore.detectors.reduced_bcjr import shorten
from ftncore.tally import spend

# The trellis's memory, by the points in its alphabet; those on two rails are squares.
_MEMORY = {2: 4, 3: 3, 4: 3, 5: 3, 9: 2, 16: 2}


class SdrRefiner(Detector):
    r"""Refined SDR: LLRs from a small trellis over the points nearest to each relaxed symbol.

    This detector follows :class:`SdrDetector`. It is an addition of ftn, and is not part of the
    paper by Cicek et al. on which that detector is based.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam or Qam
        The constellation, with M points.

    Notes
    -----
    The transmitted PAM symbol is nearly always one of the two points on either side of the relaxed
    symbol :math:`x_n`. If :math:`c_n` is the midpoint of those points, then

    .. math:: a_n = c_n + u_n, \quad u_n = \pm 1, \qquad y - Vc = Vu + w.

    The remaining problem is binary signalling over the same channel, whatever M is, and a BCJR
    detector with at most 16 states solves it. If the channel's spectrum dips below a quarter of its
    mean, the nearest three points are used, with 27 states. With a-priori LLRs, up to five
    points are used, with 125 states. These sizes are for real symbols; complex symbols use up to
    four points in each dimension. The bit LLRs use the max-log approximation.

    If the channel memory exceeds that of the trellis, the channel is shortened. Without a-priori
    LLRs, the difference between the true and the shortened channel is then cancelled, first with x
    and then with the soft symbols of the trellis. A detector built from an ISI matrix omits that
    cancellation at a spectral null and under fading, where it would amplify the errors in x. The
    cost per symbol is :math:`O(L + M \log M)`.

    With multiple carriers or antennas, a K-best tree search over groups of symbols replaces the
    trellis.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> from ftncore import SdrDetector
    >>> x = SdrDetector(taps, pam).relax(y)
    >>> llrs = SdrRefiner(taps, pam).llrs(y, x, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def llrs(
        self, y: ArrayLike, x: ArrayLike, noise_variance: float, priors: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        r"""Return the log-likelihood ratio (LLR) of every transmitted bit.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        x : array_like, shape (frames, N)
            The relaxed symbols from :meth:`SdrDetector.relax`: real for PAM, complex for QAM.
        noise_variance : float
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`.
        priors : array_like, shape (frames, N * bits_per_symbol), optional
            A-priori LLRs. Pass the same priors to the relaxation that gives ``x``. Any priors,
            even zeros, select the larger trellis that is described above.

        Returns
        -------
        ndarray of float32, shape (frames, N * bits_per_symbol)
            The LLRs, which are positive where a bit is more likely 0. With ``priors`` the LLRs are
            extrinsic.

        Examples
        --------
        >>> from ftncore import Pam, SdrDetector
        >>> taps, y = [1.0, 0.5], [[3.0, 0.5, -0.5]]  # the symbols 3 and -1, without noise
        >>> x = SdrDetector(taps, Pam(4)).relax(y)
        >>> (SdrRefiner(taps, Pam(4)).llrs(y, x, noise_variance=0.1) < 0).astype(int).tolist()
        [[1, 0, 0, 1]]
        """
        received, x = self._reception(y, noise_variance, priors), checks.numbers(x, "x")
        shape = received.rows, received.symbols
        if x.shape != shape or np.iscomplexobj(x) != (self.pam.dimensions == 2):
            raise ValueError(
                f"x must have the shape {shape}, and be real for PAM and complex for QAM; pass the "
                "output of SdrDetector.relax"
            )
        return _refined(received._replace(x=x))

    @staticmethod
    def receive(received: Received) -> NDArray[np.float32]:
        if received.iterated and received.priors is None:
            received = received._replace(priors=np.zeros_like(empty_llrs(received)))
        return _refined(received)


def _refined(received: Received) -> NDArray[np.float32]:
    llrs, refine = empty_llrs(received), _refine if received.priors is None else _refine_with_priors
    for rows, block in blocks(received):
        if isinstance(block, BandedBlock) and block.groupings and block.constellation.rail:
            llrs[rows] = block.restored(group_llrs(block, block.constellation.rail))
        else:
            llrs[rows] = block.restored(refine(block).unpack(block.rows))
    return llrs


def _cancelled(block: AnyBlock, scaled_z: LaneArray, isi: Isi, symbols: LaneArray) -> LaneArray:
    spend(block, operations.product(isi.shape[-1] - 1, block.constellation.dimensions))
    return less_product(scaled_z, isi, symbols)


def _refine(block: AnyBlock) -> LaneArray:
    windows = Windows(block, 2 if block.spectrum.min() > MILD_SPECTRUM else 3)
    memory = _MEMORY[len(windows.alphabet.points)]
    curvature = block.diagonal
    if isinstance(block, BandedBlock) or block.received.loading or block.memory <= memory:
        scaled_z, short = shorten(block, memory)
        scaled_z = _cancelled(block, scaled_z, short, windows.centres)
        odds = trellis_llrs(block, scaled_z, short, windows.alphabet)
        return windows.llrs(odds, curvature, None)
    isi = block.isi
    near = shortened(block.all_isi, block.constellation.symbol_variance, memory)
    near[:, 0] -= 1 / block.constellation.symbol_variance
    rest = isi - np.pad(near, ((0, 0), (0, isi.shape[1] - near.shape[1])))
    scaled_z = _cancelled(block, block.scaled_z(np.float32), near, windows.centres)
    odds = trellis_llrs(block, _cancelled(block, scaled_z, rest, windows.x), near, windows.alphabet)
    means = windows.means(odds, curvature)
    odds = trellis_llrs(block, _cancelled(block, scaled_z, rest, means), near, windows.alphabet)
    return windows.llrs(odds, curvature, None)


def _refine_with_priors(block: AnyBlock) -> LaneArray:
    """Turbo equalisation works at low SNR, where three points miss too often and lock in errors.

    A symbol's prior has a say in where its window lies, but the trellis's odds leave it out, and
    the parabola outside has the curvature of the extrinsic MMSE estimate.
    """
    assert block.priors is not None
    windows = Windows(block, 5 - block.is_complex)
    memory = min(_MEMORY[len(windows.alphabet.points)], block.memory)
    near: Isi
    if isinstance(block, BandedBlock):
        scaled_z, near, precisions = block.shortened(memory)
        curvature = precisions.unpack(block.rows)
    else:
        circular = CircularFilter(block, memory)
        (scaled_z, near), curvature = circular.shortened(), circular.precision
    scaled_z = _cancelled(block, scaled_z, near, windows.centres)
    odds = trellis_llrs(block, scaled_z, near, windows.alphabet, windows.prior_odds(block.priors))
    return windows.llrs(odds, curvature, block.priors)
