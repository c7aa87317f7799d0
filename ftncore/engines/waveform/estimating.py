"""z and G by an estimate of the channel."""

from typing import Any, NamedTuple

import numpy as np

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import Matched
from ftncore.channels.responses import Responses
from ftncore.detectors._demap import prior_moments


class Observation(NamedTuple):
    """All that an estimator is given of a frame."""

    samples: Array
    means: Array  # of every symbol: the pilots, and for data 0 until a decoder has spoken
    variances: Array
    pulse: Array  # the response of a channel that changes nothing
    noise_variance: float  # with any distortion


class Estimate(NamedTuple):
    """The front end of a receiver that is handed bare samples, and no truth."""

    engine: Any
    estimator: Any  # from an observation and the engine to responses and their errors' energies
    samples: Array
    noise_variance: float
    responses: Any = None  # as they were last estimated

    def of_rows(self, rows: Array | slice) -> "Estimate":
        return self._replace(responses=self.responses.of_rows(rows), samples=self.samples[rows])

    def matched(self, posteriors: Any = None) -> Matched:
        at_knots, errors = self.estimator(self.observation(posteriors), self.engine)
        found = Responses(at_knots.astype(np.complex64, copy=False), self.engine.layout.symbols)
        matched = self.engine.to_responses(self.samples, found, self.noise_variance, errors)
        return matched._replace(estimate=self._replace(responses=found))

    def observation(self, posteriors: Any = None) -> Observation:
        engine, frames = self.engine, len(self.samples)
        layout, constellation = engine.layout, engine.constellation
        means, variances = np.tile(layout.known, (frames, 1)), np.zeros((frames, layout.symbols))
        variances[:, layout.data_places] = constellation.energy
        if posteriors is not None and posteriors.any():
            soft, residual = prior_moments(LaneArray.pack(posteriors), constellation)
            means[:, layout.data_places] = soft.unpack(frames)
            variances[:, layout.data_places] = residual.unpack(frames) * constellation.dimensions
        total = self.noise_variance + engine.distortion
        return Observation(self.samples, means, variances, engine.window.pulses(0.0), total)
