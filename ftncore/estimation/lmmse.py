"""The built-in estimator. Of a frame it is given what a user's is, and nothing more."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.responses import knots_of
from ftncore.engines.waveform.estimating import Observation
from ftncore.engines.waveform.front_end import FrontEnd
from ftncore.estimation.from_data import FromData
from ftncore.estimation.from_pilots import FromPilots, through
from ftncore.estimation.prior import Prior


class LmmseEstimator:
    """For one noise level. Where soft symbols promise less than the pilots alone, those serve."""

    def __init__(self, front_end: FrontEnd, noise_variance: float) -> None:
        layout, window, fineness = (
            front_end.layout,
            front_end.window,
            front_end.tolerance(noise_variance),
        )
        self._layout, self._window, self._noise_power = layout, window, 2 * noise_variance
        self._prior = Prior(layout.link, layout, window, fineness)
        self._from_pilots = FromPilots(self._prior, layout, window, self._noise_power)
        self._from_data = FromData(self._prior, fineness, window.rate)
        self._knots = knots_of(layout.periods, window.knots(layout.periods, fineness))
        self._segments = self._prior.segment_of(self._knots)

    def estimate(self, samples: Array, means: Array, variances: Array) -> tuple[Array, Array]:
        """The responses at the knots, and the energy by which each is expected to be off."""
        (frames, antennas, _), layout = samples.shape, self._layout
        samples = samples.reshape(frames * antennas, -1)
        responses, errors = self._gathered(partial(self._from_pilots.estimate, samples))
        if means[..., layout.prefix + layout.data_places].any():
            means, variances = (each.repeat(antennas, axis=0) for each in (means, variances))
            powers = np.vecdot(responses, responses).real.mean(axis=2) + errors
            again, doubts = self._again(
                samples, means, variances, powers.mean(axis=1, keepdims=True)
            )
            is_better = doubts < errors
            responses = np.where(is_better[..., None, None], again, responses)
            errors = np.where(is_better, doubts, errors)
        responses = responses.reshape(frames, antennas, *responses.shape[1:]).swapaxes(1, 2)
        return responses, errors.reshape(frames, antennas, -1).mean(axis=1)

    def _again(
        self, samples: Array, means: Array, variances: Array, powers: Array
    ) -> tuple[Array, Array]:
        prior, window, carriers = self._prior, self._window, self._layout.link.carriers.number
        total = variances.sum(axis=1, keepdims=True).astype(np.complex64) / prior.antennas
        unknown = abs(
            through(window.profile[None, None], total, samples.shape[1], window.rate)[:, 0]
        )
        missed = prior.antennas * self._layout.energy * prior.left_out(prior.basis).mean()
        interference = window.rate / carriers * window.isi_energy * powers * unknown
        noise = self._noise_power + missed + interference
        return self._gathered(partial(self._from_data.estimate, samples, means, unknown, noise))

    def _gathered(self, of_segment: Callable[[int], tuple[Array, Array]]) -> tuple[Array, Array]:
        parts = [self._at_knots(n, *of_segment(n)) for n in np.unique(self._segments)]
        responses, errors = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        return responses, np.broadcast_to(errors, responses.shape[:2])

    def _at_knots(self, segment: int, found: Array, covariance: Array) -> tuple[Array, Array]:
        prior, window = self._prior, self._window
        firsts = window.rate * self._knots[self._segments == segment] - prior.starts[segment]
        covered = np.arange(window.length)[:, None] + firsts
        basis = prior.basis.take(covered, axis=0, mode="clip")  # (samples, knots, Q)
        size, streams = (len(prior.pulses), basis.shape[2]), prior.pulses.shape[1]
        by_sample = np.tensordot(prior.pulses.T, found.reshape(-1, *size), (2, 1))
        by_sample = by_sample.reshape(window.length, -1, size[1]).astype(np.complex64)
        responses = by_sample @ basis.swapaxes(1, 2).astype(np.complex64)
        blocks = np.einsum("fbqbr,b->fqr", covariance.reshape(-1, *size, *size).real, prior.powers)
        middle = basis[window.centre]
        errors = np.vecdot(middle @ blocks, middle) / prior.antennas + prior.left_out(middle)
        return responses.reshape(window.length, streams, len(found), -1).transpose(
            2, 3, 1, 0
        ), errors


_designed = lru_cache(maxsize=8)(LmmseEstimator)


def estimate(given: Observation, front_end: FrontEnd) -> tuple[Array, Array]:
    return _designed(front_end, given.noise_variance).estimate(*given[:3])
