import numpy as np
import pytest

from ftncore import Pam, PolarCode, SdrDetector
from ftncore.tables.cells import Cells
from ftncore.tables.fit import fit_table
from ftncore.tables.histogram import Histogram
from ftncore.tables.lookup import cell_index, look_up
from tests.signals import TAPS, convolution_matrix, frames

PAM = Pam(4)


def trained(pam, esn0_db, size, seed=0, taps=TAPS, bins=300):
    bits, y, variance = frames(pam, esn0_db, size, taps, seed=seed)
    cells, x = Cells(pam, bins), SdrDetector(taps, pam).relax(y)
    return Histogram(cells, cells.count(x, pam.nearest(pam.modulate(bits))), variance)


def test_bins_are_equal_and_solver_noise_stays_with_the_masses():
    cells = Cells(PAM, 300)
    assert cell_index(cells, np.array([-2.99, -0.01, 0.01, 2.99])).tolist() == [0, 149, 150, 299]
    masses = np.array([-3, -1, 1, 3]) + np.array([[-5e-4], [0], [5e-4]])
    assert (cell_index(cells, masses) == [300, 301, 302, 303]).all()
    x = np.linspace(-3.1, 3.1, 100_001)
    assert np.array_equal(cell_index(cells, x), cells.index(x))
    np.testing.assert_allclose(cells.centres[cells.mirror], -cells.centres)


def test_without_isi_the_tables_give_the_closed_form_llrs():
    histogram = trained(PAM, 5, 4000, taps=[1.0])
    x = histogram.cells.centres[:300]
    outer = abs(x) > 1  # there the relaxation passes the sample through
    likelihood = np.exp(-((x[:, None] - PAM.points) ** 2) / (2 * histogram.noise_variance))
    exact = np.log(likelihood @ (1 - PAM.labels) / (likelihood @ PAM.labels))[outer, 1]
    sd = np.sqrt((0.5 / histogram.bit_counts()[:, :300, 1][:, outer]).sum(axis=0))
    assert (abs(histogram.raw_llrs()[:300][outer, 1] - exact) < 4 * sd).all()
    assert abs(fit_table(histogram)[:300][outer, 1] - exact).max() < 0.1  # a line, for a near line


def test_densities_integrate_to_one():
    densities = trained(PAM, 8, 500).densities()
    np.testing.assert_allclose(
        densities[:, :300].sum(1) * 0.02 + densities[:, 300:].sum(1), 1, atol=0.02
    )


@pytest.mark.parametrize("order", [2, 4, 8, 16])
@pytest.mark.parametrize("esn0_db", [-5, 5, 15, 30])
def test_tables_are_finite_symmetric_and_rightly_signed(order, esn0_db):
    pam = Pam(order)
    histogram = trained(pam, esn0_db, 600)
    # In much noise even the exact LLR of a fine bit does not follow the nearest point's label.
    telling = slice(None) if order <= 4 or histogram.noise_variance < 0.5 else slice(1)
    points = pam.points if histogram.noise_variance < 0.5 else pam.points[[0, -1]]
    for table in (histogram.raw_llrs(), fit_table(histogram)):
        assert np.isfinite(table).all()
        np.testing.assert_allclose(abs(table[histogram.cells.mirror]), abs(table), atol=1e-6)
        llrs = look_up(table, pam, points[:, None].astype(np.float32))
        assert np.array_equal((llrs < 0)[:, telling], pam.demodulate(points[:, None])[:, telling])


@pytest.mark.parametrize("esn0_db", range(5, 12))
def test_a_processors_last_bits_do_not_reach_a_fitted_table(esn0_db):
    found = trained(PAM, esn0_db, 2000)
    variances = found.noise_variance * (1 + 1e-15 * np.arange(8))
    tables = [fit_table(Histogram(found.cells, found.counts, each)) for each in variances]
    assert np.ptp(tables, axis=0).max() < 1e-9


def test_a_fit_is_no_steeper_than_the_gaussian_llr_whatever_the_counts_say():
    clean = trained(PAM, 12, 2000)
    noisy = Histogram(clean.cells, clean.counts, 4 * clean.noise_variance)
    slopes = np.diff(fit_table(noisy)[210:300, 1]) / 0.02
    np.testing.assert_allclose(slopes, PAM.order / noisy.prior_variance)


@pytest.mark.slow
@pytest.mark.parametrize("esn0_db", [7, 9, 10, 10.75, 11.5])
def test_a_fitted_table_never_decodes_clearly_worse_than_its_raw_one(esn0_db):
    code, rng = PolarCode(256, 192), np.random.default_rng(99)
    data = rng.integers(0, 2, (8000, 192))
    clean = PAM.modulate(code.encode(data)) @ convolution_matrix(TAPS, 128).T
    x = SdrDetector(TAPS, PAM).relax(rng.normal(clean, (2.5 / 10 ** (esn0_db / 10)) ** 0.5))
    for seed, size in enumerate([100, 300, 1000] * 4 + [10_000]):
        histogram = trained(PAM, esn0_db, size, seed)
        raw, fitted = (
            (code.decode(look_up(table, PAM, x)) != data).any(axis=1)
            for table in (histogram.raw_llrs(), fit_table(histogram))
        )
        assert fitted.sum() - raw.sum() <= 3.5 * np.sqrt((raw != fitted).sum())  # a sign test
