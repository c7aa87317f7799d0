"""What all detectors share: checks on their input, and working through it a block at a time."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._simd import LANES, LaneArray
from ftncore.arrays import Array
from ftncore.channels.gram import Gram, Matched, Received
from ftncore.channels.reception import Reception
from ftncore.channels.stored_gram import is_hermitian
from ftncore.constellations import Constellation
from ftncore.detectors import _operations as operations
from ftncore.detectors._banded_block import AnyBlock, block_of
from ftncore.detectors._block import Block
from ftncore.detectors._demap import demapped
from ftncore.tally import spend

_BLOCK_SYMBOLS, _BANDED_SYMBOLS = 1 << 17, 1 << 15
_NOT_TAPS = (
    "taps is a square, Hermitian array as wide as the samples, so it seems to be an ISI (Gram) "
    "matrix G, but an array is read as a row of taps for each frame. Pass ftncore.gram_matrix(G)"
)


class Detector:
    """A detector of `pam` symbols a from y = Va + noise, where V convolves with `taps`.

    The taps may be complex, and may have a row for each frame. Built from a Gram matrix in their
    place, it takes the matched filter's output z in place of y.
    """

    _PRIOR_LIMIT = 60.0  # in single precision, a surer prior would drown what is added to it
    _TAKES_TRUE_ISI = False  # from a Gram matrix, in place of a model with diagonal loading

    def __init__(self, taps: ArrayLike | Gram, pam: Constellation) -> None:
        if not isinstance(pam, Constellation):
            raise ValueError(f"pam must be a constellation such as Pam(4), not {pam!r}")
        if not _is_standard(pam):
            raise ValueError(
                "the points or the labels of pam have been changed, but the detectors rely on the "
                "standard ones. Change a copy, such as pam.points.copy()"
            )
        self.pam = pam
        self._gram = taps if isinstance(taps, Gram) else None
        if not isinstance(taps, Gram):
            given = checks.numbers(taps, "taps")
            self.taps = given.astype(np.result_type(given, float))
            if self.taps.ndim not in (1, 2) or not self.taps.any(axis=-1).all():
                raise ValueError(
                    "taps must have the shape (L + 1,), or (frames, L + 1) for a channel per "
                    "frame, and no channel may be all zeros. For an ISI matrix G, pass "
                    "ftncore.gram_matrix(G)"
                )

    def _reception(
        self, y: ArrayLike, noise_variance: float, priors: ArrayLike | None = None
    ) -> Received:
        variance = checks.positive(noise_variance, "noise_variance")
        if self._gram is None:
            received: Received = Reception(self._checked(y), self.taps, self.pam, variance)
        else:
            z = self._gram.checked(y, "z")
            if np.iscomplexobj(z) != (self.pam.dimensions == 2):
                raise ValueError(
                    "z and gram must be real for PAM, and z must be complex for QAM, PSK and APSK; "
                    "pass the constellation that the frames were sent with"
                )
            received = (
                Matched(z, self._gram, self.pam, variance)
                if self._TAKES_TRUE_ISI
                else self._gram.modelled(z, self.pam, variance)
            )._replace(counted=self._gram._counted)
        if priors is None:
            return received
        width = received.symbols * self.pam.bits_per_symbol
        priors = checks.llrs(priors, width, "priors", self._PRIOR_LIMIT)
        if len(priors) != received.rows:
            raise ValueError(
                f"priors has {len(priors)} frames, but y has {received.rows}; give one row of "
                "a-priori LLRs per frame"
            )
        return received._replace(priors=priors)

    def _checked(self, y: ArrayLike) -> Array:
        y, memory = checks.numbers(y, "y"), self.taps.shape[-1] - 1
        if (
            memory
            and self.taps.shape == (memory + 1,) * 2 == y.shape[-1:] * 2
            and is_hermitian(self.taps)
        ):
            raise ValueError(_NOT_TAPS)
        if y.ndim != 2 or y.shape[1] <= memory:
            raise ValueError(
                f"y must have the shape (frames, N + {memory}) with N at least 1, not "
                f"{y.shape}; pass a single frame as y[None]"
            )
        if self.pam.dimensions == 2 or np.iscomplexobj(self.taps):
            y = y.astype(np.result_type(y, np.complex64), copy=False)
        elif np.iscomplexobj(y):
            raise ValueError("y must be real for PAM with real taps; for complex symbols, use Qam")
        if self.taps.ndim == 2 and len(self.taps) != len(y):
            raise ValueError(
                f"taps has rows for {len(self.taps)} frames, but y has {len(y)}; give one row of "
                "taps per frame, or a one-dimensional array for all frames"
            )
        return y

    def _toeplitz(self, block: AnyBlock) -> Block:
        """For a detector that can take no other."""
        if not isinstance(block, Block):
            raise ValueError(
                f"{type(self).__name__} needs a channel that is time-invariant within a frame (a "
                "Toeplitz ISI matrix); with Doppler spread, channel estimation, multiple streams "
                "or your own precoder, use MmseDetector or ReducedBcjrDetector"
            )
        return block


def _is_standard(constellation: Constellation) -> bool:
    fresh = _standard(constellation)
    return np.array_equal(constellation.points, fresh.points) and np.array_equal(
        constellation.labels, fresh.labels
    )


_standard = functools.cache(dataclasses.replace)


def blocks(received: Received) -> Iterator[tuple[slice, AnyBlock]]:
    """Cut the frames into blocks small enough for their work arrays to stay in cache."""
    if isinstance(received, Matched):
        size = max(LANES, _BANDED_SYMBOLS >> (received.symbols.bit_length() - 1))
    else:
        size = max(16, _BLOCK_SYMBOLS >> (received.y.shape[1].bit_length() - 1))
    for start in range(0, received.rows, size):
        rows = slice(start, start + size)
        yield rows, block_of(received.of_rows(rows))


def empty_llrs(received: Received) -> NDArray[np.float32]:
    bits = received.symbols * received.constellation.bits_per_symbol
    return np.empty((received.rows, bits), np.float32)


def llrs_of(block: AnyBlock, weighted_means: LaneArray, precisions: LaneArray) -> Array:
    """The extrinsic LLRs of a block's symbols, each of which is seen in Gaussian noise."""
    spend(block, operations.demapper(block.constellation, block.has_priors))
    found = demapped(weighted_means, precisions, block.constellation, block.priors)
    return found.unpack(block.rows)


