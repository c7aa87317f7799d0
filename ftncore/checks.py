"""Checks on what the library's callers pass. Each raises ValueError with the cure."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.arrays import Array

CERTAIN = 1e30  # infinite LLRs are brought to this, so that sums of them stay finite


def whole(value: Any, name: str) -> int:
    number = real(value, name)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(number)


def real(value: Any, name: str) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise ValueError(f"{name} must be one finite number, not {value!r:.60}")
    return float(array.item())


def positive(value: Any, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise ValueError(f"{name} must be positive, not {number}")
    return number


def reals(values: ArrayLike, name: str) -> Array:
    """Real numbers, which may be infinite."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype} values")
    if np.isnan(array.max(initial=0)):
        raise ValueError(f"{name} contains NaN; replace it with a number (an erased LLR is 0)")
    return array


def numbers(values: ArrayLike, name: str) -> Array:
    """Real or complex, and finite."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiuc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype} values")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity; pass finite values")
    return array


def bits(values: ArrayLike) -> NDArray[np.uint8]:
    array = reals(values, "bits")
    if array.dtype != np.uint8 and ((array == 0) | (array == 1)).all():
        array = array.astype(np.uint8)
    if array.dtype != np.uint8 or array.max(initial=0) > 1:
        raise ValueError("bits must be 0 or 1")
    return array


def frames(array: Array, width: int, name: str) -> Array:
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"{name} must have the shape (frames, {width}), not {array.shape}")
    return array


def llrs(
    values: ArrayLike, width: int, name: str = "llrs", limit: float = CERTAIN
) -> NDArray[np.float32]:
    given = frames(reals(values, name), width, name)
    return np.clip(given, -limit, limit).astype(np.float32, copy=False)
