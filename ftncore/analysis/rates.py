"""Information rates in bits a symbol, for independent and uniform symbols.

The rate is log M + E[log P(a | y)] / N, and a trellis's forward pass gives that probability
(Arnold, Loeliger, Vontobel, Kavčić and Zeng, 2006). With any other model in place of the channel,
the same sum is a lower bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore import checks
from ftncore._banded import less_product
from ftncore._simd import LaneArray
from ftncore.analysis.statistics import mean_interval
from ftncore.arrays import Array
from ftncore.codes.scheme import Bits, uncoded
from ftncore.constellations import Constellation
from ftncore.detectors._banded_block import AnyBlock
from ftncore.detectors._base import blocks
from ftncore.detectors._trellis import alphabet_of, log_totals
from ftncore.detectors.reduced_bcjr import ReducedBcjrDetector, shorten
from ftncore.engines.choice import engine_for
from ftncore.link import Batch, Link
from ftncore.link_model import LinkModel
from ftncore.modulation import Modulation

FRAME_SYMBOLS = 4096  # so long that the silence at its ends adds next to nothing
SCALES = 2.0 ** np.arange(-12, 6.1, 0.25)
_BIN_SHIFT = 18  # an LLR's bin is its sign, its exponent and five bits more


class InformationRate(NamedTuple):
    """An information rate with its confidence interval, as :func:`~ftncore.information_rate` gives.

    Attributes
    ----------
    bits : float
        The estimated rate, in bits per symbol.
    low, high : float
        The ends of the estimate's 95 % confidence interval, in bits per symbol.
    exact : bool
        True if the trellis held the whole channel memory. If false, ``bits`` estimates a lower
        bound on the information rate.

    Examples
    --------
    >>> from ftncore import Pam, information_rate
    >>> rate = information_rate([1, 0.5], Pam(2), esn0_db=0, symbols=50_000)
    >>> rate.low < rate.bits < rate.high, rate.exact
    (True, True)
    """

    bits: float
    low: float
    high: float
    exact: bool  # or else a lower bound


def information_rate(
    taps: ArrayLike,
    pam: Constellation,
    esn0_db: float,
    *,
    symbols: int = 1_000_000,
    states: int = 256,
    seed: int = 0,
) -> InformationRate:
    r"""Estimate the information rate of an ISI channel for independent, equiprobable symbols.

    Parameters
    ----------
    taps : array_like, shape (L + 1,)
        The channel taps, real or complex. They are scaled to unit energy.
    pam : Pam, Qam, Psk or Apsk
        The constellation, with M points.
    esn0_db : float
        The ratio :math:`E_s/N_0`, in dB. The noise variance is :math:`N_0/2` per real dimension.
    symbols : int, default 1_000_000
        The number of symbols to simulate. It is rounded up to whole frames of 4,096 symbols, and
        at least eight frames are simulated.
    states : int, default 256
        The largest number of trellis states, from M to 262,144. If :math:`M^L` is larger, the
        channel is shortened and the result is a lower bound.
    seed : int, default 0
        The seed of the random symbols and noise.

    Returns
    -------
    :class:`~ftncore.analysis.rates.InformationRate`
        The rate in bits per symbol, with its 95 % confidence interval.

    Notes
    -----
    The rate is estimated by simulation, as the mean over frames of N symbols of

    .. math:: \log_2 M + \frac{1}{N} \log_2 P(a \mid y),

    where the forward recursion of the BCJR algorithm gives :math:`P(a \mid y)`. With a shortened
    channel in place of the true one, the same expression is the auxiliary-channel lower bound.

    References
    ----------
    * D. M. Arnold, H.-A. Loeliger, P. O. Vontobel, A. Kavčić and W. Zeng, "Simulation-based
      computation of information rates for channels with memory", *IEEE Trans. Inf. Theory*,
      vol. 52, no. 8, pp. 3498–3508, 2006.

    Examples
    --------
    BPSK on the AWGN channel without ISI:

    >>> from ftncore import Pam
    >>> round(information_rate([1], Pam(2), esn0_db=0).bits, 2)
    0.72
    """
    ReducedBcjrDetector(taps, pam, states)  # for its checks
    frames = max(8, -(-checks.whole(symbols, "symbols") // FRAME_SYMBOLS))
    engine = engine_for(LinkModel(taps=tuple(np.asarray(taps).tolist())))
    scheme = uncoded(FRAME_SYMBOLS * pam.bits_per_symbol)
    link = Link(engine, Modulation(pam, rails=1), scheme, checks.real(esn0_db, "esn0_db"))
    batches = link.batches([checks.whole(seed, "seed")], frames)
    rates = np.concatenate([frame_rates(link, batch, states) for batch in batches])
    memory = len(np.trim_zeros(np.asarray(taps))) - 1
    return InformationRate(*mean_interval(rates), exact=pam.order**memory <= states)


def frame_rates(link: Link, batch: Batch, states: int) -> NDArray[np.float64]:
    """One estimate for each frame, from a trellis of at most so many states."""
    received = link.observe(batch)
    rates = [_rates(block, batch.symbols[rows], states) for rows, block in blocks(received)]
    return np.asarray(np.concatenate(rates).reshape(len(batch.data), -1).sum(axis=1))


def _rates(block: AnyBlock, symbols: Array, states: int) -> NDArray[np.float64]:
    memory = max(1, (states.bit_length() - 1) // block.constellation.bits_per_symbol)
    block = block.routed(memory)
    (scaled_z, isi), symbols = shorten(block, memory), block.ordered(symbols)
    residual = less_product(scaled_z, isi, LaneArray.pack(symbols / 2))
    sent = np.vecdot(symbols, residual.unpack(block.rows)).real
    totals = log_totals(scaled_z, isi, alphabet_of(block.constellation))[: block.rows]
    bits = block.constellation.bits_per_symbol
    return np.asarray(bits + (sent - totals) / block.symbols / np.log(2))


def scaled_rates(llrs: Array, bits: Bits) -> NDArray[np.float64]:
    """For each of `SCALES`, the rate for each bit of a decoder that trusts the LLRs so scaled.

    The best of them is the generalised mutual information.
    """
    against = np.clip(np.where(bits, llrs, -llrs), -1e30, 1e30).astype(np.float32)
    counts = np.bincount((against.view(np.uint32) >> _BIN_SHIFT).ravel())
    (bins,) = np.nonzero(counts)
    sums = np.bincount((against.view(np.uint32) >> _BIN_SHIFT).ravel(), against.ravel())
    losses = np.logaddexp(0, np.outer(SCALES, sums[bins] / counts[bins])) @ counts[bins]
    return np.asarray(1 - losses / against.size / np.log(2))
