"""BCJR on a shortened channel."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.reduced_bcjr import ReducedBcjrDetector
from ftncore.link import Reception


def detect(heard: Reception, states: int) -> NDArray[Any]:
    return ReducedBcjrDetector(heard.taps, heard.pam, states).llrs(heard.y, heard.noise_variance)
