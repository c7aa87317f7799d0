"""One chunk of evaluation frames, through some receivers. Runs on a worker."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ftncore.link import Outcome
from pipeline.store.entries import Entry
from pipeline.work.links import build_link, build_receiver, chunk_seed
from pipeline.work.outside import for_chunk
from pipeline.work.specs import LinkSpec, ReceiverSpec


def compute(
    number: int,
    frames: int,
    series: Mapping[str, ReceiverSpec],
    link: LinkSpec,
    esn0_db: float,
    part: range | None = None,
) -> dict[str, Entry]:
    """Of all its frames, or of just a `part` of them."""
    part = part or range(frames)
    outside: dict[str, set[str]] = {name: set() for name in series}
    stream = chunk_seed(link.seed, link.purpose, esn0_db, number)
    entries = {}
    # Receivers share a link, and so its frames, unless each needs its own copy of an estimator.
    for names in [[name] for name in series] if link.has_users_estimator else [list(series)]:
        built = build_link(link, esn0_db, series[names[0]], outside[names[0]])
        receivers = {name: build_receiver(series[name], outside[name]) for name in names}
        for name, outcome in built.simulate(receivers, stream, part.stop, part.start).items():
            entries[name] = _entry(outcome, part.start, outside[name])
    return entries


def compute_one(
    _: int, frames: int, series: Mapping[str, ReceiverSpec], chunk: int, **point: Any
) -> dict[str, Entry]:
    """Any one chunk of a point, as the only chunk of a series."""
    return compute(chunk, frames, series, **point)


def _entry(outcome: Outcome, first: int, outside: set[str]) -> Entry:
    """Frames are listed by number, so that a frame limit can fall inside a chunk."""
    bit_errors = np.hstack(outcome.bit_errors)  # a row for each pass
    wrong = np.flatnonzero(bit_errors.any(axis=0)).astype(np.int32)
    estimated = outcome.estimate_errors
    return ({"estimate_errors": np.hstack(estimated)} if estimated else {}) | {
        "wrong_frames": first + wrong,
        "bit_errors": bit_errors[:, wrong].astype(
            np.uint32 if bit_errors.max() >> 16 else np.uint16
        ),
        "uncertified": first + np.flatnonzero(np.concatenate(outcome.uncertified)),
        "frame_seconds": np.divide(outcome.seconds, [len(batch) for batch in outcome.uncertified]),
        "operations": np.array(outcome.operations),
        "read_outside": for_chunk(outside),
    }
