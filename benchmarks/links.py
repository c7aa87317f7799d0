"""Links and receivers as the pipeline builds them, for benchmarks and tests that need no store."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ftncore.analysis.statistics import ErrorCounts
from ftncore.catalogue import RECEIVERS
from ftncore.channels.chains import SignalChain, fading_chain, pulse_chain, tap_chain
from ftncore.codes.scheme import Scheme, uncoded
from ftncore.detectors.sdr.detector import relax
from ftncore.link import Link, Receiver
from ftncore.modulation import modulation as named
from ftncore.view import View
from pipeline.keys.calls import Call

RELAX = partial(relax, solver="banded")


def link_over(
    channel: Any, modulation: str, ebn0_db: float, scheme: Scheme | None = None, symbols: int = 128
) -> Link:
    """`channel` is a list of taps, or τ, the roll-off, the cut and any paths."""
    has_taps = isinstance(channel, list)
    chosen = named(modulation, real_channel=np.isrealobj(channel) if has_taps else not channel[3:])
    scheme = scheme or uncoded(symbols * chosen.bits_per_symbol)
    frame = chosen.pam, chosen.symbols_for(scheme.sent_bits)
    if has_taps:
        chain: SignalChain[Any] = tap_chain(*frame, channel)
    else:
        chain = fading_chain(*frame, *channel) if channel[3:] else pulse_chain(*frame, *channel)
    return Link(chain, chosen, scheme, chosen.esn0_db(ebn0_db, scheme.data_bits, scheme.sent_bits))


def receiver(name: str, passes: int = 1, **options: int) -> Receiver:
    kind = RECEIVERS[name]
    detect = Call(f"ftncore.{kind.detect}", {**kind.options, **options}).bind()
    return Receiver(
        detect, View(at_nyquist=kind.at_nyquist), RELAX if kind.relaxed else None, passes
    )


def pass_counts(
    link: Link, receivers: Mapping[str, Receiver], frames: int, seed: int = 1
) -> dict[str, list[ErrorCounts]]:
    return {
        name: [
            ErrorCounts(link.scheme.data_bits).plus(frames, errors)
            for errors in np.hstack(outcome.bit_errors)
        ]
        for name, outcome in link.simulate(receivers, [seed], frames).items()
    }


def error_counts(
    link: Link, receivers: Mapping[str, Receiver], frames: int, seed: int = 1
) -> dict[str, ErrorCounts]:
    return {name: passes[-1] for name, passes in pass_counts(link, receivers, frames, seed).items()}
