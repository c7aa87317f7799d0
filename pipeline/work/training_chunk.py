"""One chunk of training frames. Runs on a worker."""

from typing import Any

import numpy as np

from ftncore.detectors.sdr.detector import SdrDetector
from ftncore.link import Link, Uncoded
from ftncore.modulation import MODULATIONS
from pipeline.work.streams import chunk_seed


def compute(
    *,
    seed: int,
    taps: list[float],
    modulation: str,
    symbols: int,
    solver: str,
    esn0_db: float,
    number: int,
    frames: int,
    series: dict[str, None],
) -> dict[str, Any]:
    constellation = MODULATIONS[modulation]
    scheme = Uncoded(symbols * constellation.bits_per_symbol)
    link = Link(np.array(taps), constellation, scheme, esn0_db)
    detector = SdrDetector(taps, constellation.pam, solver)
    parts = []
    for batch in link.batches(chunk_seed(seed, "training", esn0_db, number), frames):
        relaxation = detector.solve(batch.heard.y)
        parts.append((relaxation.x, constellation.pam.nearest(batch.symbols), relaxation.certified))
    x, sent, certified = (
        np.concatenate(part).reshape(frames, -1) for part in zip(*parts, strict=True)
    )
    entry = {"x": x, "sent": sent, "uncertified": np.flatnonzero(~certified.all(axis=1))}
    return dict.fromkeys(series, entry)
