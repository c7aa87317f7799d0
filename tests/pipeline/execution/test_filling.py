"""The real scheduler keeps simulated clusters busy, in virtual time; and chunks cut into parts."""

import numpy as np
import pytest

from benchmarks.virtual_cluster import SOSDR, VirtualPool, Workload, simulate
from pipeline.errors import UserError
from pipeline.execution import parts, scheduler
from pipeline.execution.plan import Failed, Finished, Task
from pipeline.store.chunks import Store
from tests.studies import FLAT, InlinePool

DRIVER_SECONDS = 1.5e-3  # for each task; `make bench ONLY=scale` measures it
EIGHT_POINTS = [10.0**-power for power in range(8)]


def slow(fer):
    """A point takes half a minute on 16 cores."""
    return Workload(2e-6, 2.4 * fer)


@pytest.mark.parametrize("fer", [1e-3, 2e-4, 3e-5])
@pytest.mark.parametrize("seed", range(3))
def test_one_point_keeps_sixteen_workers_busy(fer, seed):
    outcome = simulate([fer], 200, VirtualPool(16, slow(fer), DRIVER_SECONDS, seed))
    assert outcome.busy > 13
    assert outcome.unused < 0.2


def test_eight_points_fill_large_clusters_and_give_the_same_counts_on_each():
    lab, centre = (VirtualPool(cpus, SOSDR, DRIVER_SECONDS) for cpus in (310, 10_000))
    at_lab, at_centre = (simulate(EIGHT_POINTS, 1000, pool) for pool in (lab, centre))
    assert at_lab.busy * (1 - at_lab.unused) > 0.95 * 310
    assert at_centre.busy * (1 - at_centre.unused) > 3000
    assert at_lab.counts == at_centre.counts
    assert max(lab.demands) > 5000  # an autoscaler hears of the work, not of the 622 in flight
    assert lab.demands[-1] < 310


def test_parts_and_whole_chunks_give_the_same_counts():
    pools = [VirtualPool(cpus, slow(1e-3), DRIVER_SECONDS) for cpus in (1, 16, 100)]
    alone, *others = (simulate([1e-2, 1e-3], 200, pool).counts for pool in pools)
    assert others == [alone, alone]
    assert [any(task.part for task, _, _ in pool.spells) for pool in pools] == [False, True, True]


def test_chunks_stay_whole_where_making_their_frames_is_most_of_the_work():
    simulate([1e-4], 200, pool := VirtualPool(16, Workload(1e-4, 1e-4), DRIVER_SECONDS))
    assert not any(task.part for task, _, _ in pool.spells)


def test_a_part_that_fails_ends_its_point_with_the_cause():
    class Failing(VirtualPool):
        def wait(self):
            return [Failed(e.task, "it broke") if e.task.part else e for e in super().wait()]

    with pytest.raises(UserError, match="it broke"):
        simulate([1e-3], 200, Failing(16, slow(1e-3), DRIVER_SECONDS))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"modulation": "8-PSK"},
        {**FLAT, "modulation": "QPSK", "estimation": {"pilots": 4, "every": 50}},
    ],
)
def test_the_parts_of_a_real_chunk_join_into_its_bytes(study, changes):
    study.set({"uncoded.receivers": ["mmse"], "coded.receivers": [], "uncoded.ebn0_db": 10})
    study.set(changes)
    (point,) = study.plan()
    size, pool = point.batch_frames, InlinePool()
    chunk = point.sizes.chunk(5)._replace(frames=2 * size)
    for part in (range(0), range(size, 2 * size), range(size)):
        pool.submit(Task(point, chunk, list(point.series), part))
    whole, *halves = (pool.wait()[0] for _ in range(3))
    joined = parts._joined(halves).entries["mmse"]
    assert len(joined["wrong_frames"]) > 0
    for name, array in whole.entries["mmse"].items():
        assert (joined[name].dtype, joined[name].shape) == (array.dtype, array.shape)
        assert name == "frame_seconds" or np.array_equal(joined[name], array)


def test_parts_name_each_file_that_was_read_once():
    assert parts._join([np.array(["a", "b"]), np.array(["a"])]).tolist() == ["a", "b"]


def test_a_receiver_that_never_returns_is_named_and_no_other(study, capsys):
    class Stuck(InlinePool):
        now = 0

        def wait(self):
            self.now += 10
            if self.now > 200:
                raise KeyboardInterrupt
            if free := [task for task in self.waiting if "endless" not in task.described()]:
                self.waiting.remove(free[0])
                return [Finished(free[0], *InlinePool.compute(free[0]))]
            return []

    for name in ("sound", "endless"):
        text = f"def detect(y, *rest): return y[:, :128].repeat(2, 1) * {len(name)}"
        (study.folder / f"receivers/{name}.py").write_text(text)
    study.set({"uncoded.receivers": ["receivers/sound.py", "receivers/endless.py", "mmse"]})
    study.set({"uncoded.ebn0_db": 10, "uncoded.max_frames": 1})
    points, pool = study.plan(), Stuck()
    with pytest.raises(KeyboardInterrupt):
        scheduler.run(
            (each for each in [points]), Store(str(study.folder)), pool, clock=lambda: pool.now
        )
    said = "waiting for the simulation of endless at Eb/N0 10 dB (chunk 0)"
    assert capsys.readouterr().err.count(said) == 2
