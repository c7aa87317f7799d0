import numpy as np
import pytest
from scipy.stats import binomtest

from ftncore.analysis.statistics import ErrorCounts, Point, crossing

TRIALS = 1500
BURSTS = {
    "single": (lambda rng, n: np.ones(n, int), 1),
    "geometric": (lambda rng, n: rng.geometric(1 / 20, n), 20),
    "uniform": (lambda rng, n: rng.integers(1, 96, n), 48),
}


def counted(rng, frames, fer, burst):
    return ErrorCounts(192).plus(frames, BURSTS[burst][0](rng, rng.binomial(frames, fer)))


@pytest.mark.parametrize("burst", BURSTS)
@pytest.mark.parametrize(
    ("frames", "fer"), [(10**5, 2e-5), (10**5, 1e-4), (10**5, 4e-3), (50, 0.9), (256, 0.9)]
)
def test_intervals_cover_95_percent_when_errors_come_in_bursts(burst, frames, fer):
    rng, truth = np.random.default_rng(1), fer * BURSTS[burst][1] / 192
    intervals = [counted(rng, frames, fer, burst).ber_interval() for _ in range(TRIALS)]
    coverage = np.mean([low <= truth <= high for low, high in intervals])
    slack = 3 * (0.95 * 0.05 / TRIALS) ** 0.5
    assert coverage > 0.95 - slack
    if frames * fer > 100 and (burst, fer) != ("single", 0.9):  # steadier than independent bits
        assert coverage < 0.96 + slack  # and they are not merely wide


def test_single_errors_give_nearly_clopper_pearson():
    exact = binomtest(400, 192_000_000).proportion_ci()
    assert ErrorCounts(192).plus(10**6, np.ones(400)).ber_interval() == pytest.approx(
        exact, rel=1e-3
    )


def test_no_errors_give_an_upper_bound():
    interval = ErrorCounts(192).plus(1000, np.zeros(1000)).ber_interval()
    assert interval == pytest.approx(binomtest(0, 1000).proportion_ci())


def test_crossings_and_gaps_cover_the_truth():
    rng = np.random.default_rng(2)

    def measured(shift):
        points = []
        for ebn0_db in (8.5, 9):
            fer = 4e-4 * 10 ** (-1.5 * (ebn0_db - 8.8 - shift))  # a BER of 1e-4 at 8.8 + shift
            counts = counted(rng, 500_000, fer, "uniform")
            points.append(Point(ebn0_db, counts.ber, *counts.ber_interval()))
        return crossing(points, 1e-4)

    pairs = [(measured(0), measured(-0.1)) for _ in range(TRIALS)]
    for estimates, truth in (([a for a, _ in pairs], 8.8), ([a.minus(b) for a, b in pairs], 0.1)):
        coverage = np.mean([found.low <= truth <= found.high for found in estimates])
        assert abs(coverage - 0.955) < 0.005 + 3 * (0.95 * 0.05 / TRIALS) ** 0.5


@pytest.mark.parametrize(
    ("bers", "reason"),
    [
        ((1e-2, 1e-3), "not reached"),
        ((1e-5, 1e-6), "already"),
        ((1e-2, 0), "no errors"),
        ((0, 0), "no errors"),
    ],
)
def test_nothing_is_extrapolated(bers, reason):
    assert reason in crossing([Point(i, ber, ber / 2, ber * 2) for i, ber in enumerate(bers)], 1e-4)
