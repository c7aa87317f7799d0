"""Timing that leaves out Numba's compilation."""

import time
from contextlib import ExitStack

from numba.core.event import install_timer


class Stopwatch(ExitStack):
    """`with Stopwatch() as watch: ...`, then `watch.seconds`."""

    seconds = 0.0
    _left_out = 0.0

    def __enter__(self) -> "Stopwatch":
        start = self._now()
        self.callback(lambda: self._add(self._now() - start))
        self.enter_context(install_timer("numba:compiler_lock", lambda spent: self._add(-spent)))
        return self

    @staticmethod
    def leave_out(seconds: float) -> None:
        """Take this time off every stopwatch that is running."""
        Stopwatch._left_out += seconds

    def _now(self) -> float:
        return time.perf_counter() - Stopwatch._left_out

    def _add(self, seconds: float) -> None:
        self.seconds += seconds
