"""Links and receivers as the pipeline builds them, for benchmarks and tests that need no store."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ftncore.analysis.statistics import ErrorCounts
from ftncore.catalogue import RECEIVERS
from ftncore.channels.chains import SignalChain, fading_chain, pulse_chain, tap_chain
from ftncore.channels.pulse import Pulse, RootRaisedCosine
from ftncore.channels.radio import Path, Radio
from ftncore.codes.scheme import Scheme, uncoded
from ftncore.detectors.sdr.detector import relax
from ftncore.link import Link, Receiver
from ftncore.modulation import modulation as named
from ftncore.precoding.chain import precoded_chain
from ftncore.radio_chain import radio_chain
from ftncore.streams.chain import multiplex_chain
from ftncore.view import View
from pipeline.keys.calls import Call

RELAX = partial(relax, solver="banded")


def radio_of(tau: float, pulse: Pulse | float, *others: Any, **named: Any) -> Radio:
    """A number stands for the root-raised cosine with that roll-off, and a pair for a path."""
    shape = pulse if isinstance(pulse, Pulse) else RootRaisedCosine(pulse)
    radio = Radio(tau, shape, *others, **named)
    return radio._replace(paths=tuple(Path(*each) for each in radio.paths))


def link_over(
    channel: Any, modulation: str, ebn0_db: float, scheme: Scheme | None = None, symbols: int = 128
) -> Link:
    """`channel` is a list of taps, or a `Radio`'s fields. Eb leaves any pilots out."""
    has_taps = isinstance(channel, list)
    if not has_taps:
        radio = radio_of(*channel)
    is_real = (
        np.isrealobj(channel)
        if has_taps
        else not (radio.paths or radio.changes or radio.is_multiple)
    )
    chosen = named(modulation, real_channel=is_real)
    scheme = scheme or uncoded(symbols * chosen.bits_per_symbol)
    frame = chosen.pam, chosen.symbols_for(scheme.sent_bits)
    if has_taps:
        chain: SignalChain[Any] = tap_chain(*frame, channel)
    elif radio.precoder:
        chain = precoded_chain(*frame, radio)
    elif radio.is_multiple:
        chain = multiplex_chain(*frame, radio)
    elif radio.changes or radio.distorts:
        chain = radio_chain(*frame, radio, chosen.rails)
    else:
        chain = fading_chain(*frame, *radio[:4]) if radio.paths else pulse_chain(*frame, *radio[:3])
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
