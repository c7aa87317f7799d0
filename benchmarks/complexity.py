"""Time against channel memory and against M"""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import duration, header, reception, row, seconds
from ftncore import BcjrDetector, SdrDetector, whitened_taps
from ftncore.detectors.trellis_limits import MAX_STATES
from pipeline.report.figures import canvas, looks
from pipeline.report.figures.chart import Chart, Panel, Trace

FIGURE = Path("docs/images/complexity.png")
_LOOKS = looks.of_receivers(["sdr", "bcjr"])


def _times(order: int, memory: int, tau: float, rolloff: float) -> tuple[float, float]:
    """At an SNR that keeps the noise variance the same for each M."""
    taps = whitened_taps(tau, rolloff)[: memory + 1]
    esn0_db = 11 + 10 * np.log10((order**2 - 1) / 15)
    y, taps, pam, variance, *_ = reception(2048, esn0_db, taps / np.linalg.norm(taps), order)
    sdr = seconds(partial(SdrDetector(taps, pam).solve, y), repeats=3)[0] / len(y)
    few = y[: max(8, min(len(y), MAX_STATES // order**memory))]
    bcjr = seconds(partial(BcjrDetector(taps, pam).llrs, few, variance), repeats=3)[0] / len(few)
    return sdr, bcjr


def _panel(label: str, times: dict[int, tuple[float, float]]) -> Panel:
    header(label, *map(str, times))
    traces = []
    for index, (receiver, name) in enumerate({"sdr": "SDR", "bcjr": "BCJR"}.items()):
        row(name, *(duration(pair[index]) for pair in times.values()))
        microseconds = [pair[index] * 1e6 for pair in times.values()]
        traces.append(Trace(name, _LOOKS[receiver], list(times), microseconds))
    print()
    return Panel(traces, label, "Time for a frame (µs)", log="y", ticks={x: str(x) for x in times})


def main() -> None:
    top = _panel(
        "Memory L (4-PAM)", {memory: _times(4, memory, 0.8, 0.3) for memory in range(1, 10)}
    )
    bottom = _panel("M (memory 3)", {order: _times(order, 3, 0.8, 0.5) for order in (2, 4, 8, 16)})
    figure = canvas.draw(Chart("complexity", "", [top, bottom], [], height=1.9))
    FIGURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(FIGURE, dpi=160)
    print(f"Drawn in {FIGURE}")
