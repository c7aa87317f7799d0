"""The relaxed symbols, refined to LLRs with the help of their neighbours."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.refined import SdrRefiner
from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    return SdrRefiner(heard.taps, heard.pam).llrs(heard.y, heard.x, heard.noise_variance)
