"""z and G by an estimate of the channel."""

from typing import Any, NamedTuple

import numpy as np

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.channels.responses import Responses
from ftncore.detectors._demap import prior_moments
from ftncore.engines.layout import in_blocks
from ftncore.engines.waveform.front_end import FrontEnd


class Observation(NamedTuple):
    """All that an estimator is given of a frame."""

    samples: Array  # (frames, receive antennas, samples)
    means: (
        Array  # (frames, streams, periods): the pilots, and for data 0 until a decoder has spoken
    )
    variances: Array
    pulse: Array  # (streams, samples): the response of a channel that changes nothing
    noise_variance: float  # with any distortion

    def for_a_user(self) -> "Observation":
        """With one stream and one antenna, their axes are left out."""
        if self.samples.shape[1] > 1 or len(self.pulse) > 1:
            return self
        samples, means, variances = self.samples[:, 0], self.means[:, 0], self.variances[:, 0]
        return Observation(samples, means, variances, self.pulse[0], self.noise_variance)


class Estimate(NamedTuple):
    """The front end of a receiver that is handed bare samples, and no truth."""

    front_end: FrontEnd
    estimator: Any  # from an observation and the front end to responses and their errors' energies
    samples: Array
    noise_variance: float
    responses: Any = None  # as they were last estimated

    def of_rows(self, rows: Array | slice) -> "Estimate":
        return self._replace(responses=self.responses.of_rows(rows), samples=self.samples[rows])

    def matched(self, posteriors: Any = None) -> Matched:
        at_knots, errors = self.estimator(self.observation(posteriors), self.front_end)
        found = Responses(at_knots.astype(np.complex64, copy=False), self.front_end.layout.periods)
        matched = self.front_end.matched(self.samples, found, self.noise_variance, errors)
        return matched._replace(estimate=self._replace(responses=found))

    def observation(self, posteriors: Any = None) -> Observation:
        front_end, frames = self.front_end, len(self.samples)
        layout, constellation, link = front_end.layout, front_end.constellation, front_end.link
        means, unknown = np.tile(layout.pilots, (frames, 1, 1)), np.full((1, 1), layout.energy)
        if posteriors is not None and posteriors.any():
            soft, residual = prior_moments(LaneArray.pack(posteriors), constellation)
            means = layout.amplitudes(soft.unpack(frames))
            unknown = residual.unpack(frames) * constellation.dimensions
        variances = np.zeros(means.shape)
        if link.precoder or unknown.size == 1:  # a precoder spreads them over all its pulses
            variances += layout.spread * unknown.mean(axis=1)[:, None, None]
        else:
            variances[..., layout.data_places] = in_blocks(unknown, link.streams).swapaxes(1, 2)
        pulse = front_end.window.pulses(0.0).repeat(link.antennas.transmit, axis=0)
        means, variances = layout.with_prefix(means), layout.with_prefix(variances)
        total = self.noise_variance + front_end.distortion
        return Observation(self.samples, means, variances, pulse, total)
