"""Expectation propagation."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.ep import EpDetector
from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    return EpDetector(heard.taps, heard.pam).llrs(heard.y, heard.noise_variance)
