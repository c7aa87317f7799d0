import numpy as np
import pytest
from scipy.stats import binomtest

from ftncore.analysis.statistics import ErrorCounts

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


def test_frames_counted_as_bits_have_the_exact_interval():
    frames = ErrorCounts(192).plus(1000, np.arange(1, 31)).of("fer")
    assert frames.ber_interval() == pytest.approx(binomtest(30, 1000).proportion_ci())
