"""The way that a small trellis takes through several streams.

It remembers only a few symbols, so those should be the ones that interfere most. That depends on
how the streams are packed, and not on the frame's length, which decides the order of G's band.

A *route* is `(N, 1 + memory)` places in the frame: each symbol in turn, and the next few, with −1
for those beyond the end of its chain.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ftncore.arrays import Array
from ftncore.channels.gram import BandedGram
from ftncore.engines.block.waveforms import Waveforms

_LOADING, _DRAWS, _TIMES = 0.05, 16, 64  # at which routes are compared: Es/N0 = 13 dB


def guide_detectors(gram: BandedGram, waveforms: Waveforms) -> None:
    """Tell G which of its symbols belong together."""
    streams, is_mixed = waveforms.unprecoded, waveforms.count > waveforms.link.streams
    gram.groupings, gram.antennas = streams.groupings(gram.shape[-1], is_mixed), streams.antennas
    gram.router = functools.partial(_best_route, streams)


def _best_route(
    waveforms: Waveforms, symbols: int, memory: int, order: NDArray[np.intp] | None
) -> NDArray[np.intp] | None:
    """None if it is the `order` of G's band."""
    route = _route(waveforms.chains(symbols, memory)[_best(waveforms, memory)], memory)
    return (
        None
        if np.array_equal(route[:, 0], np.arange(symbols) if order is None else order)
        else route
    )


def _route(chains: NDArray[np.intp], memory: int) -> NDArray[np.intp]:
    order = np.argsort(chains, kind="stable")
    padded = np.pad(order, (0, memory), constant_values=-1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 1 + memory)
    return np.where(chains[windows] == chains[order, None], windows, -1)


@functools.lru_cache(maxsize=8)
def _best(waveforms: Waveforms, memory: int) -> int:
    """That along which the MMSE estimate's errors are best predicted, which carries the most."""
    choices = waveforms.chains(_TIMES * waveforms.count, memory)
    if len(choices) == 1:
        return 0
    gains = waveforms.draw(_DRAWS, np.random.default_rng(0))
    spectra = waveforms.spectrum(2 * _TIMES, gains) + _LOADING * np.eye(waveforms.count)
    covariances = np.fft.ifft(np.linalg.inv(spectra), axis=1)
    gained = [_log_precision(covariances, _route(chains, memory)) for chains in choices]
    return int(np.argmax(np.round(gained, 6)))


def _log_precision(covariances: Array, route: NDArray[np.intp]) -> float:
    """The mean, for each symbol given the next few, from `(draws, lags, K, K)` covariances.

    It is that of the worst draw, since the deepest fades hold most errors.
    """
    (times, streams), is_held = np.divmod(route, covariances.shape[-1]), route >= 0
    lags = times[:, :, None] - times[:, None]
    windows = covariances[:, lags, streams[:, :, None], streams[:, None]]
    windows = np.where(is_held[:, :, None] & is_held[:, None], windows, np.eye(route.shape[1]))
    return float(np.log(np.linalg.inv(windows)[..., 0, 0].real).mean(axis=1).min())
