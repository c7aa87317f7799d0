"""The step after the relaxation: a binary trellis between the points that bracket each output."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore._simd import LaneArray, exp, kernel, maximum, minimum, where
from ftncore.detectors._base import Detector, blocks, check_variance
from ftncore.detectors._demap import gaussian_llrs
from ftncore.detectors._trellis import trellis_llrs
from ftncore.modulation import Pam

_MEMORY = 4
_BINARY = Pam(2)


class SdrRefiner(Detector):
    """Turns the relaxation's outputs into LLRs that take the neighbours into account.

    The sent symbol is nearly always one of the two points around xₙ, so aₙ = cₙ ± 1 with cₙ their
    midpoint. What is left is binary signalling over the same channel, whatever M is. A BCJR of at
    most 16 states handles its first lags. Longer ones are cancelled, first with x and then with
    the trellis's own means, so the cost is O(N (L + M log M)).
    """

    def llrs(self, y: ArrayLike, x: ArrayLike, noise_variance: float) -> NDArray[np.float32]:
        """`(frames, N + L)` samples and `(frames, N)` relaxed symbols to `(frames, N * bits)`."""
        y, x = self._checked_pair(y, x, noise_variance)
        precision = float(self._g[0] / noise_variance)
        llrs = np.empty((len(y), x.shape[1] * self.pam.bits_per_symbol), np.float32)
        for block in blocks(y):
            fields, odds = self._refine(y[block], x[block], noise_variance)
            # The lone observation that would give these odds speaks for the other bits too.
            fields.values *= precision
            fields.values -= odds.values / 2
            llrs[block] = gaussian_llrs(fields, precision, self.pam).unpack(len(y[block]))
        return llrs

    def bits(self, y: ArrayLike, x: ArrayLike, noise_variance: float) -> NDArray[np.uint8]:
        """As `llrs`, but only the bits of the likelier point of each pair."""
        y, x = self._checked_pair(y, x, noise_variance)
        symbols = np.empty(x.shape, np.float32)
        for block in blocks(y):
            centres, odds = self._refine(y[block], x[block], noise_variance)
            centres.values -= np.sign(odds.values)
            symbols[block] = centres.unpack(len(y[block]))
        return self.pam.demodulate(symbols)

    def _checked_pair(
        self, y: ArrayLike, x: ArrayLike, noise_variance: float
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        y, x = self._checked(y), np.asarray(x)
        check_variance(noise_variance)
        if x.shape != (len(y), self._symbols(y)) or not np.isfinite(x).all():
            raise ValueError(f"x must be finite, with the shape {(len(y), self._symbols(y))}")
        return y, x

    def _refine(
        self, y: NDArray[Any], x: NDArray[Any], noise_variance: float
    ) -> tuple[LaneArray, LaneArray]:
        """The midpoints, and the log odds of the point below against the point above."""
        fields, means = self._matched(y, np.float32, 1 / noise_variance), LaneArray.pack(x)
        centres, binary = LaneArray(*fields.shape), LaneArray(*fields.shape, dtype=np.float64)
        _bracket(means, self.pam.order, centres)
        couplings = self._g / noise_variance
        near = couplings[: _MEMORY + 1]

        def binary_odds() -> LaneArray:
            _cancel(fields, centres, means, couplings.astype(np.float32), len(near), binary)
            return trellis_llrs(binary, near, _BINARY)

        if len(near) < len(couplings):
            _posterior_means(binary_odds(), centres, means)
        return centres, binary_odds()


@kernel
def _bracket(x: LaneArray, order: int, centres: LaneArray) -> None:
    """The midpoints. Outputs pile up on ±1 from the inside, so those belong to the middle pair."""
    for group in range(x.shape[0]):
        for n in range(x.shape[1]):
            size = centres[group, n]
            for point in range(1, order - 1, 2):
                size = where(abs(x[group, n]) > point + 0.002, size + 2, size)
            centres[group, n] = where(x[group, n] < 0, -size, size)


@kernel
def _cancel(
    fields: LaneArray,
    centres: LaneArray,
    means: LaneArray,
    couplings: NDArray[np.float32],
    near: int,
    binary: LaneArray,
) -> None:
    """Subtract the midpoints at the lags that the trellis sees, and the means at the others."""
    symbols = fields.shape[1]
    for group in range(fields.shape[0]):
        for n in range(symbols):
            field = fields[group, n] - couplings[0] * centres[group, n]
            for lag in range(1, len(couplings)):
                known = centres[group] if lag < near else means[group]
                if n >= lag:
                    field -= couplings[lag] * known[n - lag]
                if n + lag < symbols:
                    field -= couplings[lag] * known[n + lag]
            binary[group, n] = field


@kernel
def _posterior_means(odds: LaneArray, centres: LaneArray, means: LaneArray) -> None:
    for group in range(odds.shape[0]):
        for n in range(odds.shape[1]):
            lower_odds = exp(minimum(maximum(odds[group, n], -30), 30))
            means[group, n] = centres[group, n] + (1 - lower_odds) / (1 + lower_odds)
