"""Timing that leaves out Numba's compilation."""

import time
from contextlib import ExitStack

from numba.core.event import install_timer


class Stopwatch(ExitStack):
    """`with Stopwatch() as watch: ...`, then `watch.seconds`."""

    seconds = 0.0

    def __enter__(self) -> "Stopwatch":
        start = time.perf_counter()
        self.callback(lambda: self._add(time.perf_counter() - start))
        self.enter_context(install_timer("numba:compiler_lock", lambda spent: self._add(-spent)))
        return self

    def _add(self, seconds: float) -> None:
        self.seconds += seconds
