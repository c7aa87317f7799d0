"""Gaps between receivers that share their frames."""

import numpy as np
import pytest

from benchmarks.coverage import CASES, measure
from benchmarks.synthetic import BITS, Receiver, counts_of, gaussian, run
from ftncore.analysis.crossing import crossing
from ftncore.analysis.gap import JointCounts, WrongFrames, gap

TRIALS = 120


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "Gap of 0.05 dB, Gaussian tails, 1 dB",
        "Gap of 0.5 dB, Gaussian tails, 1 dB",
        "Gap of 0.3 dB, Rayleigh, `auto`",
    ],
)
def test_the_interval_holds_the_truth_within_half_again_its_spread(name):
    found = measure(CASES[name], 200, range(TRIALS))
    assert found.held > 0.95 - 3 * (0.95 * 0.05 / TRIALS) ** 0.5
    assert found.width < 1.5
    assert found.absent < 0.03


@pytest.fixture
def measured():
    frames = {db: run([Receiver(gaussian)], 0, db, (400, 10**6), seed=1) for db in (7, 8, 9)}
    return frames, crossing({db: counts_of(wrong) for db, wrong in frames.items()}, 1e-4)


def test_the_same_errors_give_a_bound_of_a_few_frames(measured):
    frames, found = measured
    joint = {db: JointCounts.between(wrong, wrong, BITS) for db, wrong in frames.items()}
    value, low, high = gap(found, found, joint)
    one_frame_db = 1 / 400 / 1.7  # the curve falls by 1.7 nepers a dB
    assert value == 0
    assert one_frame_db < high == -low < 5 * one_frame_db


def test_curves_that_share_no_point_are_independent(measured):
    _, found = measured
    assert gap(found, found, {}) == pytest.approx(found.needed.minus(found.needed))


def test_joint_counts_are_sums_over_the_frames_that_both_ran():
    errors = np.random.default_rng(1).poisson(0.5, (2, 300)).astype(np.uint16) * 300
    first, second = (
        WrongFrames(len(each), np.flatnonzero(each), each[each > 0])
        for each in (errors[0], errors[1, :200])
    )
    joint, (ours, theirs) = JointCounts.between(first, second, 4000), errors[:, :200].astype(int)
    assert (joint.first.frames, joint.first.bit_errors) == (200, ours.sum())
    assert (joint.second.squared_errors, joint.products) == (theirs @ theirs, ours @ theirs)
    assert joint.of("fer").products == np.count_nonzero(ours * theirs)
