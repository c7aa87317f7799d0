"""The exact demapper of a channel without ISI."""

import numpy as np

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.channels.reception import Reception
from ftncore.detectors import _operations as operations
from ftncore.detectors._demap import Points, demapped
from ftncore.tally import spend


def receive(received: Reception, points: Points | None = None) -> Array:
    scaled_z = LaneArray.pack(received.y / received.noise_variance)
    precision = LaneArray.pack(np.full((1, 1), 1 / received.noise_variance))
    priors = None if received.priors is None else LaneArray.pack(received.priors)
    images = len(points.values) // received.constellation.order if points else 1
    spend(received, operations.demapper(received.constellation, priors is not None, images))
    return demapped(scaled_z, precision, received.constellation, priors, points).unpack(
        received.rows
    )
