"""The demapper behind Tomlinson-Harashima precoding, which sums over each point's images."""

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.reception import Reception
from ftncore.detectors import nyquist
from ftncore.detectors._demap import Points, points_of


def receive(received: Reception) -> Array:
    assert received.images is not None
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
