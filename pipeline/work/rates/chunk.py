"""Estimates of information rates, in bits a symbol. Runs on a worker."""

from collections.abc import Mapping

import numpy as np

from ftncore.analysis import rates
from pipeline.store.entries import Entry
from pipeline.work.links import build_link, build_receiver, chunk_seed
from pipeline.work.outside import for_chunk
from pipeline.work.specs import LinkSpec, ReceiverSpec

_GROUPS = 4  # of frames in a chunk; the intervals come from their spread


def of_channel(
    number: int, frames: int, series: Mapping[str, int], link: LinkSpec, esn0_db: float
) -> dict[str, Entry]:
    ((name, states),) = series.items()
    built = build_link(link, esn0_db)
    batches = built.batches(chunk_seed(link.seed, "rates", esn0_db, number), frames)
    found = np.concatenate([rates.frame_rates(built, batch, states) for batch in batches])
    return {name: {"rates": found[:, None]}}


def of_receivers(
    number: int, frames: int, series: Mapping[str, ReceiverSpec], link: LinkSpec, esn0_db: float
) -> dict[str, Entry]:
    """A row for each group of frames, and a column for each scale of the LLRs."""
    built, entries = build_link(link, esn0_db), {}
    batches = list(built.batches(chunk_seed(link.seed, "rates", esn0_db, number), frames))
    sent = np.split(np.vstack([batch.sent for batch in batches]), _GROUPS)
    for name, spec in series.items():
        receiver = build_receiver(spec, outside := set[str]())
        llrs = np.vstack([built.detect(receiver, built.observe(b, spec.view))[0] for b in batches])
        found = list(map(rates.scaled_rates, np.split(llrs, _GROUPS), sent))
        bits = np.array(found) * built.modulation.bits_per_symbol
        entries[name] = {"rates": bits, "read_outside": for_chunk(outside)}
    return entries
