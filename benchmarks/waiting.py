"""What a user waits for, on two cores"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measure import duration, header, row
from benchmarks.scratch import RELEASED, change, cost_of, has_history, kernel_seconds, scratch_study

_TINY: dict[str, Any] = {
    "uncoded": {"ebn0_db": [6, 8], "receivers": ["sdr", "bcjr"], "max_frames": 2000},
    "coded": {"ebn0_db": [6, 7], "receivers": ["sosdr", "bcjr"], "max_frames": 2000},
    "lut": {"frames": 1000},
}
_EDITS: dict[str, dict[str, Any]] = {
    "a new title": {"report": {"title": "Another"}},
    "one more cheap point": {"coded": {"ebn0_db": [4, 5, 6, 7, 7.5, 8, 8.5, 9, 9.5]}},
    "one more cheap receiver": {
        "uncoded": {"receivers": ["sdr", "sdr-refined", "bcjr", "nyquist", "mmse"]}
    },
}
_WHOLE = "the default study from an empty store"


def _from_nothing(study: Path, **variables: str) -> float:
    for made in (".ftn", "results", "reports", ".dvc/cache"):
        shutil.rmtree(study / made, ignore_errors=True)
    return cost_of(study, "dvc", "repro", **variables).seconds


def _times(released: bool) -> tuple[dict[str, float], float]:
    with scratch_study(released) as study:
        default, brief = (study / "params.yaml").read_text(), {"max_frames": 500}
        change(study, **_EDITS["one more cheap receiver"])
        change(study, uncoded=brief, coded=brief)
        _from_nothing(study)  # compiles
        (study / "params.yaml").write_text(default)
        times, kernels = {_WHOLE: _from_nothing(study)}, kernel_seconds(study)
        for name, edit in _EDITS.items():
            change(study, **edit)
            times[name] = cost_of(study, "dvc", "repro").seconds
        change(study, **_TINY)
        return times | {"a tiny study from an empty store": _from_nothing(study)}, kernels


def main() -> None:
    if not has_history():
        return
    (now, kernels), (then, old_kernels) = _times(False), _times(True)
    header("`dvc repro` of", "Time", f"At {RELEASED}", "Faster")
    for name in now:
        row(name, duration(now[name]), duration(then[name]), f"{then[name] / now[name]:.1f}×")
    ratios = f"{now[_WHOLE] / kernels:.2f}×", f"{then[_WHOLE] / old_kernels:.2f}×"
    row("the default study, over the time in its kernels", *ratios, "")
    brief = {"max_frames": 500}
    with scratch_study(uncoded=brief, coded=brief) as study, tempfile.TemporaryDirectory() as cache:
        cold, warm = (_from_nothing(study, NUMBA_CACHE_DIR=cache) for _ in range(2))
    print(f"\nA first run of the default study compiles for {duration(cold - warm)}.")
