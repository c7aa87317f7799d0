"""A sweep, and automatic grids"""

import csv
import shutil
from pathlib import Path

from benchmarks.measure import duration, header, row
from benchmarks.scratch import change, cost_of, kernel_seconds, scratch_study

_SWEEP = "channel.tau=0.7,0.8,0.9", "channel.rolloff=0.3,0.5", "modulation=2-PAM,4-PAM"


def _frames(study: Path) -> int:
    cost_of(study, "dvc", "repro")
    with (study / "results/uncoded_ber.csv").open() as file:
        return sum(int(line["frames"]) for line in csv.DictReader(file))


def main() -> None:
    header("What", "Cost", "Beside", "Its cost", "Ratio")
    uncoded = {"ebn0_db": "auto", "receivers": ["bcjr-reduced"]}
    with scratch_study(uncoded=uncoded, coded={"receivers": []}) as study:
        sweep = "pipeline", "sweep", *_SWEEP
        cost_of(study, *sweep, "uncoded.max_frames=256")  # compiles
        start_up = cost_of(study, *sweep[:2], "seed=2", "uncoded.max_frames=256").seconds
        shutil.rmtree(study / ".ftn")
        whole, kernels = cost_of(study, *sweep).seconds, kernel_seconds(study)
        beside = f"its kernels, plus a trivial sweep of {duration(start_up)}"
        ratio = f"{(whole - start_up) / kernels:.2f}×"
        row("12 settings of `bcjr-reduced`", duration(whole), beside, duration(kernels), ratio)
        found = _frames(study)
        change(study, uncoded={"ebn0_db": [4, 6, 8, 10, 11, 12, 12.5]})
        chosen, beside = _frames(study), "4, 6, 8, 10, 11, 12 and 12.5 dB"
        row("`ebn0_db: auto`", f"{found:,} frames", beside, f"{chosen:,}", f"{found / chosen:.2f}×")
