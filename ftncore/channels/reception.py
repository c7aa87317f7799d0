"""Samples with their causal model: what the detectors work on."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from ftncore.constellations import Constellation


class Images(NamedTuple):
    """Where a modulo may move each point to, and how often it does: both `(images, M)`."""

    values: NDArray[Any]
    chances: NDArray[Any]


class Reception(NamedTuple):
    """A sequence a has the likelihood exp(−(‖y − Va‖² − lift ‖a‖²) / 2σ²), by the model.

    V convolves with `taps`, which under fading have a row for each frame. With QAM on a real
    channel each rail is a row of its own.
    """

    y: NDArray[Any]
    taps: NDArray[Any]
    pam: Constellation
    noise_variance: float
    lift: float = 0.0
    ring: Any = None  # y with the samples that close it to a ring, if it was cut from one
    x: Any = None  # the relaxed symbols, for a receiver that asks for them
    priors: Any = None  # the LLRs of each row's bits, after the first pass
    iterated: bool = False  # the receiver is in a loop with the decoder
    images: Images | None = None  # behind a precoder with a modulo

    @property
    def rows(self) -> int:
        return len(self.y)

    @property
    def symbols(self) -> int:
        return self.y.shape[1] - self.taps.shape[-1] + 1

    @property
    def channel(self) -> NDArray[Any]:
        """What a detector is built from."""
        return self.taps

    @property
    def responses(self) -> None:
        """None were estimated."""

    def of_rows(self, rows: NDArray[Any] | slice) -> "Reception":
        """Just these rows."""
        taps = self.taps[rows] if self.taps.ndim == 2 else self.taps
        parts = {name: getattr(self, name) for name in ("y", "ring", "x", "priors")}
        return self._replace(taps=taps, **{k: v[rows] for k, v in parts.items() if v is not None})
