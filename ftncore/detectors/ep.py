"""Expectation propagation on the banded model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray, kernel, like, maximum, minimum, where
from ftncore.detectors import _banded
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._demap import gaussian, moments, points_by_bit, write_llrs

_ITERATIONS = 10
_STEP = 0.3


class EpDetector(SoftDetector):
    """Each symbol's alphabet is stood in for by a Gaussian *site*, refitted in ten damped rounds.

    A round is one banded factorisation, O(N L²). It gives every symbol's *cavity*: what the
    samples and the other sites say about it. A site that would be wider than the alphabet is
    left as it was. The last cavities are demapped.
    """

    def _llrs(self, y: NDArray[Any], noise_variance: float) -> NDArray[Any]:
        fields = self._matched(y, np.float64, 1 / noise_variance)
        (groups, symbols), lags = fields.shape, len(self._g)
        rows = symbols + 2 * (lags - 1)
        llrs = LaneArray(groups, symbols * self.pam.bits_per_symbol)
        shapes = (rows, lags), (rows, lags), (rows,), (2, symbols), (lags,)
        work = [LaneArray(*shape, dtype=np.float64) for shape in shapes]
        # The sites may only sharpen by degrees, or early mistakes would lock in.
        floors = 0.5 * 0.7 ** np.arange(_ITERATIONS)
        alphabet = tuple(self.pam.points), self.pam.energy, *points_by_bit(self.pam)
        _propagate(fields, self._g / noise_variance, floors, *alphabet, llrs, *work)
        return llrs.unpack(len(y))


@kernel
def _propagate(
    fields: LaneArray,
    couplings: NDArray[np.float64],
    variance_floors: NDArray[np.float64],
    points: tuple[float, ...],
    energy: float,
    points_of_bit: NDArray[np.float32],
    half: tuple[int, ...],
    llrs: LaneArray,
    band: LaneArray,
    covariance: LaneArray,
    mean: LaneArray,
    sites: LaneArray,
    scratch: LaneArray,
) -> None:
    symbols, memory, lags = fields.shape[1], len(couplings) - 1, couplings[1:]
    site_field, site_precision = sites[0], sites[1]
    for group in range(fields.shape[0]):
        for n in range(symbols):
            site_field[n], site_precision[n] = 0.0, 1 / energy
        for iteration in range(len(variance_floors) + 1):
            for n in range(symbols):
                band[n + memory, 0] = couplings[0] + site_precision[n]
                mean[n + memory] = fields[group, n] + site_field[n]
            _banded.factorise(band, lags, scratch)
            _banded.substitute_forward(band, mean)
            _banded.substitute_backward(band, mean)
            _banded.invert_within_band(band, covariance)
            for n in range(symbols):
                marginal = 1 / covariance[n + memory, 0]
                field = mean[n + memory] * marginal - site_field[n]
                precision = marginal - site_precision[n]
                if iteration == len(variance_floors):
                    write_llrs(gaussian(field, precision), points_of_bit, half, llrs[group], n)
                    continue
                expected, variance = moments(gaussian(field, precision), points)
                # A floor above the cavity's own variance would throw the site far off.
                floor = minimum(0.5 / maximum(precision, 1e-9), variance_floors[iteration])
                sharpness = 1 / maximum(variance, floor)
                share = where(sharpness - precision > 1 / energy, like(field, _STEP), 0)
                site_field[n] += share * (expected * sharpness - field - site_field[n])
                site_precision[n] += share * (sharpness - precision - site_precision[n])
