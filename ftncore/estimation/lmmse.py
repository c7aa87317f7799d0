"""The built-in estimator. Of a frame it is given what a user's is, and nothing more."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.responses import knots_of
from ftncore.engines.layout import Layout
from ftncore.engines.waveform.estimating import Observation
from ftncore.engines.waveform.window import Window, tolerance
from ftncore.estimation.from_data import FromData
from ftncore.estimation.from_pilots import FromPilots, through
from ftncore.estimation.prior import Prior
from ftncore.link_model import LinkModel


class LmmseEstimator:
    """For one noise level. Where soft symbols promise less than the pilots alone, those serve."""

    def __init__(
        self, link: LinkModel, layout: Layout, window: Window, noise_variance: float
    ) -> None:
        self._layout, self._window, self._noise_power = layout, window, 2 * noise_variance
        self._energy, fineness = layout.energy, tolerance(noise_variance, layout.energy)
        self._prior = Prior(link, layout, window, fineness)
        self._from_pilots = FromPilots(self._prior, layout, window, self._noise_power)
        self._from_data = FromData(self._prior, fineness)
        self._knots = knots_of(layout.symbols, window.knots(layout.symbols, fineness))
        self._segments = self._prior.segment_of(self._knots)

    def estimate(self, samples: Array, means: Array, variances: Array) -> tuple[Array, Array]:
        """The responses at the knots, and the energy by which each is expected to be off."""
        responses, errors = self._gathered(partial(self._from_pilots.estimate, samples))
        if not means[:, self._layout.data_places].any():
            return responses, errors
        powers = (np.vecdot(responses, responses).real + errors).mean(axis=1, keepdims=True)
        profile = self._window.profile[None]
        unknown = abs(through(profile, variances.astype(np.complex64), samples.shape[1])[:, 0])
        missed = self._energy * self._prior.left_out(self._prior.basis).mean()
        noise = self._noise_power + missed + 2 * self._window.isi_energy * powers * unknown
        again, doubts = self._gathered(
            partial(self._from_data.estimate, samples, means, unknown, noise)
        )
        is_better = doubts < errors
        return np.where(is_better[..., None], again, responses), np.where(is_better, doubts, errors)

    def _gathered(self, of_segment: Callable[[int], tuple[Array, Array]]) -> tuple[Array, Array]:
        parts = [self._at_knots(n, *of_segment(n)) for n in np.unique(self._segments)]
        responses, errors = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        return responses, np.broadcast_to(errors, responses.shape[:2])

    def _at_knots(self, segment: int, found: Array, covariance: Array) -> tuple[Array, Array]:
        prior, window = self._prior, self._window
        firsts = 2 * self._knots[self._segments == segment] - prior.starts[segment]
        covered = np.arange(window.length)[:, None] + firsts
        basis = prior.basis.take(covered, axis=0, mode="clip")  # (samples, knots, Q)
        size = len(prior.pulses), basis.shape[2]
        by_sample = np.tensordot(prior.pulses.T, found.reshape(-1, *size), (1, 1))
        responses = by_sample.astype(np.complex64) @ basis.swapaxes(1, 2).astype(np.complex64)
        blocks = np.einsum("fbqbr,b->fqr", covariance.reshape(-1, *size, *size).real, prior.powers)
        middle = basis[window.centre]
        errors = np.vecdot(middle @ blocks, middle) + prior.left_out(middle)
        return responses.transpose(1, 2, 0), errors


_designed = lru_cache(maxsize=8)(LmmseEstimator)


def estimate(given: Observation, engine: Any) -> tuple[Array, Array]:
    estimator = _designed(engine.link, engine.layout, engine.window, given.noise_variance)
    return estimator.estimate(given.samples, given.means, given.variances)
