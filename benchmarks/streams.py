"""Several streams of 4-QAM, from z to LLRs on one core"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.contest import antennas, carriers
from benchmarks.links import link_over, receiver
from benchmarks.measure import duration, header, row, seconds
from ftncore.link_model import LinkModel
from ftncore.view import View

_FRAMES, _EBN0_DB = 8, 6


def _detection(
    model: LinkModel, name: str, symbols: int, frames: int = _FRAMES
) -> Callable[[], object]:
    link = link_over(model, "4-QAM", _EBN0_DB, symbols=symbols)
    batch = next(link.batches([1], frames))
    return lambda: link.detect(receiver(name), link.observe(batch))


def _beside_a_dense_solve() -> None:
    header("4 × 4 antennas, 1,024 symbols", "`mmse`", "NumPy's dense solve", "Ratio")
    for cut in (-50, -35):
        model = replace(antennas(4), truncation_db=cut)
        link = link_over(model, "4-QAM", _EBN0_DB, symbols=1024)
        z, gram, _, variance, *_ = link.observe(next(link.batches([1], 1)), View("match"))
        loaded = gram.dense()[0] + variance * np.eye(1024)
        ours, theirs = seconds(
            _detection(model, "mmse", 1024, 64), partial(np.linalg.solve, loaded, z[0])
        )
        row(
            f"truncated at −{-cut} dB",
            duration(ours / 64),
            duration(theirs),
            f"{64 * theirs / ours:.0f}×",
        )


def _growth() -> None:
    names = "mmse", "ep", "sdr-refined"
    header("1,024 symbols, and ten times as many", *(f"`{name}`" for name in names))
    for words, model in ("4 × 4 antennas", antennas(4)), ("4 carriers", carriers(4)):
        cells = []
        for name in names:
            short, long = seconds(*(_detection(model, name, n) for n in (1024, 10240)), repeats=1)
            cells.append(f"{duration(short / _FRAMES)}, {long / short:.0f}×")
        row(words, *cells)


def main() -> None:
    _beside_a_dense_solve()
    print()
    _growth()
