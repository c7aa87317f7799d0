"""Exact BCJR."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.bcjr import BcjrDetector
from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    return BcjrDetector(heard.taps, heard.pam).llrs(heard.y, heard.noise_variance)
