"""The demapper behind Tomlinson-Harashima precoding, which sums over each point's images."""

from typing import Any

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.gram import Matched, Received
from ftncore.channels.reception import Images
from ftncore.detectors import _operations as operations
from ftncore.detectors import nyquist
from ftncore.detectors._demap import Points, points_of
from ftncore.tally import spend


def receive(received: Received) -> Array:
    assert received.images is not None
    if isinstance(received, Matched):
        return _each_with_its_own_gain(received, received.images)
    (values, chances), variance = received.images, received.noise_variance
    own, (count, order) = points_of(received.constellation), values.shape
    by_bit = own.by_bit[:, :, None] + order * np.arange(count)[:, None]
    points = Points(
        values.ravel(),
        (values**2 / 2 - variance * np.log(chances)).ravel(),
        np.tile(own.prior_weights, (count, 1)),
        by_bit.reshape(len(by_bit), 2, -1),
    )
    return nyquist.receive(received, points)


def _each_with_its_own_gain(received: Matched, images: Images) -> Array:
    """G is diagonal. A complex symbol is two rails."""
    rail, dimensions = received.constellation.rail, received.constellation.dimensions
    assert rail is not None
    has_priors = received.priors is not None
    spend(received, operations.demapper(received.constellation, has_priors, len(images.values)))
    z = np.ascontiguousarray(received.z).view(float)[..., None]
    energies = received.gram.band(0)[:, 0].real.repeat(dimensions, axis=1)[..., None]
    weights: Any = -np.inf
    for values, chances in zip(*images, strict=True):
        own = (z - energies * values / 2) * values / received.noise_variance + np.log(chances)
        weights = np.logaddexp(weights, own)
    priors = np.zeros(1) if received.priors is None else received.priors
    if has_priors:
        weights -= priors.reshape(*z.shape[:2], -1) @ rail.labels.T
    zero, one = (
        np.logaddexp.reduce(np.where(bit == rail.labels.T, weights[..., None, :], -np.inf), axis=-1)
        for bit in (0, 1)
    )
    return np.asarray((zero - one).reshape(len(z), -1) - priors, np.float32)
