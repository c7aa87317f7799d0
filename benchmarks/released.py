"""Kernels against the released commit, and against eight lanes"""

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import duration, header, row
from benchmarks.scratch import RELEASED, has_history, scratch_study
from pipeline.keys.source import ROOT

_ROUNDS = 2  # taken in turns, to share any drift in the machine's speed


def _times(code: Path, **variables: str) -> dict[str, float]:
    command = [sys.executable, "-P", str(ROOT / "benchmarks/timed_calls.py")]
    environment = {**os.environ, "PYTHONPATH": str(code), **variables}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    if not has_history():
        return
    with scratch_study(released=True) as old:
        rounds = [(_times(ROOT), _times(old), _times(ROOT, FTN_LANES="8")) for _ in range(_ROUNDS)]
    header("What", "Time", f"Faster than {RELEASED}", "Than with `FTN_LANES=8`")
    for name in rounds[0][0]:
        now, *others = (min(each[name] for each in side) for side in zip(*rounds, strict=True))
        row(name, duration(now), *(f"{other / now:.1f}×" for other in others))
