"""A front end that must estimate its channel. It is handed bare samples, and no truth."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.gram import Matched
from ftncore.channels.layout import Layout
from ftncore.channels.radio import Radio
from ftncore.channels.responses import Responses
from ftncore.channels.sampled import SampledFrontEnd
from ftncore.channels.window import Window
from ftncore.constellations import Constellation
from ftncore.detectors._demap import prior_moments
from ftncore.estimation.lmmse import LmmseEstimator

Array = NDArray[Any]


class Heard(NamedTuple):
    """All that an estimator is given."""

    samples: Array
    means: Array  # of every symbol: the pilots, and for data 0 until a decoder has spoken
    variances: Array
    pulse: Array  # the response of a channel that changes nothing
    noise_variance: float  # with any distortion


Estimator = Callable[[Heard], tuple[Array, Array]]
"""To `(frames, knots, samples)` responses, and the `(frames, knots)` energies of their errors."""


class EstimatingFrontEnd:
    def __init__(
        self,
        radio: Radio,
        layout: Layout,
        window: Window,
        pam: Constellation,
        matching: SampledFrontEnd,
        estimator: Estimator | None = None,
    ) -> None:
        self._layout, self._window, self._pam, self._matching = layout, window, pam, matching
        self._radio, self._estimator = radio, estimator or self._by_lmmse

    def __call__(self, samples: Array, noise_variance: float, posteriors: Any = None) -> Matched:
        at_knots, errors = self._estimator(self.heard(samples, noise_variance, posteriors))
        responses = Responses(at_knots.astype(np.complex64, copy=False), self._layout.symbols)
        matched = self._matching.to_responses(samples, responses, noise_variance, errors)
        return matched._replace(estimate=_Estimate(responses, samples, noise_variance, self))

    def heard(self, samples: Array, noise_variance: float, posteriors: Any = None) -> Heard:
        layout, pam, frames = self._layout, self._pam, len(samples)
        means, variances = np.tile(layout.known, (frames, 1)), np.zeros((frames, layout.symbols))
        variances[:, layout.data_places] = pam.energy
        if posteriors is not None and posteriors.any():
            soft, left = (
                each.unpack(frames) for each in prior_moments(LaneArray.pack(posteriors), pam)
            )
            means[:, layout.data_places] = soft
            variances[:, layout.data_places] = left * pam.dimensions
        total = noise_variance + self._matching.distortion
        return Heard(samples, means, variances, self._window.pulses(0.0), total)

    def _by_lmmse(self, heard: Heard) -> tuple[Array, Array]:
        design = self._radio, self._layout, self._window, self._pam.energy, heard.noise_variance
        return _lmmse(*design).estimate(heard.samples, heard.means, heard.variances)


_lmmse = functools.lru_cache(maxsize=8)(LmmseEstimator)


class _Estimate(NamedTuple):
    responses: Responses
    samples: Array
    noise_variance: float
    front_end: EstimatingFrontEnd

    def of_rows(self, rows: Array | slice) -> "_Estimate":
        return self._replace(responses=self.responses.of_rows(rows), samples=self.samples[rows])

    def again(self, posteriors: NDArray[np.float32]) -> Matched:
        return self.front_end(self.samples, self.noise_variance, posteriors)
