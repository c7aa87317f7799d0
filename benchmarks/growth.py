"""Growth at ten times the size"""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.measure import duration, header, reception, row, seconds
from benchmarks.scratch import Cost, cost_of, scratch_study
from ftncore import BcjrDetector, SdrDetector
from ftncore.detectors.sdr import _sweeps

_FRAMES = 1024


def _kernel_cost(work: Callable[[], object], share: int) -> Cost:
    spent = seconds(work)[0] / share
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Cost(spent, peak / 1e6)


def _frame_costs(symbols: int) -> list[Cost]:
    y, taps, pam, variance, *_ = reception(_FRAMES, symbols=symbols)
    sdr = SdrDetector(taps, pam)
    b, g = sdr._matched(y, np.float32), tuple(sdr._g[1:].astype(np.float32))
    return [
        _kernel_cost(
            partial(_sweeps.solve, b, g, 3, _sweeps.Effort(3, 0.0, 50, 0.0)), 50 * _FRAMES
        ),
        _kernel_cost(partial(sdr.solve, y), _FRAMES),
        _kernel_cost(partial(BcjrDetector(taps, pam).llrs, y, variance), _FRAMES),
    ]


def _stage_costs(factor: int) -> list[Cost]:
    coded = {"ebn0_db": [8.5, 9], "frame_errors": 10**9, "max_frames": 100_000 * factor}
    with scratch_study(lut={"frames": 10_000 * factor}, coded=coded) as study:
        stages = ("channel", "uncoded_sdr", "lut_histogram", "lut_fit", "coded_ber")
        costs = [cost_of(study, f"stages.{stage}") for stage in stages]
    return [costs[1], costs[2], costs[4]]


def main() -> None:
    names = [f"{what}, N from 128 to 1,280" for what in ("one sweep", "an SDR solve", "BCJR")]
    names += [
        f"`{stage}`, 3 tables of 10,000 to 100,000 frames"
        for stage in ("uncoded_sdr", "lut_histogram")
    ]
    names += ["`coded_ber`, 2 points of 100,000 to 1,000,000 frames"]
    small, large = _frame_costs(128) + _stage_costs(1), _frame_costs(1280) + _stage_costs(10)
    header("What", "Time", "At ten times", "Ratio", "Peak MB", "At ten times")
    for name, a, b in zip(names, small, large, strict=True):
        times = duration(a.seconds), duration(b.seconds), f"{b.seconds / a.seconds:.1f}×"
        row(name, *times, f"{a.megabytes:.0f}", f"{b.megabytes:.0f}")
