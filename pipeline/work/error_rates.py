"""A link's error-rate curves: a series for each receiver and SNR."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ftncore.analysis.statistics import ErrorCounts
from pipeline.errors import UserError
from pipeline.execution.plan import ChunkSizes, Point, Series
from pipeline.store.entries import Entry
from pipeline.work.describe import Curves, Stop
from pipeline.work.keys import key_of
from pipeline.work.specs import Call, ReceiverSpec
from pipeline.work.tables import Record

_DOUBLINGS = 8
_TIMED_BATCHES = 500
_NO_ISI = Call("ftncore.channels.ends:tap_ends", {"taps": [1]})


class ErrorRate(Series):
    def __init__(self, name: str, key: str, ebn0_db: float, bits: int, stop: Stop) -> None:
        super().__init__(name, key, stop.max_frames)
        self.ebn0_db, self._wanted = ebn0_db, stop.frame_errors
        self.counts, self.uncertified = ErrorCounts(bits), 0
        self.frame_seconds: deque[float] = deque(maxlen=_TIMED_BATCHES)
        self.read_outside: set[str] = set()

    def _add(self, entry: Entry, frames: int) -> None:
        self.counts = self.counts.plus(frames, entry["bit_errors"][entry["wrong_frames"] < frames])
        self.uncertified += int(np.count_nonzero(entry["uncertified"] < frames))
        self.frame_seconds.extend(entry["frame_seconds"].tolist())
        self.read_outside.update(entry["read_outside"].tolist())

    @property
    def stop_reason(self) -> str | None:
        if self.counts.frame_errors >= self._wanted:
            return "frame_errors"
        return "max_frames" if self.frames >= self.frame_limit else None

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    def frames_needed(self, caution: float = 0.0) -> float:
        errors = self.counts.frame_errors + 0.5
        likely = errors + caution * math.sqrt(errors)
        estimate = max(self.frames, 1) * self._wanted / likely if likely > 0 else math.inf
        return max(self.frames, min(self.frame_limit, estimate))

    def tally(self) -> tuple[int, float] | None:
        return (self.counts.frame_errors, self.counts.ber) if self.frames else None


def plan_error_rates(curves: Curves, tables: list[Record]) -> list[Point]:
    sizes, points = ChunkSizes.for_frames(curves.width, _DOUBLINGS), []
    for ebn0_db, esn0_db in curves.grid.items():
        chunk = curves.chunk.given(link=curves.link, esn0_db=esn0_db)
        # Without ISI the channel plays no part, so those chunks serve every channel.
        without_isi = chunk.given(link=replace(curves.link, channel=_NO_ISI))
        series: dict[Series, ReceiverSpec] = {}
        for name, receiver in curves.receivers:
            if choice := curves.tables.get(name):
                table = _table(tables, esn0_db if choice.esn0_db is None else choice.esn0_db)
                receiver = replace(receiver, detect=receiver.detect.given(table=table[choice.kind]))
            key = key_of(without_isi if receiver.view == "nyquist" else chunk, receiver)
            series[ErrorRate(name, key, ebn0_db, curves.data_bits, curves.stop)] = receiver
        points.append(Point(f"Eb/N0 {ebn0_db:g} dB", sizes, chunk, series))
    return points


def _table(tables: list[Record], esn0_db: float) -> Record:
    for record in tables:
        if record["esn0_db"] == esn0_db:
            return record
    raise UserError(f"there is no table at Es/N0 = {esn0_db:g} dB yet; run `dvc repro`")
