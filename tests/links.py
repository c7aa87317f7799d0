"""Links and receivers as the pipeline builds them, for tests that need no store."""

from functools import partial

import numpy as np

from ftncore.analysis.statistics import ErrorCounts
from ftncore.catalogue import RECEIVERS
from ftncore.channels.ends import path_ends, pulse_ends, tap_ends
from ftncore.codes.scheme import uncoded
from ftncore.detectors.sdr.detector import relax
from ftncore.link import Link, Receiver
from ftncore.modulation import modulation as named
from pipeline.work.specs import Call

RELAX = partial(relax, solver="banded")


def link_over(channel, modulation, ebn0_db, scheme=None, symbols=128):
    """`channel` is a list of taps, or τ, the roll-off, the cut and any paths."""
    of = tap_ends if isinstance(channel, list) else {3: pulse_ends, 4: path_ends}[len(channel)]
    modulation = named(modulation, real_channel=of is not path_ends and np.isrealobj(channel))
    scheme = scheme or uncoded(symbols * modulation.bits_per_symbol)
    frame = modulation.pam, modulation.symbols_for(scheme.sent_bits)
    ends = of(*frame, channel) if of is tap_ends else of(*frame, *channel)
    esn0_db = modulation.esn0_db(ebn0_db, scheme.data_bits, scheme.sent_bits)
    return Link(ends, modulation, scheme, esn0_db)


def receiver(name, passes=1, **options):
    kind = RECEIVERS[name]
    detect = Call(f"ftncore.{kind.detect}", {**kind.options, **options}).bind()
    return Receiver(detect, kind.view, RELAX if kind.relaxed else None, passes)


def error_counts(link, receivers, frames, seed=1):
    return {name: passes[-1] for name, passes in pass_counts(link, receivers, frames, seed).items()}


def pass_counts(link, receivers, frames, seed=1):
    return {
        name: [
            ErrorCounts(link.scheme.data_bits).plus(frames, errors)
            for errors in np.hstack(outcome.bit_errors)
        ]
        for name, outcome in link.simulate(receivers, [seed], frames).items()
    }
