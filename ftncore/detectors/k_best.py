"""K-best tree search, without the relaxation."""

import numpy as np
from numpy.typing import ArrayLike

from ftncore import _banded
from ftncore._simd import LANES, LaneArray, kernel, of_group
from ftncore.arrays import Array
from ftncore.channels.gram import Gram
from ftncore.constellations import Constellation, Pam
from ftncore.detectors import _operations as operations
from ftncore.detectors import options
from ftncore.detectors._banded_block import AnyBlock, BandedBlock
from ftncore.detectors._base import SoftDetector
from ftncore.detectors._groups import Priors, group_llrs
from ftncore.detectors._survivors import room_for, search
from ftncore.tally import spend


class KBestDetector(SoftDetector):
    r"""The K-best detector: a breadth-first tree search that keeps the K likeliest paths.

    Parameters
    ----------
    taps : array_like or Gram
        The channel taps, real or complex, with shape ``(L + 1,)``, or ``(frames, L + 1)`` if each
        frame has its own channel. The taps are used as given, without normalisation. With an ISI
        matrix (:class:`~ftncore.channels.gram.Gram`) in their place, the detector takes the
        matched-filter output z in place of the whitened samples y.
    pam : Pam or Qam
        The constellation.
    paths : int, default 64
        The number K of paths that survive each level of the tree, from 1 to 1,024.

    Notes
    -----
    The search works on the real-valued model with minimum mean-square error (MMSE) preprocessing.
    Paths that are less than :math:`e^{-14}` times as likely as the best are dropped too. A dropped
    path keeps the probability that it had, so both values of every bit keep some probability.

    With one stream, one tree holds the whole frame, from its last symbol to its first. With
    multiple carriers or antennas, each tree holds a group of neighbouring symbols, the most
    reliable first. Gaussians stand for the symbols outside the group, and are refitted four times
    as in expectation propagation. The LLRs of :class:`EpDetector` are then mixed in, in proportion
    to the probability that was dropped.

    References
    ----------
    * Z. Guo and P. Nilsson, "Algorithm and implementation of the K-best sphere decoding for MIMO
      detection", *IEEE J. Sel. Areas Commun.*, vol. 24, no. 3, pp. 491–503, 2006.

    Examples
    --------
    >>> import numpy as np
    >>> from ftncore import Pam, whitened_taps
    >>> rng, taps, pam = np.random.default_rng(1), whitened_taps(0.8, 0.5), Pam(4)
    >>> bits = rng.integers(0, 2, (10, 64))
    >>> y = np.array([np.convolve(frame, taps) for frame in pam.modulate(bits)])
    >>> y += rng.normal(0, 0.1, y.shape)
    >>> llrs = KBestDetector(taps, pam, paths=16).llrs(y, noise_variance=0.01)
    >>> int(((llrs < 0) != bits).sum())
    0
    """

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation, paths: int = 64) -> None:
        super().__init__(taps, pam)
        self._paths = options.checked("paths", paths)
        if not pam.rail:
            raise ValueError(
                "K-best search needs PAM or QAM; for PSK or APSK, use ReducedBcjrDetector"
            )

    def _llrs(self, block: AnyBlock) -> Array:
        rail = self.pam.rail
        assert rail is not None
        if isinstance(block, BandedBlock) and block.groupings:
            return group_llrs(block, rail, self._paths)
        return _whole_frame_llrs(block.narrowed(), rail, self._paths)


def _whole_frame_llrs(block: AnyBlock, rail: Pam, paths: int) -> Array:
    priors = Priors.of(block, rail)
    lags = _banded.on_rails(_banded.rows_of_lags(block.isi), block.is_complex)
    means, precisions = (LaneArray.pack(each, float) for each in priors.undecided)
    band = lags.beside(priors.points.shape[1] + 2 * (lags.shape[2] - 1), lags.shape[2])
    work = band, band.beside(band.shape[1]), band.beside(band.shape[0])
    chances = np.empty(priors.points.shape)
    z = block.scaled_z().rails()
    given = z, lags, means, precisions, priors.points, rail.points, paths
    kept, memory = _search_frames(*given, chances, *work) / chances[..., 0].size, lags.shape[2] - 1
    each = operations.tree_search(memory, rail.order, kept) + 2 * memory + 2 + 3 * rail.order
    each += operations.bit_llrs(rail.order, rail.bits_per_symbol, block.has_priors)
    each += operations.factorisation(memory, 1) * (block.differs or block.has_priors)
    each += operations.moments(rail, True) * block.has_priors
    spend(block, each * block.constellation.dimensions)
    llrs = np.log(chances @ (1.0 - rail.labels)) - np.log(chances @ (1.0 * rail.labels))
    return np.asarray(llrs - priors.bits, np.float32).reshape(block.rows, -1)


@kernel
def _search_frames(
    scaled_z: LaneArray,
    isi: LaneArray,
    weighted_means: LaneArray,
    precisions: LaneArray,
    priors: Array,
    points: Array,
    paths: int,
    chances: Array,
    band: LaneArray,
    scratch: LaneArray,
    x: LaneArray,
) -> int:
    """The frames of a group are factorised together, and then searched one at a time.

    The weighted means and the precisions are those of the Gaussians for the undecided symbols.
    Returns the number of paths that were kept, summed over the frames and their levels.
    """
    (frames, rows, order), margin = priors.shape, band.shape[1] - 1
    sways, means, own = np.empty((rows, margin + 1)), np.empty(rows), np.empty((rows, order))
    tree, kept = room_for(rows, margin + 1, paths, order), 0
    for frame in range(frames):
        group, lane = divmod(frame, LANES)
        if not lane:
            lags = of_group(isi, group)
            for n in range(rows):
                band[n + margin, 0] = lags[n & _banded.row_mask(lags), 0] + precisions[group, n]
                x[n + margin] = scaled_z[group, n] + weighted_means[group, n]
            _banded.factorise(band, lags, scratch)
            _banded.substitute_forward(band, x)
        for level in range(rows):
            n = rows - 1 - level
            sways[level, 0] = variance = band[n + margin, 0, lane]
            means[level] = x[n + margin, lane] * variance
            for lag in range(1, margin + 1):
                sways[level, lag] = -band[n + margin, lag, lane]
            for m, point in enumerate(points):
                slope = weighted_means[group, n, lane] - precisions[group, n, lane] * point / 2
                own[level, m] = priors[frame, n, m] - slope * point
        search(sways, False, means, own, points, tree, chances[frame, ::-1])
        kept += tree.counts[1:].sum()
    return kept
