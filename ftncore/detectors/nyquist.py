"""The exact demapper of a channel without ISI."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.front_end import Reception
from ftncore.detectors._demap import gaussian_llrs


def receive(heard: Reception) -> NDArray[Any]:
    fields = LaneArray.pack(heard.y / heard.noise_variance)
    precision = LaneArray.pack(np.full((1, 1), 1 / heard.noise_variance))
    priors = None if heard.priors is None else LaneArray.pack(heard.priors)
    return gaussian_llrs(fields, precision, heard.pam, priors).unpack(len(heard.y))
