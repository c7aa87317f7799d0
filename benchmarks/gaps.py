"""Gaps to exact BCJR at BER 1e-4, in dB"""

from benchmarks.measure import header, row
from benchmarks.scratch import cost_of, scratch_study
from pipeline.report.summary import Study
from pipeline.report.wording import result_row

_RECEIVERS = {"uncoded": ["sdr", "sdr-refined"], "coded": ["sosdr", "sosdr-refined"]}

# (tau, roll-off): Eb/N0 uncoded and coded, and frame errors. The taps end at −40 dB, which leaves
# the paper's channel as it is and brings exact BCJR within reach on the other two.
_CHANNELS = {
    (0.8, 0.5): ([12, 12.75], [8.75, 9.25], 1500),
    (0.8, 0.3): ([12, 13, 14], [9, 9.75, 10.5, 11], 200),
    (0.7, 0.5): ([12, 13, 14.5], [10.25, 11, 12], 200),
}


def main() -> None:
    header("τ, roll-off", *(f"`{name}`" for names in _RECEIVERS.values() for name in names))
    for (tau, rolloff), (*grids, errors) in _CHANNELS.items():
        sweeps = {
            link: {
                "ebn0_db": grid,
                "receivers": [*names, "bcjr"],
                "frame_errors": errors,
                "max_frames": 2000 * errors,
            }
            for (link, names), grid in zip(_RECEIVERS.items(), grids, strict=True)
        }
        channel = {"tau": tau, "rolloff": rolloff, "truncation_db": -40}
        with scratch_study(channel=channel, **sweeps) as folder:
            cost_of(folder, "dvc", "repro")
            study = Study.load(folder / "reports/study.json")
        results = (result_row(study, curve) for curve in study.curves if curve.receiver != "bcjr")
        row(f"{tau}, {rolloff}", *(gap or needed for needed, gap in results))
