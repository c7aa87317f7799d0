"""Which chunk to compute next.

Each series takes its chunks strictly in order and stops at the first that meets its rule, so the
order in which chunks finish, and the number of workers, never change a result. Series with one
key, as a sweep has many, share each chunk that is computed.

A cluster must begin chunks long before it is known that the stop rule needs them. Those that are
*sure* to be needed may queue for a worker. Those that are only *likely* to be needed are begun on
a core that would otherwise be idle.
"""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from pipeline.execution.plan import Chunk, Finished, Point, Series, Task
from pipeline.store.buffers import StoreBuffers
from pipeline.store.entries import Entry

Horizon = Callable[[Series], float]
"""The frames of a series up to which its chunks are begun."""

CAUTION = 2.0  # standard deviations
_OVERSHOOT = 1.05


def sure(series: Series) -> float:
    return series.frames_needed(CAUTION)


def likely(series: Series) -> float:
    """A little beyond the best guess, since a chunk that is missing makes all cores wait."""
    return min(series.frames_needed(-CAUTION / 2), _OVERSHOOT * series.frames_needed())


@dataclass
class Effort:
    """What a run cost. A chunk counts once for each series."""

    chunks_computed: int = 0
    chunks_reused: int = 0
    kernel_seconds: float = 0.0
    pool_seconds: float = 0.0  # from the first task sent to the last result kept
    cpus: int = 0
    chunks_used: Counter[str] = field(default_factory=Counter)  # by the key of each series

    def metrics(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "chunks_used"}


class _Queue:
    """The chunks of one point."""

    def __init__(self, point: Point, buffers: StoreBuffers, effort: Effort) -> None:
        self.point, self._effort = point, effort
        self._buffers = {series: buffers.open(key) for series, key in point.keys.items()}
        self._early: dict[Series, dict[int, Entry]] = {series: {} for series in point.series}
        self.rewind()

    def replay(self) -> None:
        """Take from the store until each series is done or meets a gap."""
        for series in self.point.series:
            while not series.done and self._load(series, series.chunks):
                pass

    def rewind(self) -> None:
        self._begun = dict.fromkeys(self.point.series, 0)  # each one's chunks, from the first on

    def next_task(self, upto: Horizon, lead: int, under_way: set[tuple[str, int]]) -> Task | None:
        """Its chunks are added to those `under_way`."""
        while chunk := self._next_chunk(upto, lead):
            missing = []
            for series in self.point.unfinished():
                # All that are likely to need the chunk go along, and so share its frames.
                if self._next(series) == chunk.number and self._needs(series, chunk, likely):
                    self._begun[series] = chunk.number + 1
                    name = self.point.keys[series], chunk.number
                    is_open = self.lacks(series, chunk.number) and name not in under_way
                    if is_open and not self._load(series, chunk.number):
                        under_way.add(name)
                        missing.append(series)
            if missing:
                return Task(self.point, chunk, missing)
        return None

    def _next(self, series: Series) -> int:
        return max(self._begun[series], series.chunks)

    def _next_chunk(self, upto: Horizon, lead: int) -> Chunk | None:
        for series in sorted(self.point.unfinished(), key=self._next):
            chunk = self.point.sizes.chunk(self._next(series))
            if chunk.number <= series.chunks + lead and self._needs(series, chunk, upto):
                return chunk
        return None

    @staticmethod
    def _needs(series: Series, chunk: Chunk, upto: Horizon) -> bool:
        return chunk.number == series.chunks or chunk.start < upto(series)

    def not_begun(self) -> int:
        """How many more chunks it is sure to need."""
        count = self.point.sizes.count
        left = (count(sure(s)) - self._next(s) for s in self.point.unfinished())
        return max([0, *left])

    def lacks(self, series: Series, number: int) -> bool:
        return not series.done and number >= series.chunks and number not in self._early[series]

    def give(self, series: Series, number: int, entry: Entry) -> None:
        early, sizes = self._early[series], self.point.sizes
        early[number] = entry
        series.see(sizes.chunk(number), entry)
        while not series.done and series.chunks in early:
            series.take(sizes.chunk(series.chunks), early.pop(series.chunks))

    def _load(self, series: Series, number: int) -> bool:
        if (entry := self._buffers[series].take(number)) is not None:
            self._effort.chunks_reused += 1
            self.give(series, number, entry)
        return entry is not None


class Queues:
    """Of all the points that are open. No step visits any but those that it concerns."""

    def __init__(self, buffers: StoreBuffers) -> None:
        self.effort, self.open = Effort(), dict[Point, _Queue]()
        self._buffers, self._under_way = buffers, set[tuple[str, int]]()
        self._sharing: dict[str, dict[Series, _Queue]] = {}
        # Those that may have a task, within each horizon.
        self._turns: dict[Horizon, OrderedDict[Point, None]] = defaultdict(OrderedDict)
        self._changed: dict[Point, None] = {}  # those that may be done

    def add(self, points: list[Point]) -> None:
        for point in points:
            queue = self.open[point] = _Queue(point, self._buffers, self.effort)
            for series, key in point.keys.items():
                self._sharing.setdefault(key, {})[series] = queue
        for point in points:  # only now, so that all are listed at once
            self.open[point].replay()
            self._wake(point)

    def remove(self, point: Point) -> None:
        if self.open.pop(point, None):
            for series, key in point.keys.items():
                self.effort.chunks_used[key] = max(self.effort.chunks_used[key], series.chunks)
                del self._sharing[key][series]
                if not self._sharing[key]:
                    del self._sharing[key]

    def newly_done(self) -> list[Point]:
        changed, self._changed = self._changed, {}
        return [point for point in changed if point in self.open and not any(point.unfinished())]

    def tasks(self, upto: Horizon, lead: int) -> Iterator[Task]:
        """Points take turns. One with nothing to begin sits out until a chunk reaches it."""
        turns = self._turns[upto]
        while turns:
            point = turns.popitem(last=False)[0]
            self._changed[point] = None
            queue = self.open.get(point)
            if queue and (task := queue.next_task(upto, lead, self._under_way)):
                turns[point] = None
                yield task

    def not_begun(self) -> int:
        """How many more tasks are sure to be needed. Points with the same work count once."""
        return sum({point.work: queue.not_begun() for point, queue in self.open.items()}.values())

    def keep(self, finished: Finished) -> None:
        point, chunk, computed, _ = finished.task
        self.effort.kernel_seconds += finished.seconds
        point.seconds_per_frame = finished.seconds / chunk.frames
        for series in computed:
            entry = finished.entries[series.name]
            self._buffers.put(point.keys[series], chunk.number, entry)
            self.effort.chunks_computed += 1
            for other, queue in self._release(finished.task, series):
                if queue.point.work == point.work:
                    queue.point.seconds_per_frame = point.seconds_per_frame
                if queue.lacks(other, chunk.number):
                    self.effort.chunks_reused += other is not series
                    queue.give(other, chunk.number, entry)

    def give_up(self, task: Task) -> None:
        """Other points that counted on its chunks compute them by themselves."""
        for series in task.series:
            for _, queue in self._release(task, series):
                queue.rewind()

    def _release(self, task: Task, series: Series) -> Iterator[tuple[Series, _Queue]]:
        key = task.point.keys[series]
        self._under_way.discard((key, task.chunk.number))
        for other, queue in self._sharing.get(key, {}).items():
            self._wake(queue.point)
            yield other, queue

    def _wake(self, point: Point) -> None:
        self._turns[sure][point] = self._turns[likely][point] = self._changed[point] = None
