"""The relaxed symbols, rounded to the nearest point."""

from typing import Any

from numpy.typing import NDArray

from ftncore.link import Reception


def detect(heard: Reception) -> NDArray[Any]:
    return 1 - 2 * heard.pam.demodulate(heard.x).view("int8")
