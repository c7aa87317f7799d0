"""The exact demapper of a channel without ISI."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.reception import Reception
from ftncore.detectors._demap import gaussian_llrs


def receive(received: Reception) -> NDArray[Any]:
    fields = LaneArray.pack(received.y / received.noise_variance)
    precision = LaneArray.pack(np.full((1, 1), 1 / received.noise_variance))
    priors = None if received.priors is None else LaneArray.pack(received.priors)
    return gaussian_llrs(fields, precision, received.pam, priors).unpack(len(received.y))
