"""The real scheduler against a simulated cluster, in virtual time."""

import heapq
import tempfile
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ftncore.calls import Call
from ftncore.modulation import modulation
from pipeline.execution import scheduler
from pipeline.execution.plan import ChunkSizes, Finished, Plan, Point, Task
from pipeline.store.chunks import Store
from pipeline.store.entries import Entry
from pipeline.work.curves.description import Stop
from pipeline.work.curves.series import ErrorRate

_LATENCY_SECONDS = 0.002  # between the driver and a worker, each way
_SPREAD = 0.05  # of a chunk's time, relative to its mean
_LONGEST_WAIT_SECONDS = 0.3


class Workload(NamedTuple):
    """The seconds that each frame takes."""

    making: float
    receiving: float


SOSDR = Workload(2e-6, 6e-6)  # coded, at the paper's settings


def _entry(task: Task, frame_seconds: float, seed: int) -> Entry:
    """Frames fail at random. A series is described by its FER."""
    (fer,), frames = task.described().values(), task.chunk.frames
    rng, part = np.random.default_rng([seed, task.chunk.number, round(1 / fer)]), _part(task)
    wrong = np.sort(rng.choice(frames, rng.binomial(frames, fer), replace=False))
    wrong = wrong[(part.start <= wrong) & (wrong < part.stop)]
    return dict.fromkeys(("uncertified", "read_outside"), wrong[:0]) | {
        "wrong_frames": wrong,
        "bit_errors": np.ones((1, len(wrong)), np.uint16),
        "operations": np.zeros(1),
        "frame_seconds": np.array([frame_seconds]),
    }


def _part(task: Task) -> range:
    return task.part or range(task.chunk.frames)


class VirtualPool:
    """Cores take tasks in the order sent. Half the driver's cost is to send, half to collect."""

    def __init__(self, cpus: int, workload: Workload, driver_seconds: float, seed: int = 0) -> None:
        self.cpus, self.now = cpus, 0.0
        self.spells: list[tuple[Task, float, float]] = []  # with when each starts and ends
        self.demands: list[int] = []
        self.workload, self._driver_seconds, self._seed = workload, driver_seconds, seed
        self._free_at, self._arrivals = [0.0] * cpus, list[tuple[float, int]]()
        self._rng = np.random.default_rng(0)

    def _usual_seconds(self, task: Task) -> float:
        return _part(task).stop * self.workload.making + len(_part(task)) * self.workload.receiving

    def submit(self, task: Task) -> None:
        self.now += self._driver_seconds / 2
        start = max(self._free_at[0], self.now + _LATENCY_SECONDS)
        end = start + self._usual_seconds(task) * self._rng.lognormal(0, _SPREAD)
        heapq.heapreplace(self._free_at, end + 2 * _LATENCY_SECONDS)
        heapq.heappush(self._arrivals, (end + _LATENCY_SECONDS, len(self.spells)))
        self.spells.append((task, start, end))

    def wait(self) -> list[Finished]:
        self.now = max(self.now, min(self._arrivals[0][0], self.now + _LONGEST_WAIT_SECONDS))
        ended = []
        while self._arrivals and self._arrivals[0][0] <= self.now:
            task, start, end = self.spells[heapq.heappop(self._arrivals)[1]]
            frame_seconds = self.workload.receiving * (end - start) / self._usual_seconds(task)
            entries = {task.series[0].name: _entry(task, frame_seconds, self._seed)}
            ended.append(Finished(task, entries, end - start))
        self.now += len(ended) * self._driver_seconds / 2
        return ended

    def expect(self, seconds: float, tasks: int) -> None:
        self.demands.append(tasks)


class Outcome(NamedTuple):
    seconds: float  # to the answer
    busy: float  # cores, on average over that time
    unused: float  # the share of the work that no result took, frames made twice included
    counts: list[tuple[int, int]]  # each point's frames and frame errors


def simulate(fers: Sequence[float], frame_errors: int, pool: VirtualPool) -> Outcome:
    """One receiver on the paper's frames, with a point at each FER."""
    stop, sizes = Stop(frame_errors, 10**12), ChunkSizes.for_work(128, 1)
    batch = modulation("4-PAM").batch_frames(256)
    rates = {ErrorRate("sosdr", str(fer), 0, 1, stop): fer for fer in fers}

    def plan() -> Plan[None]:
        yield [Point("", sizes, Call(""), {r: fer}, batch_frames=batch) for r, fer in rates.items()]

    with tempfile.TemporaryDirectory() as folder:
        scheduler.run(plan(), Store(folder), pool, clock=lambda: pool.now)
    work = used = 0.0
    making, receiving = pool.workload
    for task, start, end in pool.spells:
        work += max(0, min(end, pool.now) - start)
        if task.chunk.number < task.series[0].chunks:
            frames, remade = len(_part(task)), _part(task).start * making
            used += (end - start) / (1 + remade / (frames * (making + receiving)))
    counts = [(rate.frames, rate.counts.frame_errors) for rate in rates]
    return Outcome(pool.now, work / pool.now, 1 - used / work, counts)
