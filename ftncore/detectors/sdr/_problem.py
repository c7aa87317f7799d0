"""The relaxation of some frames as a real problem, with the mean of G's diagonal scaled to 1.

A complex symbol is two rows, so a Toeplitz G's bands then repeat with period 2. With QAM each row
has its own bounds. With PSK the two are `joint`: their squares sum to 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ftncore._simd import LaneArray
from ftncore.arrays import Array
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors._demap import prior_moments

_LONGEST_UNROLLED = 4
_STIFFEST = 1e3
_FAINTEST = 1e-9  # a symbol of which nothing arrives must still have a diagonal


class Packed(NamedTuple):
    """A problem in lanes."""

    b: LaneArray
    lags: LaneArray  # (groups or 1, period, 1 + L): G's entry (n, n − l)
    shared: Any  # lags 1 to L, if they are the same for every row; as a tuple if they are few
    stiffness: LaneArray | None
    top: float
    joint: tuple[int, ...]  # an item for each of the rows that share a bound


class Problem(NamedTuple):
    b: Array  # (frames, rows)
    lags: NDArray[np.float64]  # (frames or 1, period, 1 + L); if G changes, its rows and L of zeros
    stiffness: Array | None  # what priors add to G's diagonal
    top: float
    joint: int

    def of_frames(self, frames: NDArray[np.intp]) -> "Problem":
        lags = self.lags[frames] if len(self.lags) > 1 else self.lags
        stiffness = None if self.stiffness is None else self.stiffness[frames]
        return self._replace(b=self.b[frames], lags=lags, stiffness=stiffness)

    def packed(self, precision: type, lanes: int, may_unroll: bool = False) -> Packed:
        """Each length that is unrolled takes seconds to compile."""
        frames, period, length = self.lags.shape
        lags = LaneArray.pack(self.lags.reshape(frames, -1), precision, lanes)
        own: Array = self.lags[0, 0, 1:].astype(precision)
        shared = tuple(own) if may_unroll and len(own) <= _LONGEST_UNROLLED else own
        return Packed(
            LaneArray.pack(self.b, precision, lanes),
            lags.reshaped(lags.shape[0], period, length),
            shared if frames == period == 1 else None,
            None if self.stiffness is None else LaneArray.pack(self.stiffness, precision, lanes),
            self.top,
            (0,) * self.joint,
        )

    def gram(self, frame: int) -> sparse.csc_array:
        """One frame's G."""
        size, lags = self.b.shape[1], self.lags[min(frame, len(self.lags) - 1)]
        offsets = range(1, min(lags.shape[1], size))
        diagonal, *bands = (lags[np.arange(lag, size) % len(lags), lag] for lag in [0, *offsets])
        diagonal = diagonal + (0 if self.stiffness is None else self.stiffness[frame])
        places = [0, *offsets, *(-lag for lag in offsets)]
        return sparse.diags_array([diagonal, *bands, *bands], offsets=places, format="csc")


def _scaled(block: AnyBlock, precision: type) -> tuple[Array, Array, Array]:
    """b, G's rows of lags, and the noise variance on their scale."""
    if not isinstance(block, BandedBlock):
        energy = block.lags[:, :1].real
        b = block.matched(precision, 1 / energy).rails().unpack(block.rows)
        return b, (block.lags / energy)[:, None], block.received.noise_variance / energy
    (groups, symbols, width), diagonal = block.isi.shape, block.diagonal
    noise = 1 / np.maximum(diagonal.mean(axis=1, keepdims=True), _FAINTEST)
    g = block.isi.reshaped(groups, symbols * width).unpack(block.rows)
    g = noise * g[np.arange(block.rows) % len(g)]
    g[:, ::width] = np.maximum(noise * diagonal, _FAINTEST)
    return noise * block.scaled_z().rails().unpack(block.rows), g.reshape(-1, symbols, width), noise


def _on_rails(g: Array) -> NDArray[np.float64]:
    frames, rows, width = g.shape
    lags = np.zeros((frames, rows, 2, 2 * width))
    lags[..., ::2] = g.real[:, :, None]
    lags[:, :, 0, 1:-1:2], lags[:, :, 1, 3::2] = -g.imag[..., 1:], g.imag[..., 1:]
    return lags.reshape(frames, 2 * rows, -1)


def problem_of(block: AnyBlock, precision: type) -> Problem:
    constellation, (b, g, noise), stiffness = block.constellation, _scaled(block, precision), None
    if block.priors is not None:
        # A Gaussian stands in for each prior, over and above the variance of the alphabet itself.
        means, variances = prior_moments(block.priors, constellation)
        variance = variances.unpack(block.rows).repeat(1 + block.is_complex, axis=1)
        sharpness = 1 / np.maximum(variance, noise / _STIFFEST)
        b = b + noise * sharpness * means.rails().unpack(block.rows)
        stiffness = noise * np.maximum(sharpness - 1 / constellation.symbol_variance, 0)
    lags = _on_rails(g) if block.is_complex else g
    if isinstance(block, BandedBlock):
        lags = np.pad(lags, ((0, 0), (0, lags.shape[2] - 1), (0, 0)))
    joint = 2 if block.is_complex and not constellation.rail else 1
    return Problem(b, lags, stiffness, float(abs(constellation.points.real).max()), joint)
