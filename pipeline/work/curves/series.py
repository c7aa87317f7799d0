"""One receiver's errors at one SNR."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from ftncore.analysis.gap import WrongFrames
from ftncore.analysis.statistics import ErrorCounts
from pipeline.execution.plan import Chunk, Series
from pipeline.store.entries import Entry
from pipeline.work.curves.description import Stop

PROBE = "probe"  # the reason for which a brief point has stopped
_LISTED = "frames", "frame_errors", "bit_errors"
_TIMED_BATCHES = 500
_KEPT_FRAMES = 100_000  # wrong ones: plenty to tell how alike two receivers err


class ErrorRate(Series):
    def __init__(self, name: str, key: str, ebn0_db: float, bits: int, stop: Stop) -> None:
        super().__init__(name, key, stop.max_frames)
        self.ebn0_db, self._wanted = ebn0_db, stop.frame_errors
        self.counts, self.uncertified = ErrorCounts(bits), 0
        self.earlier: list[ErrorCounts] = []  # after each pass but the last
        self.frame_seconds: deque[float] = deque(maxlen=_TIMED_BATCHES)
        self.read_outside: set[str] = set()
        self.estimate_sums = np.zeros((2, 2))  # of its errors and their squares, first and last
        self.ledger: list[tuple[Any, ...]] = []  # each chunk's counts, and its operations
        self.is_brief = False  # it has fewer frames than the settings allow
        self.when_done: Callable[[ErrorRate], None] | None = None
        self._kept: list[WrongFrames] = []  # for each chunk
        self._errors_seen = 0

    def see(self, chunk: Chunk, entry: Entry) -> None:
        super().see(chunk, entry)
        self._errors_seen += int(np.count_nonzero(entry["bit_errors"][-1]))
        if len(batches := entry["frame_seconds"]):
            self.seconds_per_frame = float(batches.sum()) / len(batches)

    def take(self, chunk: Chunk, entry: Entry) -> None:
        before = self.counts
        super().take(chunk, entry)
        added = (getattr(self.counts, name) - getattr(before, name) for name in _LISTED)
        self.ledger.append((*added, entry["operations"].sum() / chunk.frames))

    def _add(self, entry: Entry, frames: int) -> None:
        taken = entry["wrong_frames"] < frames
        *earlier, last = entry["bit_errors"][:, taken]
        if self.counts.frame_errors < _KEPT_FRAMES:
            numbers = self.frames + entry["wrong_frames"][taken].astype(np.int64)
            self._kept.append(WrongFrames(frames, numbers[last > 0], last[last > 0]))
        before = self.earlier or [ErrorCounts(self.counts.bits_per_frame)] * len(earlier)
        self.earlier = [counts.plus(frames, e) for counts, e in zip(before, earlier, strict=True)]
        self.counts = self.counts.plus(frames, last)
        self.uncertified += int(np.count_nonzero(entry["uncertified"] < frames))
        self.frame_seconds.extend(entry["frame_seconds"].tolist())
        self.read_outside.update(entry["read_outside"].tolist())
        if "estimate_errors" in entry:
            errors = entry["estimate_errors"][:, :frames].astype(float)
            self.estimate_sums += errors.sum(axis=1), (errors**2).sum(axis=1)
        if self.done and self.when_done:
            self.when_done(self)

    def wrong_frames(self) -> WrongFrames:
        """Of all its frames, or of the first if very many were wrong."""
        frames, numbers, bit_errors = zip(*self._kept, strict=True)
        return WrongFrames(sum(frames), np.concatenate(numbers), np.concatenate(bit_errors))

    @property
    def stop_reason(self) -> str | None:
        if self.counts.frame_errors >= self._wanted:
            return "frame_errors"
        if self.counts.frames < self.frame_limit:
            return None
        return PROBE if self.is_brief else "max_frames"

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    def frames_needed(self, caution: float = 0.0) -> float:
        """The frames seen, and those that the missing errors take at the FER seen so far."""
        errors, missing = self._errors_seen + 1, max(0, self._wanted - self._errors_seen)
        likely = errors + caution * math.sqrt(errors)
        to_come = max(0.0, missing - caution * math.sqrt(missing))
        more = max(self.frames_seen, 1) * to_come / likely if likely > 0 else math.inf
        return min(self.frame_limit, self.frames_seen + more)

    @property
    def awaits_first_error(self) -> bool:
        return not self._errors_seen

    def tally(self) -> tuple[int, float] | None:
        return (self.counts.frame_errors, self.counts.ber) if self.frames else None
