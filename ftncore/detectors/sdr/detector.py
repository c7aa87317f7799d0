"""The semidefinite-relaxation detector."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.arrays import Array
from ftncore.channels.gram import Gram, Received
from ftncore.constellations import Constellation, Psk
from ftncore.detectors import _operations as operations
from ftncore.detectors import options
from ftncore.detectors._base import Detector, blocks, hard_llrs
from ftncore.detectors.sdr._certificate import GAP_TOLERANCE
from ftncore.detectors.sdr._solving import Solving
from ftncore.detectors.sdr.solvers import require_solver
from ftncore.tally import spend


class Relaxation(NamedTuple):
    """The solution of the semidefinite relaxation, as :meth:`ftncore.SdrDetector.solve` gives.

    Attributes
    ----------
    x : ndarray, shape (frames, N)
        The relaxed symbols, as float32 for PAM and as complex64 for QAM and PSK.
    gap : ndarray of float32, shape (frames,)
        Each frame's duality gap, which bounds how far the objective is from its minimum. The gap
        is relative: it is divided by the objective's magnitude, or by the number of real
        dimensions in the frame if that is larger.

    Examples
    --------
    >>> from ftncore import Pam, SdrDetector
    >>> solution = SdrDetector([1.0, 0.5], Pam(2)).solve([[1.0, -0.5, -0.5]])
    >>> solution.x.round(1).tolist(), solution.gap.shape
    ([[1.0, -1.0]], (1,))
    """

    x: Array  # (frames, N), the relaxed symbols
    gap: NDArray[np.float32]  # (frames,), the duality gap over max(N, |objective|)

    @property
    def certified(self) -> NDArray[np.bool_]:
        """Whether each frame's relative duality gap is at most 1e-4, with shape ``(frames,)``.

        A certified frame has solved the relaxation. Its symbol decisions can still be wrong.

        Examples
        --------
        >>> from ftncore import Pam, SdrDetector
        >>> SdrDetector([1.0, 0.5], Pam(2)).solve([[1.0, -0.5, -0.5]]).certified.tolist()
        [True]
        """
        return self.gap <= GAP_TOLERANCE


class SdrDetector(Detector):
    r"""The semidefinite relaxation (SDR) of maximum-likelihood sequence detection.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam, Qam or Psk
        The constellation. APSK is not supported.
    solver : {"banded", "clarabel", "scs", "mosek"}, default "banded"
        ``"banded"`` is ftn's own low-rank solver, and is by far the fastest. The others are
        general conic solvers, called through CVXPY. MOSEK must be installed separately and needs
        a licence; ftn's MOSEK interface has not been tested with one.
    max_sweeps : int, optional
        A cap on the sweeps (iterations) of the solver ``"banded"``, from 1 to 100,000. Each frame
        is then swept until it has settled or reached the cap, and is never solved again with more
        care. By default the solver goes on until the duality gap certifies the solution.

    Notes
    -----
    With :math:`G = V^T V` and :math:`z = V^T y`, maximum-likelihood detection of M-PAM minimises
    :math:`a^T G a - 2 z^T a` over the constellation. The relaxation replaces :math:`a a^T` by a
    matrix A, and solves this semidefinite program for each frame:

    .. math::

        \min_{a, A} \; \mathrm{tr}(GA) - 2 z^T a \quad \text{subject to} \quad
        A \succeq a a^T, \quad 1 \le A_{nn} \le (M - 1)^2.

    The optimal a is the vector of relaxed symbols x. For QAM, the in-phase and quadrature
    components each have the bounds of their PAM constellation. For PSK the constraint is
    :math:`A_{nn} = 1`.

    The method :meth:`decide` gives hard decisions, by rounding or by Gaussian randomisation, and
    :class:`SdrRefiner` turns x into LLRs.

    References
    ----------
    * A. Cicek, I. Marsland, E. Cavus, E. Bedeer and H. Yanikomeroglu, "Low Complexity Lookup Table
      Aided Soft Output Semidefinite Relaxation based Faster-than-Nyquist Signaling Detector".
    * Z.-Q. Luo, W.-K. Ma, A. M.-C. So, Y. Ye and S. Zhang, "Semidefinite relaxation of quadratic
      optimization problems", *IEEE Signal Process. Mag.*, vol. 27, no. 3, pp. 20–34, 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> x = SdrDetector(taps, pam).relax(y)
    >>> int((pam.demodulate(x) != bits).sum())
    0
    """

    def __init__(
        self,
        taps: ArrayLike | Gram,
        pam: Constellation,
        solver: str = "banded",
        max_sweeps: int | None = None,
    ) -> None:
        super().__init__(taps, pam)
        require_solver(solver)
        self._max_sweeps = None if max_sweeps is None else options.checked("max_sweeps", max_sweeps)
        if max_sweeps and solver != "banded":
            raise ValueError(f"the solver {solver} has no sweeps; use banded, or remove max_sweeps")
        if not (pam.rail or isinstance(pam, Psk)):
            raise ValueError(
                "semidefinite relaxation (SDR) needs PAM, QAM or PSK; for APSK, use another "
                "detector, such as ReducedBcjrDetector"
            )
        self.solver = solver

    def relax(
        self, y: ArrayLike, noise_variance: float | None = None, priors: ArrayLike | None = None
    ) -> Array:
        r"""Solve the relaxation for each frame, and return the relaxed symbols.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        noise_variance : float, optional
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`. It is required with
            ``priors``, and if the detector was built from an ISI matrix.
        priors : array_like, shape (frames, N * bits_per_symbol), optional
            A-priori LLRs. Each symbol's prior enters the objective as a Gaussian term.

        Returns
        -------
        ndarray, shape (frames, N)
            The relaxed symbols x, as float32 for PAM and as complex64 for QAM and PSK. They lie
            within the range of the constellation, but need not be constellation points.

        Examples
        --------
        Without ISI, the relaxation limits the magnitude of each 4-PAM sample to [1, 3]:

        >>> from ftncore import Pam
        >>> SdrDetector([1.0], Pam(4)).relax([[-5.0, -0.25, 2.5]]).round(2)
        array([[-3. , -1. ,  2.5]], dtype=float32)
        """
        return self.solve(y, noise_variance, priors).x

    def solve(
        self, y: ArrayLike, noise_variance: float | None = None, priors: ArrayLike | None = None
    ) -> Relaxation:
        r"""Solve the relaxation for each frame, and return the symbols with their duality gaps.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        noise_variance : float, optional
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`. It is required with
            ``priors``, and if the detector was built from an ISI matrix.
        priors : array_like, shape (frames, N * bits_per_symbol), optional
            A-priori LLRs. Each symbol's prior enters the objective as a Gaussian term.

        Returns
        -------
        :class:`~ftncore.detectors.sdr.detector.Relaxation`
            The relaxed symbols ``x``, each frame's duality ``gap``, and whether the frame is
            ``certified``. A frame that is not certified still has the solver's output in ``x``.

        Examples
        --------
        >>> from ftncore import Pam
        >>> solution = SdrDetector([1.0], Pam(4)).solve([[-5.0, -0.25, 2.5]])
        >>> solution.x.shape, solution.certified.tolist()
        ((1, 3), [True])
        """
        return self._solve(self._given(y, noise_variance, priors))

    def decide(
        self, y: ArrayLike, noise_variance: float | None = None, randomizations: int = 0
    ) -> Array:
        r"""Solve the relaxation for each frame, and round it to constellation points.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        noise_variance : float, optional
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`. It is required if the
            detector was built from an ISI matrix.
        randomizations : int, default 0
            The number of Gaussian randomisations, up to 10,000. Each draws a vector with the mean
            :math:`a` and the covariance :math:`A - aa^T`, and rounds it. The likeliest of these
            sequences and of the rounded mean is returned. The draws are the same in every call.

        Returns
        -------
        ndarray, shape (frames, N)
            The decided symbols. The constellation's ``demodulate`` gives their bits.

        Examples
        --------
        >>> from ftncore import Pam
        >>> SdrDetector([1.0, 0.5], Pam(4)).decide([[3.1, 0.3, -0.4]], randomizations=100).tolist()
        [[3.0, -1.0]]
        """
        draws = options.checked("randomizations", randomizations)
        x = self._solve(self._given(y, noise_variance, None), draws).x
        return np.asarray(self.pam.points[self.pam.nearest(x)])

    def _given(
        self, y: ArrayLike, noise_variance: float | None, priors: ArrayLike | None
    ) -> Received:
        if priors is not None and noise_variance is None:
            raise ValueError(
                "give noise_variance with priors, because the noise level sets the weight of the "
                "a-priori LLRs against the samples"
            )
        if self._gram is not None and noise_variance is None:
            raise ValueError(
                "give noise_variance when the detector is built from an ISI (Gram) matrix, because "
                "the channel model that the detector derives can depend on the noise level"
            )
        return self._reception(y, 1 if noise_variance is None else noise_variance, priors)

    def _solve(self, received: Received, draws: int = 0) -> Relaxation:
        """With `draws`, x is the likeliest of so many randomisations."""
        single = np.complex64 if received.constellation.dimensions == 2 else np.float32
        x = np.empty((received.rows, received.symbols), single)
        gap = np.empty(received.rows, np.float32)
        for rows, block in blocks(received):
            found = Solving(block.narrowed(), self.solver, draws, self._max_sweeps)
            x[rows], gap[rows] = block.restored(found.x.view(single)), found.gap
        return Relaxation(x, gap)


def relax(
    received: Received, solver: str, randomizations: int = 0, max_sweeps: int | None = None
) -> Relaxation:
    detector = SdrDetector(received.channel, received.constellation, solver, max_sweeps)
    return detector._solve(received, randomizations)


def round_outputs(received: Received) -> Array:
    spend(received, operations.slicer(received.constellation))
    return hard_llrs(received.x, received.constellation)
