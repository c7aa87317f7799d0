"""The demapper behind Tomlinson-Harashima precoding, which sums over each point's images."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.reception import Reception
from ftncore.detectors._demap import Points, demapped, points_of


def receive(received: Reception) -> NDArray[Any]:
    assert received.images is not None
    (values, chances), variance = received.images, received.noise_variance
    own, (count, order) = points_of(received.pam), values.shape
    by_bit = own.by_bit[:, :, None] + order * np.arange(count)[:, None]
    points = Points(
        values.ravel(),
        (values**2 / 2 - variance * np.log(chances)).ravel(),
        np.tile(own.leanings, (count, 1)),
        by_bit.reshape(len(by_bit), 2, -1),
    )
    fields = LaneArray.pack(received.y / variance)
    precision = LaneArray.pack(np.full((1, 1), 1 / variance))
    priors = None if received.priors is None else LaneArray.pack(received.priors)
    return demapped(fields, precision, points, priors).unpack(received.rows)
