"""Signal chains: a true channel, and the front end that goes with it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ftncore.channels.fading import Faded, FadingChannel, FadingFrontEnd
from ftncore.channels.front_end import NullFrontEnd, WhiteFrontEnd
from ftncore.channels.gram import Matched, Received
from ftncore.channels.nyquist import orthogonal
from ftncore.channels.pulse import Pulse
from ftncore.channels.radio import Paths
from ftncore.channels.reception import Reception
from ftncore.channels.toeplitz import Array
from ftncore.channels.truth import MatchedChannel, Singles, WhiteChannel, WhiteSamples
from ftncore.channels.whitening import Whitening, fading_memory, given_taps, minimum_phase, whiten
from ftncore.constellations import Constellation

Samples = TypeVar("Samples")
Given = TypeVar("Given", contravariant=True)
Made = TypeVar("Made", covariant=True)


class Channel(Protocol[Made]):
    def send(
        self, symbols: Singles, noise_variance: float, noise: Singles, rng: np.random.Generator
    ) -> Made:
        """`noise` has a unit sample for each symbol; any more are drawn from `rng`."""


class FrontEnd(Protocol[Given]):
    def observe(self, samples: Given, noise_variance: float, /) -> Received:
        """The best model, for built-in receivers."""

    def whiten(self, samples: Given, noise_variance: float, /) -> Reception:
        """Taps and samples to be taken for white, for a user's receiver that names `taps`."""

    def match(self, samples: Given, noise_variance: float, /) -> Matched:
        """z and G, for one that names `gram`."""


@dataclass(frozen=True)
class SignalChain(Generic[Samples]):
    channel: Channel[Samples]
    front_end: FrontEnd[Samples]  # which knows the channel
    nyquist: "SignalChain[Any] | None" = None  # the same link at τ = 1
    estimating: Callable[[NDArray[Any], float], Matched] | None = None  # from bare samples alone


def _white(
    pam: Constellation, symbols: int, response: Array, model: Whitening
) -> SignalChain[WhiteSamples]:
    channel = WhiteChannel(response, len(model.taps) - 1)
    return SignalChain(channel, WhiteFrontEnd(response, symbols, model, pam))


def beside_nyquist(
    chain: SignalChain[Samples], pam: Constellation, symbols: int
) -> SignalChain[Samples]:
    return replace(chain, nyquist=_white(pam, symbols, np.ones(1), given_taps([1.0])))


@functools.lru_cache(maxsize=4)
def pulse_chain(
    pam: Constellation, symbols: int, tau: float, pulse: Pulse, truncation_db: float
) -> SignalChain[Any]:
    """`truncation_db` sets the length of the receiver's model."""
    model = whiten(tau, pulse, truncation_db)
    if not model.spectrum_lift:
        chain: SignalChain[Any] = _white(pam, symbols, minimum_phase(tau, pulse)[0], model)
    else:
        front_end = NullFrontEnd(tau, pulse, symbols, model, pam)
        chain = SignalChain(MatchedChannel(tau, pulse, symbols), front_end)
    return beside_nyquist(chain, pam, symbols)


def tap_chain(pam: Constellation, symbols: int, taps: ArrayLike) -> SignalChain[WhiteSamples]:
    """A user's taps are the truth and the model at once."""
    model = given_taps(taps)
    return beside_nyquist(_white(pam, symbols, model.taps, model), pam, symbols)


@functools.lru_cache(maxsize=4)
def fading_chain(
    pam: Constellation, symbols: int, tau: float, pulse: Pulse, truncation_db: float, paths: Paths
) -> SignalChain[Faded]:
    def at(spacing: float, shape: Pulse) -> SignalChain[Faded]:
        channel = FadingChannel(pam, symbols, spacing, shape, paths)
        memory = fading_memory(spacing, shape, truncation_db, paths)
        return SignalChain(channel, FadingFrontEnd(pam, symbols, memory, channel.ring))

    return replace(at(tau, pulse), nyquist=at(1.0, orthogonal(pulse)))
