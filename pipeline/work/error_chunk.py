"""One chunk of evaluation frames, through some receivers. Runs on a worker.

Receivers, the solver and the code are imported by name. Each receiver's key then holds the
source of just those that it uses.
"""

import importlib
from functools import partial
from typing import Any

import numpy as np

from ftncore.link import Link, Outcome, Receiver, Uncoded
from ftncore.modulation import MODULATIONS
from pipeline.work.streams import chunk_seed


def compute(
    *,
    seed: int,
    taps: list[float],
    modulation: str,
    symbols: int,
    code: dict[str, Any] | None,
    solver: str,
    esn0_db: float,
    number: int,
    frames: int,
    series: dict[str, dict[str, Any]],
) -> dict[str, Any]:
    constellation = MODULATIONS[modulation]
    if code:
        scheme = importlib.import_module("ftncore.codes.scheme").PolarScheme(**code)
    else:
        scheme = Uncoded(symbols * constellation.bits_per_symbol)
    receivers = {name: _receiver(**recipe) for name, recipe in series.items()}
    relax = None
    if any(receiver.relaxed for receiver in receivers.values()):
        detector = importlib.import_module("ftncore.detectors.sdr.detector").SdrDetector
        relax = detector(taps, constellation.pam, solver).solve
    link = Link(np.array(taps), constellation, scheme, esn0_db)
    stream = chunk_seed(seed, "coded" if code else "uncoded", esn0_db, number)
    outcomes = link.simulate(receivers, relax, stream, frames)
    return {name: _entry(outcome) for name, outcome in outcomes.items()}


def _receiver(module: str, options: dict[str, Any], relaxed: bool, nyquist: bool) -> Receiver:
    return Receiver(partial(importlib.import_module(module).detect, **options), relaxed, nyquist)


def _entry(outcome: Outcome) -> dict[str, Any]:
    """Frames are listed by number, so that a frame limit can fall inside a chunk."""
    bit_errors = np.concatenate(outcome.bit_errors)
    wrong = np.flatnonzero(bit_errors).astype(np.int32)
    return {
        "wrong_frames": wrong,
        "bit_errors": bit_errors[wrong],
        "uncertified": np.flatnonzero(np.concatenate(outcome.uncertified or [np.zeros(0, bool)])),
        "seconds": np.array(outcome.seconds),
    }
