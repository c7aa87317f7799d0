"""The built-in estimator. Of a frame it is given what a user's is, and nothing more."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore.channels.layout import Layout
from ftncore.channels.radio import Radio
from ftncore.channels.responses import knots_of
from ftncore.channels.window import Window, tolerance
from ftncore.estimation.from_data import FromData
from ftncore.estimation.from_pilots import FromPilots, through
from ftncore.estimation.prior import Prior

Array = NDArray[Any]


class LmmseEstimator:
    """For one noise level. Where soft symbols promise less than the pilots alone, those serve."""

    def __init__(
        self, radio: Radio, layout: Layout, window: Window, energy: float, noise_variance: float
    ) -> None:
        self._layout, self._window, self._noise_power = layout, window, 2 * noise_variance
        self._energy, fineness = energy, tolerance(noise_variance, energy)
        self._prior = Prior(radio, layout, window, fineness)
        self._from_pilots = FromPilots(self._prior, layout, window, energy, self._noise_power)
        self._from_data = FromData(self._prior, fineness)
        self._knots = knots_of(layout.symbols, window.knots(layout.symbols, fineness))
        self._stretches = self._prior.stretch_of(self._knots)

    def estimate(self, samples: Array, means: Array, variances: Array) -> tuple[Array, Array]:
        """The responses at the knots, and the energy by which each is expected to be off."""
        responses, errors = self._gathered(partial(self._from_pilots.estimate, samples))
        if not means[:, self._layout.data_places].any():
            return responses, errors
        powers = (np.vecdot(responses, responses).real + errors).mean(axis=1, keepdims=True)
        profile = self._window.profile[None]
        unknown = abs(through(profile, variances.astype(np.complex64), samples.shape[1])[:, 0])
        missed = self._energy * self._prior.left_out(self._prior.shapes).mean()
        noise = self._noise_power + missed + 2 * self._window.crowding * powers * unknown
        again, doubts = self._gathered(
            partial(self._from_data.estimate, samples, means, unknown, noise)
        )
        is_better = doubts < errors
        return np.where(is_better[..., None], again, responses), np.where(is_better, doubts, errors)

    def _gathered(self, of_stretch: Callable[[int], tuple[Array, Array]]) -> tuple[Array, Array]:
        parts = [self._at_knots(n, *of_stretch(n)) for n in np.unique(self._stretches)]
        responses, errors = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        return responses, np.broadcast_to(errors, responses.shape[:2])

    def _at_knots(self, stretch: int, found: Array, covariance: Array) -> tuple[Array, Array]:
        prior, window = self._prior, self._window
        firsts = 2 * self._knots[self._stretches == stretch] - prior.starts[stretch]
        covered = np.arange(window.length)[:, None] + firsts
        shapes = prior.shapes.take(covered, axis=0, mode="clip")  # (samples, knots, Q)
        size = len(prior.pulses), shapes.shape[2]
        by_sample = np.tensordot(prior.pulses.T, found.reshape(-1, *size), (1, 1))
        responses = by_sample.astype(np.complex64) @ shapes.swapaxes(1, 2).astype(np.complex64)
        blocks = np.einsum("fbqbr,b->fqr", covariance.reshape(-1, *size, *size).real, prior.powers)
        middle = shapes[window.centre]
        errors = np.vecdot(middle @ blocks, middle) + prior.left_out(middle)
        return responses.transpose(1, 2, 0), errors
