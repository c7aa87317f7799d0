"""From the frames that receivers share to the gaps that a study states."""

import json

import pytest

from ftncore.analysis.statistics import Estimate
from pipeline.report.summary import Study
from pipeline.report.wording import decibels
from pipeline.work.curves import pairs, series

UNCODED = {
    "uncoded.ebn0_db": [8, 10, 12],
    "uncoded.receivers": ["bcjr", {"name": "twin", "receiver": "bcjr"}, "mmse"],
    "coded.receivers": [],
    "report.target_ber": 1e-3,
}


def test_a_study_stores_gaps_from_shared_frames_and_one_without_them_still_loads(study):
    study.set(UNCODED)
    summary = study.summarise_here()
    twin, bcjr = (summary.curve("uncoded", name) for name in ("twin", "bcjr"))
    independent, shared = twin.needed.minus(bcjr.needed), summary.gap(twin)
    assert shared.low < shared.value == 0 < shared.high < independent.high / 4
    assert summary.gap(bcjr, "mmse").low == pytest.approx(-summary.gap(summary.curves[2]).high)

    summary.save(study.folder)
    stored = json.loads(study.read("study.json"))
    assert Study.load(study.folder / "study.json").gap(twin) == shared
    for curve in stored["curves"]:
        del curve["gaps"]
    (study.folder / "study.json").write_text(json.dumps(stored))
    earlier = Study.load(study.folder / "study.json")
    assert earlier.gap(earlier.curve("uncoded", "twin")) == independent


def test_a_receivers_own_row_has_all_its_frames_though_only_the_first_are_kept(study, monkeypatch):
    monkeypatch.setattr(series, "_KEPT_FRAMES", 10)
    study.set({**UNCODED, "uncoded.ebn0_db": [12]})
    study.compute_here()
    joint, row = (
        pairs.joint_counts(pairs.read_pair_rows(study.folder / "results", "uncoded")),
        study.rows()[0],
    )
    own, shared = joint["bcjr", "bcjr"][12].first, joint["twin", "bcjr"][12]
    assert (own.frames, own.bit_errors) == (int(row["frames"]), int(row["bit_errors"]))
    assert 10 <= shared.both_wrong == shared.first.frame_errors < own.frame_errors
    assert shared.products == shared.second.squared_errors


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(0.123, 0.016, 0.231), "+0.12 [+0.01, +0.24]"),
        (Estimate(0.2, 0.07, 0.29), "+0.20 [+0.07, +0.29]"),
        (Estimate(-1e-9, -2e-4, 2e-4), "+0.000 [-0.001, +0.001]"),
    ],
)
def test_bounds_are_printed_outward(estimate, text):
    assert decibels(estimate, "+") == text
