"""Frames of 6,480 and 64,800 bits, on one core"""

import multiprocessing
import re
from functools import partial
from pathlib import Path

from benchmarks.links import link_over, receiver
from benchmarks.measure import duration, header, row, seconds
from ftncore.codes.scheme import uncoded

_FRAMES, _CASES = 16, (("4-PAM", 0.8), ("2-PAM", 0.7))
_RECEIVERS = "bcjr-reduced", "m-bcjr", "mmse", "fde", "ep", "sdr", "sdr-refined"


def _costs(name: str, modulation: str, tau: float) -> list[str]:
    links = (link_over((tau, 0.3, -50), modulation, 10, uncoded(bits)) for bits in (6480, 64_800))
    works = (partial(link.simulate, {name: receiver(name)}, [1], _FRAMES) for link in links)
    short, long = seconds(*works, repeats=1)
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    return [duration(long / _FRAMES), f"{long / short:.0f}×", f"{peak:.0f}"]


def main() -> None:
    header("Receiver", "4-PAM, τ = 0.8", "Growth", "MiB", "2-PAM, τ = 0.7", "Growth", "MiB")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for name in _RECEIVERS:
            row(f"`{name}`", *(c for case in _CASES for c in fresh.apply(_costs, (name, *case))))
