"""The exact demapper of a channel without ISI."""

from typing import Any

from numpy.typing import NDArray

from ftncore._simd import LaneArray
from ftncore.channels.front_end import Reception
from ftncore.detectors._demap import gaussian_llrs


def receive(heard: Reception) -> NDArray[Any]:
    fields = LaneArray.pack(heard.y / heard.noise_variance)
    return gaussian_llrs(fields, 1 / heard.noise_variance, heard.pam).unpack(len(heard.y))
