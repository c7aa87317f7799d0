"""The discrete channel y = Va + noise: convolution with the taps, silence before and after."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._simd import kernel


def draw_noise(rng: np.random.Generator, frames: int, symbols: int) -> NDArray[np.float32]:
    return rng.standard_normal((frames, symbols), dtype=np.float32)


def transmit(
    symbols: NDArray[Any], taps: ArrayLike, noise_variance: float, *noise: NDArray[np.float32]
) -> NDArray[np.float32]:
    """`(frames, N)` symbols to `(frames, N + L)` samples.

    `noise` has unit variance, and comes in parts that side by side are N + L wide.
    """
    y = np.hstack(noise)
    y *= np.float32(np.sqrt(noise_variance))
    _add_convolution(np.require(symbols, np.float32, ["C", "W"]), np.array(taps, np.float32), y)
    return y


@kernel
def _add_convolution(
    a: NDArray[np.float32], taps: NDArray[np.float32], y: NDArray[np.float32]
) -> None:
    for frame in range(len(a)):
        symbols = a[frame]
        for lag in range(len(taps)):
            tap, delayed = taps[lag], y[frame, lag:]
            for n in range(len(symbols)):
                delayed[n] += tap * symbols[n]
