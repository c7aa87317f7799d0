"""What all detectors share: checks on their input, and the matched filter b = Vᵀy."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ftncore import checks
from ftncore._simd import LaneArray, kernel, like
from ftncore.channels.front_end import Reception
from ftncore.channels.whitening import lowest_power, tap_autocorrelation
from ftncore.modulation import Pam

_BLOCK_SYMBOLS = 1 << 17
MILD_SPECTRUM = 0.25  # a channel whose spectrum stays above this is easy to detect


class Detector:
    """A detector of `pam` symbols a from y = Va + noise, where V convolves with `taps`."""

    def __init__(self, taps: ArrayLike, pam: Pam) -> None:
        if not isinstance(pam, Pam):
            raise ValueError(f"pam must be a constellation such as Pam(4), not {pam!r}")
        self.taps = checks.reals(taps, "taps").astype(float)
        if self.taps.ndim != 1 or not np.isfinite(self.taps).all() or not self.taps.any():
            raise ValueError("taps must be a list of finite numbers, not all zero")
        self.pam = pam
        self._memory = len(self.taps) - 1
        lags = tap_autocorrelation(self.taps)
        # Lags 0 to L of G = VᵀV. A single tap gets a zero lag, so that no kernel meets L = 0.
        self._g = np.pad(lags, (0, int(self._memory == 0)))

    @classmethod
    def of(cls, heard: Reception, **options: Any) -> Self:
        """The detector for a reception's model, whose G is VᵀV less the lift."""
        detector = cls(heard.taps, heard.pam, **options)
        detector._g[0] -= heard.lift
        return detector

    @property
    def _spectrum_minimum(self) -> float:
        return lowest_power(self._g)

    def _checked(self, y: ArrayLike) -> NDArray[Any]:
        y = np.asarray(y)
        if y.ndim != 2 or y.shape[1] <= self._memory:
            raise ValueError(
                f"y must have the shape (frames, N + {self._memory}) with N at least 1, not "
                f"{y.shape}; pass a single frame as y[None]"
            )
        if y.dtype.kind not in "fiu":
            raise ValueError("y must be real; pass the two rails of QAM as separate frames")
        if not np.isfinite(y).all():
            raise ValueError("y holds NaN or infinity; pass finite samples")
        return y

    def _symbols(self, y: NDArray[Any]) -> int:
        return y.shape[1] - self._memory

    def _matched(self, y: NDArray[Any], dtype: DTypeLike, scale: float = 1.0) -> LaneArray:
        """`scale` times Vᵀy, as `(groups, N)` vectors."""
        samples = LaneArray.pack(y, np.float32 if y.dtype == np.float32 else dtype)
        b = LaneArray(samples.shape[0], self._symbols(y), dtype=dtype, zeroed=False)
        _correlate(samples, (self.taps * scale).astype(dtype), b)
        return b


class SoftDetector(Detector):
    """A detector that gives bit LLRs, ln P(0)/P(1), from the samples alone."""

    def llrs(self, y: ArrayLike, noise_variance: float) -> NDArray[np.float32]:
        """`(frames, N + L)` samples to `(frames, N * bits per symbol)` LLRs."""
        y = self._checked(y)
        noise_variance = checks.positive(noise_variance, "noise_variance")
        llrs = np.empty((len(y), self._symbols(y) * self.pam.bits_per_symbol), np.float32)
        for block in blocks(y):
            llrs[block] = self._llrs(y[block], noise_variance)
        return llrs

    @classmethod
    def receive(cls, heard: Reception, **options: Any) -> NDArray[np.float32]:
        return cls.of(heard, **options).llrs(heard.y, heard.noise_variance)

    def _llrs(self, y: NDArray[Any], noise_variance: float) -> NDArray[Any]:
        raise NotImplementedError


def blocks(y: NDArray[Any]) -> Iterator[slice]:
    """Cut the frames into blocks small enough for their work arrays to stay in cache."""
    size = max(64, _BLOCK_SYMBOLS >> (y.shape[1].bit_length() - 1))
    return (slice(start, start + size) for start in range(0, len(y), size))


@kernel
def _correlate(y: LaneArray, taps: NDArray[Any], b: LaneArray) -> None:
    for group in range(b.shape[0]):
        for n in range(b.shape[1]):
            total = like(b, 0)
            for lag in range(len(taps)):
                total += taps[lag] * like(b, y[group, n + lag])
            b[group, n] = total
