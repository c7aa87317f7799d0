"""The matched filter's output z = Ga + n, where n has the covariance σ²G."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LaneArray
from ftncore.channels.radio import Antennas
from ftncore.channels.reception import Reception
from ftncore.channels.responses import Responses
from ftncore.channels.toeplitz import Toeplitz
from ftncore.constellations import Constellation


class Gram(ABC):
    """G: the inner products of the waveforms that a frame's N symbols arrive on.

    Under fading each frame has its own, and every result gains the frames as its first axis. Real
    symbols see only its real part, so for them it is real.
    """

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """`(N, N)`, or `(frames, N, N)`."""

    @abstractmethod
    def dense(self) -> NDArray[Any]: ...

    def band(self, width: int) -> NDArray[Any]:
        """`(width + 1, N)`, with G[n + k, n] at [k, n]: the lower form of `solveh_banded`."""
        if (width := checks.whole(width, "width")) < 0:
            raise ValueError(f"width must be at least 0, not {width}")
        return self._band(min(width, self.shape[-1] - 1))

    @abstractmethod
    def _band(self, width: int) -> NDArray[Any]: ...

    @abstractmethod
    def times(self, a: ArrayLike) -> NDArray[Any]:
        """Ga for each of `(frames, N)` rows, without forming G."""

    @abstractmethod
    def __getitem__(self, frames: Any) -> Self:
        """That of just these frames."""

    @classmethod
    @abstractmethod
    def joined(cls, grams: Sequence[Self]) -> Self:
        """That of the frames of all, in turn."""

    def checked(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """A row of N doubles for each frame."""
        rows = checks.frames(checks.numbers(values, name), self.shape[-1], name)
        if self.shape[:-2] not in ((), rows.shape[:1]):
            raise ValueError(
                f"gram is for {self.shape[0]} frames, but {name} has {len(rows)}; choose them "
                "alike, as in gram[rows]"
            )
        return rows.astype(np.result_type(rows, self.dtype), copy=False)

    @property
    @abstractmethod
    def dtype(self) -> np.dtype[Any]: ...

    @abstractmethod
    def modelled(self, z: NDArray[Any], pam: Constellation, noise_variance: float) -> "Received":
        """z as the built-in receivers get it."""


class BandedGram(Gram):
    """It changes along the frame, so detectors take its band row by row."""

    width: int
    memory: int  # the lags that a detector models, if it cannot afford all of them
    order: NDArray[np.intp] | None = None  # of the frame's symbols in that band
    groupings: Sequence[NDArray[np.intp]] = ()  # each labels the symbols to be decided together
    antennas = Antennas()

    @abstractmethod
    def in_lanes(self, scale: float = 1.0) -> LaneArray:
        """`(groups, N, width + 1)`, with `scale` times G[n, n − l] at [n, l]."""

    def route(self, memory: int) -> NDArray[np.intp] | None:
        """The best for a trellis, as `streams.routes` has it; None for the band's own order."""
        return None

    def modelled(self, z: NDArray[Any], pam: Constellation, noise_variance: float) -> "Matched":
        return Matched(z, self, pam, noise_variance)


class ToeplitzGram(Gram):
    """The same all along the frame."""

    def __init__(self, lags: NDArray[Any]) -> None:
        self._lags = lags  # G's first column, or a row of that for each frame

    @property
    def shape(self) -> tuple[int, ...]:
        return *self._lags.shape, self._lags.shape[-1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self._lags, float)

    def dense(self) -> NDArray[Any]:
        places = np.arange(self.shape[-1])
        apart = places[:, None] - places
        entries = self._lags.take(np.abs(apart), axis=-1)
        return np.where(apart < 0, entries.conj(), entries)

    def _band(self, width: int) -> NDArray[Any]:
        size, lags = self.shape[-1], np.arange(width + 1)[:, None]
        return np.where(lags + np.arange(size) < size, self._lags[..., lags], 0)

    def times(self, a: ArrayLike) -> NDArray[Any]:
        return Toeplitz(self._lags).times(self.checked(a, "a"))

    def __getitem__(self, frames: Any) -> Self:
        if self._lags.ndim == 1:
            return self
        chosen = copy.copy(self)
        chosen._lags = np.atleast_2d(self._lags[frames])
        return chosen

    @classmethod
    def joined(cls, grams: Sequence[Self]) -> Self:
        return grams[0]


class Estimate(Protocol):
    """An estimate of the channel, with the samples that it was made from."""

    @property
    def responses(self) -> Responses: ...

    def of_rows(self, rows: NDArray[Any] | slice) -> "Estimate": ...

    def again(self, posteriors: NDArray[np.float32]) -> "Matched":
        """z and G by a new estimate, which these LLRs of the data help to make."""


class Matched(NamedTuple):
    """As a `Reception`, for a receiver that starts from z; and for all, if G changes."""

    z: NDArray[Any]
    gram: Gram
    pam: Constellation
    noise_variance: float
    x: Any = None
    priors: Any = None
    iterated: bool = False
    estimate: Estimate | None = None  # if G is not the true one

    @property
    def rows(self) -> int:
        return len(self.z)

    @property
    def symbols(self) -> int:
        return self.z.shape[1]

    @property
    def channel(self) -> Gram:
        return self.gram

    @property
    def responses(self) -> Responses | None:
        """As they were estimated."""
        return self.estimate.responses if self.estimate else None

    def of_rows(self, rows: NDArray[Any] | slice) -> "Matched":
        parts = {name: getattr(self, name) for name in ("z", "gram", "x", "priors")}
        chosen = {name: part[rows] for name, part in parts.items() if part is not None}
        return self._replace(estimate=self.estimate and self.estimate.of_rows(rows), **chosen)

    def estimated_again(self, posteriors: NDArray[np.float32]) -> "Matched":
        assert self.estimate is not None
        return self.estimate.again(posteriors)._replace(iterated=self.iterated)


Received = Reception | Matched
