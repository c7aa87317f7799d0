"""Signal chains: a true channel, and the front end that goes with it."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.channels.fading import FadingChannel, FadingFrontEnd
from ftncore.channels.front_end import NullFrontEnd, Reception, WhiteFrontEnd
from ftncore.channels.spectra import Paths
from ftncore.channels.truth import MatchedChannel, WhiteChannel
from ftncore.channels.whitening import fading_memory, given_taps, minimum_phase, whiten
from ftncore.constellations import Constellation


class SignalChain(NamedTuple):
    channel: WhiteChannel | MatchedChannel | FadingChannel
    front_end: Any  # the one that takes the channel's samples
    nyquist: Any = None  # the ends at τ = 1, if paths leave interference there too

    def at_nyquist_rate(
        self, pam: Constellation, symbols: NDArray[Any], variance: float, noise: Any, samples: Any
    ) -> Reception:
        """The same symbols and noise at τ = 1, over the same paths if there are any."""
        if self.nyquist is None:
            y = symbols + np.float32(np.sqrt(variance)) * noise
            return Reception(y, np.ones(1), pam, variance)
        channel, front_end, _ = self.nyquist
        faded = channel.through(samples.gains, samples.noise_seed, symbols, variance, noise)
        received: Reception = front_end.observe(faded, variance)
        return received


@functools.lru_cache(maxsize=4)
def pulse_chain(
    pam: Constellation, symbols: int, tau: float, rolloff: float, truncation_db: float
) -> SignalChain:
    """Root-raised-cosine signalling. `truncation_db` sets the length of the receiver's model."""
    model = whiten(tau, rolloff, truncation_db)
    if model.spectrum_lift:
        front_end = NullFrontEnd(tau, rolloff, symbols, model, pam)
        return SignalChain(MatchedChannel(tau, rolloff, symbols), front_end)
    channel = WhiteChannel(minimum_phase(tau, rolloff)[0], len(model.taps) - 1)
    return SignalChain(channel, WhiteFrontEnd(model, pam))


def tap_chain(pam: Constellation, symbols: int, taps: ArrayLike) -> SignalChain:
    """A user's taps are the truth and the model at once."""
    model = given_taps(taps)
    return SignalChain(WhiteChannel(model.taps, len(model.taps) - 1), WhiteFrontEnd(model, pam))


@functools.lru_cache(maxsize=4)
def fading_chain(
    pam: Constellation, symbols: int, tau: float, rolloff: float, truncation_db: float, paths: Paths
) -> SignalChain:
    def at(spacing: float) -> SignalChain:
        channel = FadingChannel(pam, symbols, spacing, rolloff, paths)
        memory = fading_memory(spacing, rolloff, truncation_db, paths)
        return SignalChain(channel, FadingFrontEnd(pam, symbols, memory, channel.ring))

    return at(tau)._replace(nyquist=at(1.0))
