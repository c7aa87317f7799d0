"""Gaussian inference on the banded model, which `mmse` and `ep` share.

Each symbol's alphabet and priors are stood in for by a Gaussian *site*. One banded factorisation,
O(N L²), gives every symbol's *cavity*: what the samples and the other sites say about it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore import _banded
from ftncore._simd import LaneArray, kernel, like, maximum, minimum, of_group, real, where
from ftncore.detectors._changing import AnyBlock
from ftncore.detectors._demap import Points, add_priors, moments, points_of, weigh, write_llrs

_STEP = 0.3
_LEAST_VARIANCE = 1e-6


def cavity_llrs(block: AnyBlock, rounds: int) -> NDArray[Any]:
    """Start from the priors' moments, refit the sites `rounds` times, and demap the cavities."""
    pam, fields, lags = block.pam, block.fields(), _banded.rows_of_lags(block.couplings)
    (groups, symbols), width = fields.shape, lags.shape[2]
    rows = symbols + 2 * (width - 1)
    llrs = LaneArray(groups, symbols * pam.bits_per_symbol)
    band = fields.beside(rows, width)
    work = band, _banded.window_for(band), band.beside(width), fields.beside(rows)
    sites = fields.beside(symbols), LaneArray(2, symbols, dtype=float), LaneArray(pam.order)
    # The sites may only sharpen by degrees, or early mistakes would lock in.
    floors = pam.least_distance**2 / 8 * 0.7 ** np.arange(rounds)
    alphabet = points_of(pam), pam.spread, 1 / pam.dimensions
    _propagate(fields, lags, floors, *alphabet, block.priors, llrs, *work, *sites)
    return llrs.unpack(block.rows)


@kernel
def _propagate(
    fields: LaneArray,
    couplings: LaneArray,
    variance_floors: NDArray[np.float64],
    points: Points,
    spread: float,
    each_dimension: float,
    priors: Any,
    llrs: LaneArray,
    band: LaneArray,
    window: LaneArray,
    scratch: LaneArray,
    mean: LaneArray,
    site_field: LaneArray,
    doubles: LaneArray,
    weights: LaneArray,
) -> None:
    symbols, memory = fields.shape[1], band.shape[1] - 1
    site_precision, variances = doubles[0], doubles[1]
    for group in range(fields.shape[0]):
        lags = of_group(couplings, group)
        is_new = group < couplings.shape[0] or priors is not None or len(variance_floors) > 0
        for n in range(symbols):
            site_field[n], site_precision[n] = 0.0, 1 / spread
            if priors is not None:
                weigh(like(mean, 0), like(doubles, 0), points, weights)
                add_priors(priors, group, n, points.leanings, weights)
                expected, error = moments(weights, points, mean)
                variance = like(doubles, error) * each_dimension
                site_precision[n] = 1 / minimum(maximum(variance, _LEAST_VARIANCE * spread), spread)
                site_field[n] = expected * site_precision[n]
        for iteration in range(len(variance_floors) + 1):
            for n in range(symbols):
                own = like(doubles, real(lags[n & _banded.row_mask(lags), 0]))
                if is_new:
                    band[n + memory, 0] = own + site_precision[n]
                mean[n + memory] = fields[group, n] + site_field[n]
            if is_new:
                _banded.factorise(band, lags, scratch)
                _banded.invert_diagonal(band, window, variances, None, None)
            _banded.substitute_forward(band, mean)
            _banded.substitute_backward(band, mean)
            for n in range(symbols):
                marginal = 1 / variances[n]
                field = mean[n + memory] * marginal - site_field[n]
                precision = marginal - site_precision[n]
                weigh(field, precision, points, weights)
                add_priors(priors, group, n, points.leanings, weights)
                if iteration == len(variance_floors):
                    write_llrs(weights, points, priors, group, n, llrs)
                    continue
                expected, error = moments(weights, points, mean)
                # A floor above the cavity's own variance would throw the site far off.
                floor = minimum(0.5 / maximum(precision, 1e-9), variance_floors[iteration])
                sharpness = 1 / maximum(like(doubles, error) * each_dimension, floor)
                share = where(sharpness - precision > 1 / spread, like(doubles, _STEP), 0)
                site_field[n] += share * (expected * sharpness - field - site_field[n])
                site_precision[n] += share * (sharpness - precision - site_precision[n])
