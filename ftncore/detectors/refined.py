"""The step after the relaxation: a small trellis over the few points around each output."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._banded import Couplings, less_product
from ftncore._simd import LaneArray
from ftncore.channels.gram import Received
from ftncore.channels.whitening import MILD_SPECTRUM
from ftncore.detectors._base import Detector, blocks, empty_llrs
from ftncore.detectors._changing import AnyBlock, ChangingBlock
from ftncore.detectors._groups import group_llrs
from ftncore.detectors._ring import Ring
from ftncore.detectors._trellis import trellis_llrs
from ftncore.detectors._wiener import shortened
from ftncore.detectors._windows import Windows
from ftncore.detectors.reduced_bcjr import shorten

# The trellis's memory, by the points in its alphabet; those on two rails are squares.
_MEMORY = {2: 4, 3: 3, 4: 3, 5: 3, 9: 2, 16: 2}


class SdrRefiner(Detector):
    """Turns the relaxation's outputs into LLRs that take the neighbours into account.

    The sent symbol is nearly always one of the two points around xₙ, so aₙ = cₙ ± 1 with cₙ their
    midpoint. What is left is binary signalling over the same channel, whatever M is, and a BCJR of
    at most 16 states handles its first lags. On a harder channel the likeliest rival sequence
    often leaves those pairs, so there the nearest three points are taken, with 27 states.

    If the channel is longer than the trellis's memory, the trellis runs on a shortened one. The
    difference between the two is cancelled, first with x and then with the trellis's own means.
    Not so at a null or under fading, where it grows without end as the noise falls, and any error
    in x would swamp the trellis. The cost is O(N (L + M log M)).

    With several streams, a tree search of each group of symbols takes the trellis's place.
    """

    def llrs(
        self, y: ArrayLike, x: ArrayLike, noise_variance: float, priors: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """`(frames, N + L)` samples and `(frames, N)` relaxed symbols to `(frames, N * bits)`.

        With `priors` the LLRs are extrinsic, and x should be relaxed with the same priors.
        """
        received, x = self._reception(y, noise_variance, priors), checks.numbers(x, "x")
        shape = received.rows, received.symbols
        if x.shape != shape or np.iscomplexobj(x) != (self.pam.dimensions == 2):
            raise ValueError(
                f"x must be real or complex as the symbols are, with the shape {shape}"
            )
        return _refined(received._replace(x=x))

    @staticmethod
    def receive(received: Received) -> NDArray[np.float32]:
        if received.iterated and received.priors is None:
            received = received._replace(priors=np.zeros_like(empty_llrs(received)))
        return _refined(received)


def _refined(received: Received) -> NDArray[np.float32]:
    llrs, refine = empty_llrs(received), _refine if received.priors is None else _refine_with_priors
    for rows, block in blocks(received):
        if isinstance(block, ChangingBlock) and block.groupings and block.pam.rail:
            llrs[rows] = block.restored(group_llrs(block, block.pam.rail))
        else:
            llrs[rows] = block.restored(refine(block).unpack(block.rows))
    return llrs


def _refine(block: AnyBlock) -> LaneArray:
    means = LaneArray.pack(block.received.x)
    windows = Windows(means, block.pam, 2 if block.spectrum.min() > MILD_SPECTRUM else 3)
    memory = _MEMORY[len(windows.alphabet.points)]
    curvature = block.diagonal
    if isinstance(block, ChangingBlock) or block.received.lift or block.memory <= memory:
        fields, short = shorten(block, memory)
        odds = trellis_llrs(less_product(fields, short, windows.centres), short, windows.alphabet)
        return windows.llrs(odds, curvature, None)
    couplings = block.couplings
    near = shortened(block.all_couplings, block.pam.spread, memory)
    near[:, 0] -= 1 / block.pam.spread
    rest = couplings - np.pad(near, ((0, 0), (0, couplings.shape[1] - near.shape[1])))
    fields = less_product(block.fields(np.float32), near, windows.centres)
    odds = trellis_llrs(less_product(fields, rest, means), near, windows.alphabet)
    means = windows.means(odds, curvature)
    odds = trellis_llrs(less_product(fields, rest, means), near, windows.alphabet)
    return windows.llrs(odds, curvature, None)


def _refine_with_priors(block: AnyBlock) -> LaneArray:
    """A loop works at low SNR, where three points miss too often and their mistakes lock in.

    A symbol's prior has a say in where its window lies, but the trellis's odds leave it out, and
    the parabola outside has the curvature of the extrinsic MMSE estimate.
    """
    assert block.priors is not None
    windows = Windows(LaneArray.pack(block.received.x), block.pam, 5 - block.is_complex)
    memory = min(_MEMORY[len(windows.alphabet.points)], block.memory)
    near: Couplings
    if isinstance(block, ChangingBlock):
        fields, near, precisions = block.shortened(memory)
        curvature = precisions.unpack(block.rows)
    else:
        ring = Ring(block, memory)
        (fields, near), curvature = ring.shortened(), ring.precision
    leanings = windows.prior_odds(block.priors)
    odds = trellis_llrs(
        less_product(fields, near, windows.centres), near, windows.alphabet, leanings
    )
    return windows.llrs(odds, curvature, block.priors)
