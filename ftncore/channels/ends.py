"""A channel's two ends: the truth, and the front end that goes with it."""

import functools
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ftncore.channels.front_end import NullFrontEnd, WhiteFrontEnd
from ftncore.channels.truth import MatchedChannel, WhiteChannel
from ftncore.channels.whitening import given_taps, minimum_phase, whiten
from ftncore.modulation import Pam


class Ends(NamedTuple):
    channel: WhiteChannel | MatchedChannel
    front_end: Any  # the one of these two classes that takes the channel's samples


@functools.lru_cache(maxsize=4)
def pulse_ends(pam: Pam, symbols: int, tau: float, rolloff: float, truncation_db: float) -> Ends:
    """Root-raised-cosine signalling. `truncation_db` sets the length of the receiver's model."""
    model = whiten(tau, rolloff, truncation_db)
    if model.spectrum_lift:
        front_end = NullFrontEnd(tau, rolloff, symbols, model, pam)
        return Ends(MatchedChannel(tau, rolloff, symbols), front_end)
    channel = WhiteChannel(minimum_phase(tau, rolloff)[0], len(model.taps) - 1)
    return Ends(channel, WhiteFrontEnd(model, pam))


def tap_ends(pam: Pam, symbols: int, taps: ArrayLike) -> Ends:
    """A user's taps are the truth and the model at once."""
    model = given_taps(taps)
    return Ends(WhiteChannel(model.taps, len(model.taps) - 1), WhiteFrontEnd(model, pam))
