"""Some frames in Ungerboeck's form, which is all that most detectors need of them.

With the scaled matched-filter output f = Vᴴy/σ² and ISI J = G/σ², a sequence has the log weight
Σₙ Re āₙ(fₙ − J₀aₙ/2 − Σₗ Jₗaₙ₋ₗ). σ², like every variance here, is for one real dimension. Real
symbols see only the real parts of f and J.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ftncore._simd import LANES, LaneArray, conj, kernel, like, of_group
from ftncore.arrays import Array
from ftncore.channels.reception import Reception
from ftncore.channels.whitening import relative_power, tap_autocorrelation


class Block:
    def __init__(self, received: Reception) -> None:
        self.received, self.constellation = received, received.constellation
        self.rows, self.symbols = len(received.y), received.symbols
        self.is_complex = received.constellation.dimensions == 2
        self.has_priors = received.priors is not None
        self.differs = received.taps.ndim > 1  # the channel, from frame to frame
        self.changes = False  # and along a frame too

    @cached_property
    def _all_lags(self) -> Array:
        g = np.array(tap_autocorrelation(self.received.taps), ndmin=2)
        g[:, 0] -= self.received.loading
        g = g if self.is_complex else g.real
        return np.pad(g, ((0, 0), (0, 1))) if g.shape[1] == 1 else g

    @property
    def lags(self) -> Array:
        """G's lags 0 to L, in one row or one for each frame. No kernel meets L = 0, or L ≥ N."""
        return np.ascontiguousarray(self._all_lags[:, : max(self.symbols, 2)])

    @property
    def memory(self) -> int:
        return self.lags.shape[1] - 1

    def narrowed(self) -> "Block":
        """A block whose G changes has more lags than its memory at first; this has not."""
        return self

    def routed(self, memory: int) -> "Block":
        """Such a block may also take the symbols in another order."""
        return self

    def ordered(self, values: Array) -> Array:
        return values

    restored = ordered

    @cached_property
    def spectrum(self) -> NDArray[np.float64]:
        """Channels that differ by frame count as all null, so that none sways another."""
        return np.zeros(1) if self.received.taps.ndim > 1 else relative_power(self._all_lags[0])

    @property
    def all_isi(self) -> Array:
        """With those that reach beyond a short frame, without which they have no true spectrum."""
        return self._all_lags / self.received.noise_variance

    @property
    def isi(self) -> Array:
        return self.lags / self.received.noise_variance

    @property
    def diagonal(self) -> Array:
        return self.isi[:, :1].real

    @cached_property
    def priors(self) -> LaneArray | None:
        return None if self.received.priors is None else LaneArray.pack(self.received.priors)

    def scaled_z(self, precision: DTypeLike = np.float64) -> LaneArray:
        return self.matched(precision, 1 / self.received.noise_variance)

    def matched(self, precision: DTypeLike, scale: Any, lanes: int = LANES) -> LaneArray:
        """`scale` times Vᴴy, as `(groups, N)` vectors."""
        y, single = self.received.y, self.received.y.dtype in (np.float32, np.complex64)
        samples = LaneArray.pack(y, np.float32 if single else precision, lanes)
        taps = LaneArray.pack(np.atleast_2d(self.received.taps) * scale, precision, lanes)
        dtype = np.result_type(precision, np.complex64) if self.is_complex else precision
        b = LaneArray(samples.shape[0], self.symbols, dtype=dtype, zeroed=False, lanes=lanes)
        _correlate(samples, taps, b)
        return b


@kernel
def _correlate(y: LaneArray, all_taps: LaneArray, b: LaneArray) -> None:
    for group in range(b.shape[0]):
        taps = of_group(all_taps, group)
        for n in range(b.shape[1]):
            total = conj(taps[0]) * like(b, y[group, n])
            for lag in range(1, taps.shape[0]):
                total += conj(taps[lag]) * like(b, y[group, n + lag])
            b[group, n] = total
