"""The waveforms that a frame's symbols arrive on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array

_PLACES, _GOLDEN = 8, 0.618034


def knots_of(symbols: int, count: int) -> NDArray[np.intp]:
    """Symbols evenly spread from the first to the last."""
    return np.linspace(0, symbols - 1, count).round().astype(np.intp)


class Responses(NamedTuple):
    """A pulse adds its amplitude times its response to the samples from its own period on.

    Responses are given at the knots alone, and those between lie on straight lines.
    """

    at_knots: NDArray[np.complex64]  # (frames, knots, receive antennas, streams, samples)
    periods: int  # of the frame, with its pilots and prefix
    powers: Any = 1.0  # of each period's pulse, which weight the mean error of an estimate

    def of_rows(self, rows: Any) -> "Responses":
        return self._replace(at_knots=self.at_knots[rows].reshape(-1, *self.at_knots.shape[1:]))

    def between(self, places: Array) -> tuple[Array, Array, Array]:
        """For each place in the frame: the knot before, the one after, and that one's share."""
        count = self.at_knots.shape[1]
        position = np.interp(places, knots_of(self.periods, count), np.arange(count))
        before = position.astype(np.intp)
        return before, np.minimum(before + 1, count - 1), (position - before).astype(np.float32)

    def at(self, places: Array) -> Array:
        """Those of the symbols at these places, which may have a row for each frame."""
        before, after, share = self.between(places)
        frames = np.arange(len(self.at_knots))[:, None]
        first = self.at_knots[frames, before]
        share = share.reshape(*share.shape, *[1] * (self.at_knots.ndim - 2))
        return np.asarray(first + share * (self.at_knots[frames, after] - first))

    def distances(self, other: "Responses", frames: NDArray[np.intp]) -> NDArray[np.float32]:
        """The mean energy of its difference from those frames of the other.

        It is taken at a few places, which move on from frame to frame so that none is favoured.
        """
        count = _PLACES if max(self.at_knots.shape[1], other.at_knots.shape[1]) > 1 else 1
        powers = other.powers * np.ones(self.periods)
        before = np.append(0, np.cumsum(powers[1:] + powers[:-1]))
        shares = (np.arange(count) + frames[:, None] * _GOLDEN % 1) / count
        places = np.interp(shares * before[-1], before, np.arange(self.periods))
        apart = self.at(places) - other.of_rows(frames).at(places)
        return np.asarray(np.vecdot(apart, apart).real.reshape(len(apart), -1).mean(axis=1))

    @property
    def energies(self) -> NDArray[np.float32]:
        """`(frames, knots)`: the mean over the antennas and the streams."""
        return np.asarray(np.vecdot(self.at_knots, self.at_knots).real.mean(axis=(2, 3)))