class SoftDetector(Detector):
    """A detector that gives bit LLRs, ln P(0)/P(1), from the samples alone."""

    def llrs(
        self, y: ArrayLike, noise_variance: float, priors: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        r"""Return the log-likelihood ratio (LLR) of every transmitted bit.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        noise_variance : float
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`.
        priors : array_like, shape (frames, N * bits_per_symbol), optional
            A-priori LLRs, such as a decoder's extrinsic output in turbo equalisation. Priors that
            are all zero give the same result as none.

        Returns
        -------
        ndarray of float32, shape (frames, N * bits_per_symbol)
            The LLRs :math:`\ln [P(b = 0 \mid y) / P(b = 1 \mid y)]`, in the order in which the
            constellation's ``modulate`` takes the bits. With ``priors`` the LLRs are extrinsic:
            add the priors to obtain the a-posteriori LLRs.

        Examples
        --------
        Without ISI, BPSK has the LLR :math:`-2y/\sigma^2`, because bit 0 is sent as −1:

        >>> from ftncore import BcjrDetector, Pam
        >>> BcjrDetector([1.0], Pam(2)).llrs([[0.5, -1.0]], noise_variance=0.5).round(3).tolist()
        [[-2.0, 4.0]]
        """
        return self._detect(self._reception(y, noise_variance, priors))

    @classmethod
    def receive(cls, received: Received, **options: Any) -> NDArray[np.float32]:
        return cls(received.channel, received.constellation, **options)._detect(received)

    def _detect(self, received: Received) -> NDArray[np.float32]:
        if received.priors is not None and not received.priors.any():  # the first turbo iteration
            received = received._replace(priors=None)
        llrs = empty_llrs(received)
        for rows, block in blocks(received):
            llrs[rows] = block.restored(self._llrs(block))
            del block  # before the next is made, since a long frame's is large
        return llrs

    def _llrs(self, block: AnyBlock) -> Array:
        raise NotImplementedError


class HardDetector(Detector):
    """A detector that gives only decisions."""

    def decide(self, y: ArrayLike, noise_variance: float) -> Array:
        r"""Return the decided symbols.

        Parameters
        ----------
        y : array_like, shape (frames, N + L)
            The whitened samples of frames of N symbols. If the detector was built from an ISI
            matrix, pass the matched-filter output z, with shape ``(frames, N)``.
        noise_variance : float
            The noise variance per real dimension, :math:`\sigma^2 = N_0/2`.

        Returns
        -------
        ndarray, shape (frames, N)
            Constellation points. The constellation's ``demodulate`` gives their bits.

        Examples
        --------
        >>> from ftncore import MlseDetector, Pam
        >>> MlseDetector([1.0, 0.5], Pam(4)).decide([[3.1, 0.3, -0.4]], noise_variance=0.1).tolist()
        [[3.0, -1.0]]
        """
        return self._decide(self._reception(y, noise_variance))

    @classmethod
    def receive(cls, received: Received, **options: Any) -> Array:
        symbols = cls(received.channel, received.constellation, **options)._decide(received)
        return hard_llrs(symbols, received.constellation)

    def _decide(self, received: Received) -> Array:
        symbols = np.empty((received.rows, received.symbols), self.pam.points.dtype)
        for rows, block in blocks(received):
            symbols[rows] = block.restored(self._symbols(block))
        return symbols

    def _symbols(self, block: AnyBlock) -> Array:
        raise NotImplementedError


def hard_llrs(x: Array, constellation: Constellation) -> Array:
    """±1 for the bits of the nearest points."""
    return 1 - 2 * constellation.demodulate(x).view("int8")
