"""One chunk of evaluation frames, through some receivers. Runs on a worker."""

from collections.abc import Mapping

import numpy as np

from ftncore.link import Outcome, Receiver
from pipeline.store.entries import Entry
from pipeline.work.links import build_link, chunk_seed
from pipeline.work.specs import LinkSpec, ReceiverSpec


def compute(
    number: int, frames: int, series: Mapping[str, ReceiverSpec], link: LinkSpec, esn0_db: float
) -> dict[str, Entry]:
    outside: dict[str, set[str]] = {name: set() for name in series}
    receivers = {name: _receiver(spec, outside[name]) for name, spec in series.items()}
    relax = next((spec.relax.bind() for spec in series.values() if spec.relax), None)
    stream = chunk_seed(link.seed, link.purpose, esn0_db, number)
    outcomes = build_link(link, esn0_db).simulate(receivers, relax, stream, frames)
    return {name: _entry(outcome, outside[name]) for name, outcome in outcomes.items()}


def _receiver(spec: ReceiverSpec, outside: set[str]) -> Receiver:
    detect = spec.detect.given(outside=outside) if spec.view == "plain" else spec.detect
    return Receiver(detect.bind(), spec.view, relaxed=spec.relax is not None)


def _entry(outcome: Outcome, outside: set[str]) -> Entry:
    """Frames are listed by number, so that a frame limit can fall inside a chunk."""
    bit_errors = np.concatenate(outcome.bit_errors)
    wrong = np.flatnonzero(bit_errors).astype(np.int32)
    return {
        "wrong_frames": wrong,
        "bit_errors": bit_errors[wrong],
        "uncertified": np.flatnonzero(np.concatenate(outcome.uncertified or [np.zeros(0, bool)])),
        "seconds": np.array(sum(outcome.seconds)),
        "frame_seconds": np.divide(outcome.seconds, [len(batch) for batch in outcome.bit_errors]),
        "read_outside": np.array(sorted(outside)[:3], str),
    }
