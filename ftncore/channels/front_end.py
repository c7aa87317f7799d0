"""What a receiver is given, and the model that comes with it. No frame is made here."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.channels import pulse
from ftncore.channels.toeplitz import Array, Toeplitz, convolve, predictor
from ftncore.channels.whitening import Whitening, tap_autocorrelation
from ftncore.constellations import Constellation

LEAST_NOISE = 1e-6  # of Es: below it, no model of a few dozen taps can follow a null
_GRID = 1 << 16


class Reception(NamedTuple):
    """A sequence a has the likelihood exp(−(‖y − Va‖² − lift ‖a‖²) / 2σ²), by the model.

    V convolves with `taps`, which under fading have a row for each frame. With QAM on a real
    channel each rail is a row of its own.
    """

    y: NDArray[Any]
    taps: Array
    pam: Constellation
    noise_variance: float
    lift: float = 0.0
    x: Any = None  # the relaxed symbols, for a receiver that asks for them
    priors: Any = None  # the LLRs of each row's bits, after the first pass
    iterated: bool = False  # the receiver is in a loop with the decoder

    @property
    def symbols(self) -> int:
        return self.y.shape[1] - self.taps.shape[-1] + 1

    def of_rows(self, rows: NDArray[Any] | slice) -> "Reception":
        """Just these rows."""
        taps = self.taps[rows] if self.taps.ndim == 2 else self.taps
        x, priors = (None if part is None else part[rows] for part in (self.x, self.priors))
        return self._replace(y=self.y[rows], taps=taps, x=x, priors=priors)


class WhiteFrontEnd:
    """The samples are white already. The model is the response's first taps."""

    def __init__(self, model: Whitening, pam: Constellation) -> None:
        self._model, self._pam = model, pam

    def observe(self, y: NDArray[Any], noise_variance: float) -> Reception:
        """For built-in receivers, which count the interference that was cut off as noise."""
        return self.whiten(y, noise_variance + self._pam.spread * self._model.lost_energy)

    def whiten(self, y: NDArray[Any], noise_variance: float) -> Reception:
        """For a user's receiver."""
        return Reception(y, self._model.taps, self._pam, noise_variance)


class NullFrontEnd:
    """From z to causal samples, where the spectrum has a null."""

    def __init__(
        self, tau: float, rolloff: float, symbols: int, model: Whitening, pam: Constellation
    ) -> None:
        self._model, self._pam = model, pam
        self._lags = pulse.autocorrelation(tau * np.arange(symbols), rolloff)
        self._spectrum = pulse.folded_spectrum(np.fft.rfftfreq(_GRID), tau, rolloff)
        self._design = functools.lru_cache(maxsize=4)(self._designed)
        self._model_gram = Toeplitz(np.pad(tap_autocorrelation(model.taps), (0, symbols))[:symbols])

    def observe(self, z: Array, noise_variance: float) -> Reception:
        """The exact linear MMSE estimate, through the taps that best whiten its error.

        With the lift σ²/Es, that is the best model of this length for Gaussian symbols (channel
        shortening), and its own MMSE estimate is the exact one.
        """
        lift = max(noise_variance / self._pam.spread, LEAST_NOISE)
        lifted_gram, taps = self._design(lift)
        y = _through(taps, lifted_gram.solve(z))
        return Reception(y, taps, self._pam, lift * self._pam.spread, lift)

    def whiten(self, z: Array, noise_variance: float) -> Reception:
        """For a user's receiver: y = V(VᵀV)⁻¹z with the channel's stated taps, so that Vᵀy = z."""
        y = _through(self._model.taps, self._model_gram.solve(z))
        return Reception(y, self._model.taps, self._pam, noise_variance)

    def _designed(self, lift: float) -> tuple[Toeplitz, Array]:
        error_covariance = np.fft.irfft(1 / (self._spectrum + lift))[: len(self._model.taps)]
        lifted = self._lags + lift * np.eye(1, len(self._lags))[0]
        return Toeplitz(lifted), predictor(error_covariance)


def _through(taps: Array, x: Array) -> NDArray[Any]:
    single = np.complex64 if np.iscomplexobj(x) else np.float32
    return convolve(x, taps, x.shape[1] + len(taps) - 1).astype(single)
