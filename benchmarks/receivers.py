"""Receivers, a frame on one core"""

from functools import partial

import numpy as np

from benchmarks.measure import duration, header, reception, row, seconds
from ftncore import (
    BcjrDetector,
    EpDetector,
    FdeDetector,
    MBcjrDetector,
    MmseDetector,
    PolarCode,
    ReducedBcjrDetector,
    SdrDetector,
    SdrRefiner,
)
from ftncore.channels.reception import Reception
from ftncore.detectors.sdr.detector import round_outputs
from ftncore.tables import lookup
from ftncore.tables.cells import Cells
from ftncore.tables.histogram import Histogram

_FRAMES = 1024


def _times(received: Reception) -> dict[str, float]:
    relax, code = SdrDetector(received.taps, received.constellation).relax, PolarCode(256, 192)
    llrs = Histogram(
        Cells(received.constellation, 300), np.empty(0, int), received.noise_variance
    ).prior_llrs()
    batches = [received._replace(y=y) for y in np.split(received.y, len(received.y) // _FRAMES)]

    def relaxed(batch: Reception) -> Reception:
        return batch._replace(x=relax(batch.y))

    receivers = {
        "`sdr`": lambda batch: round_outputs(relaxed(batch)) < 0,
        "`sdr-refined`": lambda batch: SdrRefiner.receive(relaxed(batch)) < 0,
        "`sosdr`, with SC": lambda batch: code.decode(lookup.receive(relaxed(batch), llrs)),
        "`sosdr-refined`, with SC": lambda batch: code.decode(SdrRefiner.receive(relaxed(batch))),
        "`mmse`": MmseDetector.receive,
        "`fde`": FdeDetector.receive,
        "`m-bcjr`, 16 states": MBcjrDetector.receive,
        "`ep`": EpDetector.receive,
        "`bcjr-reduced`, 16 states": partial(ReducedBcjrDetector.receive, states=16),
        "`bcjr-reduced`, 256 states": partial(ReducedBcjrDetector.receive, states=256),
    }
    works = [lambda each=each: [each(batch) for batch in batches] for each in receivers.values()]
    times = {
        name: s / len(received.y)
        for name, s in zip(receivers, seconds(*works, repeats=5), strict=True)
    }
    few = received._replace(y=received.y[: _FRAMES if len(received.taps) < 5 else 8])
    return times | {"`bcjr`": seconds(partial(BcjrDetector.receive, few))[0] / len(few.y)}


def main() -> None:
    cases = {
        "τ = 0.8, 11 dB": reception(8 * _FRAMES),
        "τ = 0.7, 15 dB": reception(2 * _FRAMES, 15, (0.7, 0.5)),
    }
    columns = [_times(received) for received in cases.values()]
    header("Receiver", *cases)
    for name in columns[0]:
        plain = name.replace("-refined", "")
        ratios = [f" ({c[name] / c[plain]:.2f}×)" if plain != name else "" for c in columns]
        row(name, *(duration(c[name]) + ratio for c, ratio in zip(columns, ratios, strict=True)))
