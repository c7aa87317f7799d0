"""The whitened model of FTN signalling, for the library's users."""

import numpy as np
from numpy.typing import NDArray

from ftncore import checks
from ftncore.channels.whitening import whiten
from ftncore.pulses.root_raised_cosine import RootRaisedCosine


def whitened_taps(tau: float, rolloff: float) -> NDArray[np.float64]:
    r"""Return the taps of Forney's whitened model for FTN with root-raised-cosine pulses.

    Parameters
    ----------
    tau : float
        The acceleration factor τ, in (0, 1]. A symbol is sent every τT, where T is the Nyquist
        interval, so τ = 1 is Nyquist signalling.
    rolloff : float
        The pulse's roll-off β, in [0, 1].

    Returns
    -------
    ndarray of float64, shape (L + 1,)
        The causal taps :math:`v_0, \dots, v_L`, with :math:`\sum_l v_l^2 = 1`.

    Notes
    -----
    The taps are the minimum-phase spectral factor of the pulse's sampled autocorrelation, which is
    the raised cosine :math:`g(t)`:

    .. math:: \sum_l v_l \, v_{l+k} \approx g(k \tau T).

    The factor is truncated where the energy of the remaining taps falls below −50 dB, or after
    160 taps.

    For :math:`\tau \le 1 / (1 + \beta)` the folded spectrum has a null. Wherever the spectrum's
    minimum is below 0.001, a constant is added to raise the minimum to 0.001 before the
    factorisation (diagonal loading). The taps then only approximate the channel, and a simulation
    that uses them as the true channel can be optimistic. :func:`ftn.frames` generates frames from
    the true pulse.

    References
    ----------
    * G. D. Forney, "Maximum-likelihood sequence estimation of digital sequences in the presence of
      intersymbol interference", *IEEE Trans. Inf. Theory*, vol. 18, no. 3, pp. 363–378, 1972.

    Examples
    --------
    >>> whitened_taps(tau=0.8, rolloff=0.5).round(3).tolist()
    [0.966, 0.236, -0.107, 0.022]
    >>> whitened_taps(tau=1, rolloff=0.5).tolist()
    [1.0]
    """
    if not 0 < checks.real(tau, "tau") <= 1:
        raise ValueError(f"tau must lie in (0, 1], not {tau}")
    if not 0 <= checks.real(rolloff, "rolloff") <= 1:
        raise ValueError(f"rolloff must lie in [0, 1], not {rolloff}")
    return whiten(tau, RootRaisedCosine(rolloff)).taps.copy()
