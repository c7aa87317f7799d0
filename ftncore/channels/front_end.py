"""From a fixed channel's samples to what a receiver is given. No frame is made here."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded

from ftncore.channels.gram import Matched, ToeplitzGram
from ftncore.channels.pulse import Pulse
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Array, Toeplitz, convolve, predictor
from ftncore.channels.truth import WhiteSamples
from ftncore.channels.whitening import MAX_TAPS, Whitening, tap_autocorrelation
from ftncore.constellations import Constellation

_LEAST_NOISE = 1e-6  # of Es: below it, no model of a few dozen taps can follow a null
_RIDGE = 1e-12  # keeps G invertible where a user's taps have a zero on the unit circle
_GRID = 1 << 16


def lift_for(pam: Constellation, noise_variance: float) -> float:
    """What linear MMSE estimation adds to G's diagonal."""
    return max(noise_variance / pam.spread, _LEAST_NOISE)


def through(taps: Array, x: Array, tail: int | None = None) -> NDArray[Any]:
    """The whole convolution, or just to `tail` samples after the frame, in single precision."""
    y = convolve(x, taps, x.shape[1] + (taps.shape[-1] - 1 if tail is None else tail))
    return y.astype(np.complex64 if np.iscomplexobj(y) else np.float32)


def _first_column(taps: Array, symbols: int) -> Array:
    return np.pad(tap_autocorrelation(taps), (0, symbols))[:symbols]


def _counting_the_cut(y: Array, model: Whitening, pam: Constellation, variance: float) -> Reception:
    """Built-in receivers count the interference that was cut off as noise."""
    return Reception(y, model.taps, pam, variance + pam.spread * model.lost_energy)


class WhiteFrontEnd:
    """The samples are white already. The model is the response's first taps."""

    def __init__(self, response: Array, symbols: int, model: Whitening, pam: Constellation) -> None:
        self._response, self._symbols, self._model, self._pam = response, symbols, model, pam

    def observe(self, samples: WhiteSamples, noise_variance: float) -> Reception:
        return _counting_the_cut(samples.y, self._model, self._pam, noise_variance)

    def whiten(self, samples: WhiteSamples, noise_variance: float) -> Reception:
        return Reception(samples.y, self._model.taps, self._pam, noise_variance)

    def match(self, samples: WhiteSamples, noise_variance: float) -> Matched:
        response, y = self._response, np.hstack([samples.y, samples.later()])
        y = y.astype(np.result_type(y, float))
        z = convolve(y, response[::-1].conj(), self._symbols, len(response) - 1)
        lags = _first_column(response, self._symbols)
        z, lags = (part if self._pam.dimensions == 2 else part.real for part in (z, lags))
        return Matched(z, _FactoredGram(lags, response, self._model), self._pam, noise_variance)


class _FactoredGram(ToeplitzGram):
    """G = FᴴF, where F convolves with `response`."""

    def __init__(self, lags: Array, response: Array, model: Whitening) -> None:
        super().__init__(lags)
        self._response, self._model = response, model

    def modelled(self, z: Array, pam: Constellation, noise_variance: float) -> Reception:
        """FG⁻¹z: the white samples, less the part of their noise that no symbols could make."""
        if len(self._response) > MAX_TAPS:
            estimate = Toeplitz(self._lags).solve(z)
        else:
            band = self.band(len(self._response))
            band[0] += _RIDGE
            estimate = solveh_banded(band, z.T, lower=True).T
        y = through(self._response, estimate, len(self._model.taps) - 1)
        return _counting_the_cut(y, self._model, pam, noise_variance)


class NullFrontEnd:
    """From z to causal samples, where the spectrum has a null."""

    def __init__(
        self, tau: float, pulse: Pulse, symbols: int, model: Whitening, pam: Constellation
    ) -> None:
        self._model, self._pam = model, pam
        self._gram = _PulseGram(tau, pulse, symbols, len(model.taps))
        self._model_gram = Toeplitz(_first_column(model.taps, symbols))

    def observe(self, z: Array, noise_variance: float) -> Reception:
        return self._gram.modelled(z, self._pam, noise_variance)

    def whiten(self, z: Array, noise_variance: float) -> Reception:
        """y = V(VᵀV)⁻¹z with the channel's stated taps, so that Vᵀy = z."""
        y = through(self._model.taps, self._model_gram.solve(z))
        return Reception(y, self._model.taps, self._pam, noise_variance)

    def match(self, z: Array, noise_variance: float) -> Matched:
        return Matched(z, self._gram, self._pam, noise_variance)


class _PulseGram(ToeplitzGram):
    def __init__(self, tau: float, pulse: Pulse, symbols: int, taps: int) -> None:
        super().__init__(pulse.autocorrelation(tau * np.arange(symbols)))
        self._spectrum = pulse.folded_spectrum(np.fft.rfftfreq(_GRID), tau)
        self._taps = taps
        self._designs: dict[float, tuple[Toeplitz, Array]] = {}

    def modelled(self, z: Array, pam: Constellation, noise_variance: float) -> Reception:
        """The exact linear MMSE estimate, through the taps that best whiten its error.

        With the lift σ²/Es, that is the best model of this length for Gaussian symbols (channel
        shortening), and its own MMSE estimate is the exact one.
        """
        lift = lift_for(pam, noise_variance)
        if lift not in self._designs:
            error_covariance = np.fft.irfft(1 / (self._spectrum + lift))[: self._taps]
            recent = dict(list(self._designs.items())[-3:])
            design = Toeplitz(self._lags, lift), predictor(error_covariance)
            self._designs = recent | {lift: design}
        lifted, taps = self._designs[lift]
        return Reception(through(taps, lifted.solve(z)), taps, pam, lift * pam.spread, lift)
