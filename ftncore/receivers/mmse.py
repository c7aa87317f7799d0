"""Linear MMSE."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.mmse import MmseDetector
from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    return MmseDetector(heard.taps, heard.pam).llrs(heard.y, heard.noise_variance)
