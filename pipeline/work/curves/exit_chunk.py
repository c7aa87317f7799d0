"""A receiver's EXIT curves and its measured path. Runs on a worker."""

from collections.abc import Mapping

import numpy as np

from ftncore.analysis import exit as chart
from ftncore.link import Batch
from pipeline.store.entries import Entry
from pipeline.work.links import build_link, build_receiver, chunk_seed
from pipeline.work.specs import LinkSpec, ReceiverSpec


def compute(
    number: int, frames: int, series: Mapping[str, ReceiverSpec], link: LinkSpec, esn0_db: float
) -> dict[str, Entry]:
    ((name, spec),) = series.items()
    built, receiver = build_link(link, esn0_db, spec), build_receiver(spec, set())
    seed = chunk_seed(link.seed, "exit", esn0_db, number)
    rng = np.random.default_rng([*seed, 1])

    def measure(batch: Batch) -> list[np.typing.ArrayLike]:
        return [
            chart.detector_curve(built, receiver, batch, rng),
            chart.decoder_curve(built, batch, rng),
            chart.measured_path(built, receiver, batch),
        ]

    found, weights = zip(
        *((measure(b), len(b.data)) for b in built.batches(seed, frames)), strict=True
    )
    detector, decoder, path = (np.average(each, 0, weights) for each in zip(*found, strict=True))
    entry = {
        "detector": np.column_stack([chart.GIVEN, detector]),
        "decoder": np.column_stack([chart.GIVEN_TO_DECODER, decoder]),
    }
    # The path's rows, like the detector's, hold what that is given and what it gives.
    given = np.append(0, path[:, 1])
    return {name: entry | {"path": np.column_stack([given, np.append(path[:, 0], path[-1, 0])])}}
