"""Time against channel memory and against M"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import duration, header, reception, row, seconds
from ftncore import BcjrDetector, SdrDetector, whitened_taps
from ftncore.detectors.trellis_limits import MAX_STATES
from pipeline.report.style import add_legend, looks, new_figure

FIGURE = Path("docs/images/complexity.png")
_LOOKS = looks(["sdr", "bcjr"])


def _times(order: int, memory: int, tau: float, rolloff: float) -> tuple[float, float]:
    """At an SNR that keeps the noise variance the same for each M."""
    taps = whitened_taps(tau, rolloff)[: memory + 1]
    esn0_db = 11 + 10 * np.log10((order**2 - 1) / 15)
    y, taps, pam, variance, *_ = reception(2048, esn0_db, taps / np.linalg.norm(taps), order)
    sdr = seconds(partial(SdrDetector(taps, pam).solve, y), repeats=3)[0] / len(y)
    few = y[: max(8, min(len(y), MAX_STATES // order**memory))]
    bcjr = seconds(partial(BcjrDetector(taps, pam).llrs, few, variance), repeats=3)[0] / len(few)
    return sdr, bcjr


def _draw(axes: Any, label: str, times: dict[int, tuple[float, float]]) -> None:
    header(label, *map(str, times))
    for index, (receiver, name) in enumerate({"sdr": "SDR", "bcjr": "BCJR"}.items()):
        row(name, *(duration(pair[index]) for pair in times.values()))
        axes.semilogy(
            list(times), [pair[index] * 1e6 for pair in times.values()], **_LOOKS[receiver]
        )
    axes.set(xlabel=label, ylabel="Time for a frame (µs)", xticks=list(times))
    print()


def main() -> None:
    figure, (top, bottom) = new_figure(3.8, 2)
    _draw(top, "Memory L (4-PAM)", {memory: _times(4, memory, 0.8, 0.3) for memory in range(1, 10)})
    _draw(bottom, "M (memory 3)", {order: _times(order, 3, 0.8, 0.5) for order in (2, 4, 8, 16)})
    add_legend(figure, [("SDR", _LOOKS["sdr"]), ("BCJR", _LOOKS["bcjr"])])
    FIGURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(FIGURE, dpi=160)
    print(f"Drawn in {FIGURE}")
