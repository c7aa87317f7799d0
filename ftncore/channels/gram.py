"""The matched filter's output z = Ga + n, where n has the covariance σ²G."""

import copy
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Toeplitz
from ftncore.constellations import Constellation


class Gram(ABC):
    """G: the inner products of the waveforms that a frame's N symbols arrive on.

    Under fading each frame has its own, and every result gains the frames as its first axis. Real
    symbols see only its real part, so for them it is real.
    """

    def __init__(self, lags: NDArray[Any]) -> None:
        self._lags = lags  # G's first column, or a row of that for each frame

    @property
    def shape(self) -> tuple[int, ...]:
        """`(N, N)`, or `(frames, N, N)`."""
        return *self._lags.shape, self._lags.shape[-1]

    def dense(self) -> NDArray[Any]:
        places = np.arange(self.shape[-1])
        apart = places[:, None] - places
        entries = self._lags.take(np.abs(apart), axis=-1)
        return np.where(apart < 0, entries.conj(), entries)

    def band(self, width: int) -> NDArray[Any]:
        """`(width + 1, N)`, with G[n + k, n] at [k, n]: the lower form of `solveh_banded`."""
        if (width := checks.whole(width, "width")) < 0:
            raise ValueError(f"width must be at least 0, not {width}")
        size = self.shape[-1]
        lags = np.arange(min(width + 1, size))[:, None]
        return np.where(lags + np.arange(size) < size, self._lags[..., lags], 0)

    def times(self, a: ArrayLike) -> NDArray[Any]:
        """Ga for each of `(frames, N)` rows, without forming G."""
        return Toeplitz(self._lags).times(self.checked(a, "a"))

    def __getitem__(self, frames: Any) -> Self:
        """That of just these frames."""
        if self._lags.ndim == 1:
            return self
        chosen = copy.copy(self)
        chosen._lags = np.atleast_2d(self._lags[frames])
        return chosen

    def checked(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """A row of N doubles for each frame."""
        rows = checks.frames(checks.numbers(values, name), self.shape[-1], name)
        if self.shape[:-2] not in ((), rows.shape[:1]):
            raise ValueError(
                f"gram is for {self.shape[0]} frames, but {name} has {len(rows)}; choose them "
                "alike, as in gram[rows]"
            )
        return rows.astype(np.result_type(rows, self._lags, float), copy=False)

    @abstractmethod
    def causal(self, z: NDArray[Any], pam: Constellation, noise_variance: float) -> Reception:
        """z as the built-in receivers get it."""


class Matched(NamedTuple):
    """As a `Reception`, for a receiver that starts from z."""

    z: NDArray[Any]
    gram: Gram
    pam: Constellation
    noise_variance: float
    priors: Any = None
    iterated: bool = False

    @property
    def rows(self) -> int:
        return len(self.z)

    @property
    def symbols(self) -> int:
        return self.z.shape[1]

    def of_rows(self, rows: NDArray[Any] | slice) -> "Matched":
        priors = None if self.priors is None else self.priors[rows]
        return self._replace(z=self.z[rows], gram=self.gram[rows], priors=priors)
