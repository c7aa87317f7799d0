"""What the scheduler is given: plans of points, whose series want chunks 0, 1, 2, … in order."""

import bisect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ftncore.calls import Call
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.store.entries import Entry

T = TypeVar("T")

Plan: TypeAlias = Generator[Sequence[Any], Any, T]
"""It yields points and other plans to run side by side, and is then sent those plans' results."""

Printed: TypeAlias = Mapping[str, list[str]]
"""The lines that each of a user's receivers printed."""

_LATE, _LATE_FACTOR = (128, 1024), 4
_CHUNK_COST = 1 << 23  # a second or two


class Chunk(NamedTuple):
    number: int
    start: int  # frames before it
    frames: int


@dataclass(frozen=True)
class ChunkSizes:
    """Chunks start small and double after every four, so a point overshoots by little.

    Far into a point they grow twice more, so that one driver can keep a large cluster busy.
    """

    smallest: int
    doublings: int

    @classmethod
    def for_frames(cls, samples_per_frame: int, doublings: int) -> "ChunkSizes":
        """From 256 frames, or from fewer if they are long."""
        shrink = max(0, (samples_per_frame - 1).bit_length() - 7)
        return cls(max(8, 256 >> shrink), doublings)

    @classmethod
    def for_work(cls, samples_per_frame: int, cost: int) -> "ChunkSizes":
        """`cost` is the time for a sample, over that in the paper's study."""
        smallest = cls.for_frames(samples_per_frame, 0).smallest
        largest = _CHUNK_COST // (samples_per_frame * cost)
        smallest = max(8, min(smallest, 1 << max(0, largest.bit_length() - 3)))
        return cls(smallest, min(8, max(0, (largest // smallest).bit_length() - 1)))

    def count(self, frames: float) -> int:
        """How many chunks it takes to hold this many frames."""
        numbers = range(math.ceil(frames) + 1)
        return bisect.bisect_left(numbers, frames, key=lambda number: self.chunk(number).start)

    def chunk(self, number: int) -> Chunk:
        level = min(number // 4, self.doublings)
        frames = self.smallest << level
        start = 4 * (frames - self.smallest) + (number - 4 * level) * frames
        for late in (late for late in _LATE if late <= number):
            start += (number - late) * frames * (_LATE_FACTOR - 1)
            frames *= _LATE_FACTOR
        return Chunk(number, start, frames)

    def largest(self, frame_limit: int) -> int:
        """The frames in the last chunk of a point that runs to its limit."""
        chunks = map(self.chunk, (*range(0, 4 * self.doublings + 1, 4), *_LATE))
        return max((chunk.frames for chunk in chunks if chunk.start < frame_limit), default=0)


class Series(ABC):
    """One receiver at one SNR, or one table's training frames."""

    is_users = False  # whether its receiver is a user's own
    seconds_per_frame = 0.0  # in its receiver alone, if that is known

    def __init__(self, name: str, key: str, frame_limit: int) -> None:
        self.name, self.key, self.frame_limit = name, key, frame_limit
        self.chunks = self.frames = 0  # taken so far, in order
        self.frames_seen = 0  # with those of chunks that finished before their turn

    def see(self, chunk: Chunk, entry: Entry) -> None:
        """Learn from a chunk as soon as it is known, whenever its turn to be taken may come."""
        self.frames_seen += chunk.frames

    def take(self, chunk: Chunk, entry: Entry) -> None:
        """Take the next chunk, or as much of it as the frame limit allows."""
        frames = min(chunk.frames, self.frame_limit - self.frames)
        self._add(entry, frames)
        self.chunks += 1
        self.frames += frames

    @abstractmethod
    def _add(self, entry: Entry, frames: int) -> None: ...

    @property
    def done(self) -> bool:
        return self.frames >= self.frame_limit

    def frames_needed(self, caution: float = 0.0) -> float:
        """The frames that it will end with, less `caution` standard deviations."""
        return self.frame_limit

    @property
    def awaits_first_error(self) -> bool:
        """Whether it counts errors and has seen none, so that its length cannot be estimated."""
        return False

    def tally(self) -> tuple[int, float] | None:
        """Frame errors and BER so far, if it counts errors."""
        return None


class Collected(Series):
    """Keeps its chunks as they are."""

    def __init__(self, name: str, key: str, frame_limit: int) -> None:
        super().__init__(name, key, frame_limit)
        self.entries: list[Entry] = []

    def _add(self, entry: Entry, frames: int) -> None:
        self.entries.append(entry)


@dataclass(eq=False)
class Point:
    """Series that share their frames."""

    label: str
    sizes: ChunkSizes
    compute: Call  # from a chunk's number, its frames and some series, to an entry for each
    series: Mapping[Series, Any]  # with the description of each
    seconds_per_frame: float = 0.0  # until one is timed
    batch_frames: int = 0  # `compute` can be given a `part` of a chunk, in whole batches of this
    limit_setting: str = ""  # the key that bounds its frames, if any does; for messages

    @cached_property
    def keys(self) -> dict[Series, str]:
        """Under which the store keeps each one's chunks."""
        return {series: key_of(series.key, astuple(self.sizes)) for series in self.series}

    @cached_property
    def work(self) -> frozenset[str]:
        """Points with the same do it once between them."""
        return frozenset(self.keys.values())

    def unfinished(self) -> Iterator[Series]:
        return (series for series in self.series if not series.done)

    def seconds_left(self, caution: float) -> float:
        left = (series.frames_needed(caution) - series.frames_seen for series in self.unfinished())
        return max([0.0, *left]) * self.seconds_per_frame


def seconds_left(points: Iterable[Point], caution: float) -> dict[frozenset[str], float]:
    """On one core, for each `work`."""
    left: dict[frozenset[str], float] = {}
    for point in points:
        left[point.work] = max(point.seconds_left(caution), left.get(point.work, 0.0))
    return left


class Task(NamedTuple):
    point: Point
    chunk: Chunk
    series: list[Series]
    part: range = range(0)  # of the chunk's frames; empty for the whole

    def described(self) -> dict[str, Any]:
        return {series.name: self.point.series[series] for series in self.series}

    @property
    def keywords(self) -> dict[str, range]:
        """For the point's `compute`."""
        return {"part": self.part} if self.part else {}

    def arguments(self, pack: Callable[[Any], Any]) -> tuple[Any, ...]:
        """For `worker.execute`, after the code bundle."""
        described = self.described()
        packed = map(pack, [self.point.compute, *described.values()])
        return self.chunk.number, self.chunk.frames, self.keywords, list(described), *packed

    def ended(self, answer: tuple[Any, float, Printed]) -> "Finished | Failed":
        """From what `worker.execute` returned."""
        result, seconds, printed = answer
        if isinstance(result, str):
            return Failed(self, f"{result.rstrip('.')}. The work finished so far is kept.", printed)
        return Finished(self, result, seconds, printed)

    def __str__(self) -> str:
        names = ", ".join(series.name for series in self.series)
        return f"the simulation of {names} at {self.point.label} (chunk {self.chunk.number})"


class Finished(NamedTuple):
    task: Task
    entries: dict[str, Entry]
    seconds: float  # on the worker, compilation aside
    printed: Printed = MappingProxyType({})


class Failed(NamedTuple):
    task: Task
    why: str
    printed: Printed = MappingProxyType({})


def attempt(plan: Plan[T]) -> Plan[T | UserError]:
    """So that one plan's failure does not end those beside it."""
    try:
        return (yield from plan)
    except UserError as error:
        return error
