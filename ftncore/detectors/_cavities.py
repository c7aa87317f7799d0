"""Gaussian inference on the banded model, which `mmse` and `ep` share.

Each symbol's alphabet and priors are stood in for by a Gaussian *site*. One banded factorisation,
O(N L²), gives every symbol's *cavity*: what the samples and the other sites say about it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore import _banded
from ftncore._simd import LaneArray, kernel, like, maximum, minimum, of_group, real, where
from ftncore.arrays import Array
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._demap import Points, add_priors, moments, points_of, weigh, write_llrs

_STEP = 0.3
_LEAST_VARIANCE = 1e-6


def cavity_llrs(block: AnyBlock, rounds: int) -> Array:
    """Start from the priors' moments, refit the sites `rounds` times, and demap the cavities."""
    constellation = block.constellation
    scaled_z = block.scaled_z()
    lags = _banded.rows_of_lags(block.isi)
    (groups, symbols), width = scaled_z.shape, lags.shape[2]
    rows = symbols + 2 * (width - 1)
    llrs = LaneArray(groups, symbols * constellation.bits_per_symbol)
    band = scaled_z.beside(rows, width)
    work = band, _banded.window_for(band), band.beside(width), scaled_z.beside(rows)
    weights = LaneArray(constellation.order)
    sites = scaled_z.beside(symbols), LaneArray(2, symbols, dtype=float), weights
    # The sites may only sharpen by degrees, or early mistakes would lock in.
    floors = constellation.least_distance**2 / 8 * 0.7 ** np.arange(rounds)
    alphabet = points_of(constellation), constellation.symbol_variance, 1 / constellation.dimensions
    _propagate(scaled_z, lags, floors, *alphabet, block.priors, llrs, *work, *sites)
    return llrs.unpack(block.rows)


@kernel
def _propagate(
    scaled_z: LaneArray,
    isi: LaneArray,
    variance_floors: NDArray[np.float64],
    points: Points,
    symbol_variance: float,
    each_dimension: float,
    priors: Any,
    llrs: LaneArray,
    band: LaneArray,
    window: LaneArray,
    scratch: LaneArray,
    mean: LaneArray,
    site_weighted_mean: LaneArray,
    doubles: LaneArray,
    weights: LaneArray,
) -> None:
    symbols, memory = scaled_z.shape[1], band.shape[1] - 1
    site_precision, variances = doubles[0], doubles[1]
    for group in range(scaled_z.shape[0]):
        lags = of_group(isi, group)
        is_new = group < isi.shape[0] or priors is not None or len(variance_floors) > 0
        for n in range(symbols):
            site_weighted_mean[n], site_precision[n] = 0.0, 1 / symbol_variance
            if priors is not None:
                weigh(like(mean, 0), like(doubles, 0), points, weights)
                add_priors(priors, group, n, points.prior_weights, weights)
                expected, error = moments(weights, points, mean)
                variance = like(doubles, error) * each_dimension
                variance = maximum(variance, _LEAST_VARIANCE * symbol_variance)
                site_precision[n] = 1 / minimum(variance, symbol_variance)
                site_weighted_mean[n] = expected * site_precision[n]
        for iteration in range(len(variance_floors) + 1):
            for n in range(symbols):
                own = like(doubles, real(lags[n & _banded.row_mask(lags), 0]))
                if is_new:
                    band[n + memory, 0] = own + site_precision[n]
                mean[n + memory] = scaled_z[group, n] + site_weighted_mean[n]
            if is_new:
                _banded.factorise(band, lags, scratch)
                _banded.invert_diagonal(band, window, variances, None, None)
            _banded.substitute_forward(band, mean)
            _banded.substitute_backward(band, mean)
            for n in range(symbols):
                marginal = 1 / variances[n]
                weighted_mean = mean[n + memory] * marginal - site_weighted_mean[n]
                precision = marginal - site_precision[n]
                weigh(weighted_mean, precision, points, weights)
                add_priors(priors, group, n, points.prior_weights, weights)
                if iteration == len(variance_floors):
                    write_llrs(weights, points, priors, group, n, llrs)
                    continue
                expected, error = moments(weights, points, mean)
                # A floor above the cavity's own variance would throw the site far off.
                floor = minimum(0.5 / maximum(precision, 1e-9), variance_floors[iteration])
                sharpness = 1 / maximum(like(doubles, error) * each_dimension, floor)
                share = where(sharpness - precision > 1 / symbol_variance, like(doubles, _STEP), 0)
                site_weighted_mean[n] += share * (
                    expected * sharpness - weighted_mean - site_weighted_mean[n]
                )
                site_precision[n] += share * (sharpness - precision - site_precision[n])
