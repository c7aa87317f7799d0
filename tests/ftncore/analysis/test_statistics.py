import numpy as np
import pytest
from scipy.stats import binomtest, norm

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


def rayleigh(snr):
    return (1 - (snr / (1 + snr)) ** 0.5) / 2


@pytest.mark.parametrize(
    ("snr", "bits", "frames"), [(100, 256, 4000), (1000, 2048, 8000), (30, 256, 300)]
)
def test_intervals_cover_when_a_few_deep_fades_hold_most_errors(snr, bits, frames):
    rng, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        errors = rng.binomial(bits, norm.sf(np.sqrt(2 * snr * rng.exponential(size=frames))))
        low, high = ErrorCounts(bits).plus(frames, errors).ber_interval()
        covered += low <= rayleigh(snr) <= high
    assert covered / 1000 > 0.95 - 3 * (0.95 * 0.05 / 1000) ** 0.5


def test_intervals_cover_on_long_frames_with_diversity():
    rng, snr, bits = np.random.default_rng(1), 40, 16_200
    errors = rng.binomial(bits, norm.sf(np.sqrt(2 * snr * rng.gamma(2, size=(600, 2500)))))
    truth = rayleigh(snr) ** 2 * (3 - 2 * rayleigh(snr))  # two branches, combined at best
    intervals = (ErrorCounts(bits).plus(len(row), row).ber_interval() for row in errors)
    covered = np.mean([low <= truth <= high for low, high in intervals])
    assert covered > 0.95 - 3 * (0.95 * 0.05 / 600) ** 0.5
