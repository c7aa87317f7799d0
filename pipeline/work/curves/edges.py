"""The trial of a link's receivers without the silence around a frame, and its file."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from ftncore.analysis.statistics import Estimate
from pipeline.store.files import read_rows, write_csv
from pipeline.work.curves.description import EdgeTrial, Stop
from pipeline.work.curves.search import Request
from pipeline.work.curves.series import ErrorRate

_LEAST_ERRORS, _ERRORS = 5, 1000  # frame errors of the point, and of the trial


class EdgeRow(NamedTuple):
    """The target's error rate, BER or FER, with continuous edges; and its 95 % interval."""

    receiver: str
    ebn0_db: float
    frames: int
    frame_errors: int
    rate: float
    rate_low: float
    rate_high: float

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.rate, self.rate_low, self.rate_high)


def file_name(link: str) -> str:
    return f"{link}_edges.csv"


def requests(trial: EdgeTrial, found: Mapping[str, list[ErrorRate]]) -> dict[str, Request]:
    """Each receiver is tried at its point that is nearest to the target."""
    (quantity, target), wanted = trial.target, {}
    for name in trial.receivers:
        points = [rate for rate in found[name] if rate.counts.frame_errors >= _LEAST_ERRORS]
        nearest = min(
            points or found[name],
            key=lambda rate: abs(math.log((rate.counts.of(quantity).ber or target / 2) / target)),
        )
        frames = max(trial.least_frames, round(trial.share * nearest.counts.frames))
        stop = Stop(_ERRORS, min(frames, nearest.frame_limit))
        wanted[name] = Request(nearest.ebn0_db, stop, is_probe=True)
    return wanted


def write_edges(results: Path, link: str, rates: Iterable[ErrorRate], quantity: str) -> None:
    rows = (
        (rate.name, rate.ebn0_db, own.frames, own.frame_errors, own.ber, *own.ber_interval())
        for rate in rates
        for own in [rate.counts.of(quantity)]
    )
    write_csv(results / file_name(link), EdgeRow._fields, rows)


def read_edges(results: Path, link: str) -> list[EdgeRow]:
    return read_rows(results / file_name(link), EdgeRow)
