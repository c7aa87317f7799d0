"""Which chunk to compute next.

Each series takes its chunks strictly in order and stops at the first that meets its rule, so the
order in which chunks finish, and the number of workers, never change a result. Series with one
key, as a sweep has many, share each chunk that is computed.
"""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.execution.plan import Finished, Point, Series, Task
from pipeline.store.entries import Entry
from pipeline.store.shelves import Shelves

CAUTION = 2.0  # chunks are begun early only if they are this many deviations sure to be needed


@dataclass
class Effort:
    """What a run cost. A chunk counts once for each series."""

    chunks_computed: int = 0
    chunks_reused: int = 0
    kernel_seconds: float = 0.0
    pool_seconds: float = 0.0  # from the first task sent to the last result kept
    cpus: int = 0


class _Queue:
    """The chunks of one point."""

    def __init__(self, point: Point, shelves: Shelves, effort: Effort) -> None:
        self.point, self._effort, self._next = point, effort, 0
        self._shelves = {series: shelves.open(key) for series, key in point.keys.items()}
        self._early: dict[Series, dict[int, Entry]] = {series: {} for series in point.series}

    def replay(self) -> None:
        """Take from the store until each series is done or meets a gap."""
        for series in self.point.series:
            while not series.done and self._load(series, series.chunks):
                pass

    def rewind(self) -> None:
        self._next = 0

    def next_task(self, lead: int, under_way: set[tuple[str, int]]) -> Task | None:
        """Its chunks are added to those `under_way`."""
        while unfinished := list(self.point.unfinished()):
            slowest = min(series.chunks for series in unfinished)
            chunk = self.point.sizes.chunk(max(self._next, slowest))
            sure = max(series.frames_needed(CAUTION) for series in unfinished)
            if chunk.number > slowest and (chunk.start >= sure or chunk.number > slowest + lead):
                break
            self._next, missing = chunk.number + 1, []
            for series in (each for each in unfinished if self.lacks(each, chunk.number)):
                name = self.point.keys[series], chunk.number
                if name not in under_way and not self._load(series, chunk.number):
                    under_way.add(name)
                    missing.append(series)
            if missing:
                return Task(self.point, chunk, missing)
        return None

    def lacks(self, series: Series, number: int) -> bool:
        return not series.done and number >= series.chunks and number not in self._early[series]

    def give(self, series: Series, number: int, entry: Entry) -> None:
        early = self._early[series]
        early[number] = entry
        while not series.done and series.chunks in early:
            series.take(self.point.sizes.chunk(series.chunks), early.pop(series.chunks))

    def _load(self, series: Series, number: int) -> bool:
        if (entry := self._shelves[series].take(number)) is not None:
            self._effort.chunks_reused += 1
            self.give(series, number, entry)
        return entry is not None


class Queues:
    """Of all the points that are open. No step visits any but those that it concerns."""

    def __init__(self, shelves: Shelves) -> None:
        self.effort, self.open = Effort(), dict[Point, _Queue]()
        self._shelves, self._under_way = shelves, set[tuple[str, int]]()
        self._sharing: dict[str, dict[Series, _Queue]] = {}
        self._turns: OrderedDict[Point, None] = OrderedDict()  # those that may have a task
        self._changed: dict[Point, None] = {}  # those that may be done

    def add(self, points: list[Point]) -> None:
        for point in points:
            queue = self.open[point] = _Queue(point, self._shelves, self.effort)
            for series, key in point.keys.items():
                self._sharing.setdefault(key, {})[series] = queue
        for point in points:  # only now, so that all are listed at once
            self.open[point].replay()
            self._wake(point)

    def remove(self, point: Point) -> None:
        if self.open.pop(point, None):
            for series, key in point.keys.items():
                del self._sharing[key][series]
                if not self._sharing[key]:
                    del self._sharing[key]

    def newly_done(self) -> list[Point]:
        changed, self._changed = self._changed, {}
        return [point for point in changed if point in self.open and not any(point.unfinished())]

    def tasks(self, lead: int) -> Iterator[Task]:
        """Points take turns. One with nothing to begin sits out until a chunk reaches it."""
        while self._turns:
            point = self._turns.popitem(last=False)[0]
            self._changed[point] = None
            if point in self.open and (task := self.open[point].next_task(lead, self._under_way)):
                self._turns[point] = None
                yield task

    def keep(self, finished: Finished) -> None:
        point, chunk, computed = finished.task
        self.effort.kernel_seconds += finished.seconds
        point.seconds_per_frame = finished.seconds / chunk.frames
        for series in computed:
            entry = finished.entries[series.name]
            self._shelves.put(point.keys[series], chunk.number, entry)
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
        self._turns[point] = self._changed[point] = None
