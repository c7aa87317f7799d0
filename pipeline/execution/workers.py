"""Where chunks run: on the cluster if there is one; else here, and on Ray once the work is long."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property

from pipeline.environment import ONE_THREAD, local_cpus, ray_address, seconds_in
from pipeline.execution import processes, worker
from pipeline.execution.local_pool import LocalPool
from pipeline.execution.plan import Failed, Finished, Task
from pipeline.execution.scheduler import Pool
from pipeline.keys.source import project

_RAY_AFTER_SECONDS = 90.0  # about ten times what handing the work over to Ray costs


class Workers(ExitStack):
    """Ray is not started until a chunk is wanted."""

    def __init__(self, solvers: Sequence[str] = ()) -> None:
        super().__init__()
        self.callback(processes.end_spare)
        self._libraries = worker.libraries(*solvers)
        self._ray_after = seconds_in("FTN_RAY_AFTER_SECONDS", _RAY_AFTER_SECONDS)

    @cached_property
    def _bundle(self) -> bytes:
        return worker.pack(project().files, self._libraries, ONE_THREAD)

    @cached_property
    def _pool(self) -> LocalPool | Pool:
        if ray_address() or not self._ray_after:
            return self._on_ray()
        pool = LocalPool(local_cpus(), self._bundle)
        self.callback(pool.close)
        return pool

    def _on_ray(self) -> Pool:
        from pipeline.execution.ray_pool import ray_pool

        processes.end_spare()
        return self.enter_context(ray_pool(self._bundle, self._libraries))

    @property
    def cpus(self) -> int:
        return self._pool.cpus

    def submit(self, task: Task) -> None:
        self._pool.submit(task)

    def wait(self) -> Sequence[Finished | Failed]:
        return self._pool.wait()

    def expect(self, seconds: float, tasks: int) -> None:
        """Ray also takes over if a worker dies, since it tells why, and watches the memory."""
        if not isinstance(pool := self._pool, LocalPool):
            pool.expect(seconds, tasks)
        elif pool.lost_a_worker or seconds / pool.cpus > self._ray_after:
            pool.close()
            self._pool = self._on_ray()
            for task in pool.unfinished.values():
                self._pool.submit(task)
