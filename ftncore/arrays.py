"""The type of an array that may be real or complex, in single or double precision."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
