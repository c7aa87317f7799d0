"""The relaxed symbols, refined to decisions with the help of their neighbours."""

from typing import Any

from numpy.typing import NDArray

from ftncore.detectors.refined import SdrRefiner
from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    bits = SdrRefiner(heard.taps, heard.pam).bits(heard.y, heard.x, heard.noise_variance)
    return 1 - 2 * bits.view("int8")
