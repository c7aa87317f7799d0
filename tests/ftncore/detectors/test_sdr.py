import subprocess
import sys
from unittest import mock

import numpy as np
import pytest

from benchmarks.polynomial_form import solve_polynomial_form
from ftncore import Pam, Qam, SdrDetector, whitened_taps
from ftncore.detectors._block import Block
from ftncore.detectors.sdr import _interior, _solving, _stretches, conic, solvers
from ftncore.detectors.sdr._certificate import relative_gaps
from ftncore.detectors.sdr._problem import problem_of
from ftncore.detectors.sdr._sweeps import Effort
from tests.signals import TAPS, convolution_matrix, frames

PAM = Pam(4)


def interior_point(y, taps, pam):
    v = convolution_matrix(taps, y.shape[1] - len(taps) + 1)
    return np.array([_interior.solve(each @ v, v.T @ v, pam.order - 1)[0][:-1, -1] for each in y])


def assert_accurate(x, reference):
    assert np.sqrt(np.mean((x - reference) ** 2)) <= 1e-3
    assert np.mean(np.abs(x - reference) <= 0.02) >= 0.999


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tau", "esn0_db"), [*((0.8, snr) for snr in (0, 5, 11, 16, 20)), (0.7, 15)]
)
def test_banded_agrees_with_clarabel_at_full_size(tau, esn0_db):
    taps = whitened_taps(tau, 0.5)
    _, y, _ = frames(PAM, esn0_db, 16 if tau == 0.8 else 8, taps, seed=esn0_db)
    banded, conic = (SdrDetector(taps, PAM, name).solve(y) for name in ("banded", "clarabel"))
    assert_accurate(banded.x, conic.x)
    assert banded.certified.all()
    assert conic.certified.all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "tau", "rolloff"),
    [(2, 0.6, 0.5), (4, 0.6, 0.5), (16, 0.6, 0.5), (4, 0.8, 0.1), (4, 0.3, 0)],
)
def test_accuracy_and_certificate_hold_with_a_spectral_null(order, tau, rolloff):
    taps, pam = whitened_taps(tau, rolloff), Pam(order)
    _, y, _ = frames(pam, 15, 8, taps, symbols=64)
    sdr = SdrDetector(taps, pam)
    found = sdr.solve(y)
    assert found.certified.all()
    assert_accurate(found.x, interior_point(y, taps, pam))


@pytest.mark.parametrize("order", [2, 4, 8])
def test_every_form_and_solver_agrees_with_the_polynomial_problem(order):
    pam = Pam(order)
    _, y, _ = frames(pam, 8, 2, symbols=8)
    literal = np.array([solve_polynomial_form(frame.astype(float), TAPS, order) for frame in y])
    for solver in ("banded", "clarabel", "scs"):
        np.testing.assert_allclose(SdrDetector(TAPS, pam, solver).relax(y), literal, atol=5e-3)
    np.testing.assert_allclose(interior_point(y, TAPS, pam), literal, atol=5e-3)


@pytest.mark.parametrize(
    ("order", "taps", "esn0_db"),
    [(4, whitened_taps(0.6, 0.3), 25), (2, [0.227, 0.46, 0.688, 0.46, 0.227], 45)],
)
def test_the_dense_solver_closes_the_gap_at_a_null_in_few_steps(order, taps, esn0_db, monkeypatch):
    monkeypatch.setattr(_interior, "_STEPS", 30)
    y, v = frames(Pam(order), esn0_db, 1, taps, symbols=200)[1], convolution_matrix(taps, 200)
    assert _interior.solve(y[0] @ v, v.T @ v, order - 1)[1] < 1e-8


def test_sweeps_end_where_plain_row_updates_do():
    _, y, _ = frames(PAM, 9, 1, symbols=16)
    v = convolution_matrix(TAPS, 16)
    gram, b, w = v.T @ v, v.T @ y[0], np.random.default_rng(0).normal(size=(16, 4))
    for n in list(range(16)) * 1500:
        pull = b[n] * np.eye(4)[0] - gram[n] @ w + w[n]
        w[n] = pull / np.linalg.norm(pull) * np.clip(np.linalg.norm(pull), 1, 3)
    np.testing.assert_allclose(SdrDetector(TAPS, PAM).relax(y)[0], w[:, 0], atol=3e-3)


@pytest.mark.parametrize("sweeps", [2, 6, 200])
def test_the_certificate_bounds_the_true_excess(sweeps):
    _, y, _ = frames(PAM, 8, 8, symbols=24)
    sdr, v = SdrDetector(TAPS, PAM), convolution_matrix(TAPS, 24)
    problem = problem_of(Block(sdr._reception(y, 1)), np.float32).packed(np.float32, 8)

    def objective(factors):
        w = np.stack([factors.unpack(8, k, slice(3, -3)) for k in range(3)], axis=2).astype(float)
        return ((v @ w) ** 2).sum(axis=(1, 2)) - 2 * ((y @ v) * w[..., 0]).sum(axis=1)

    early, best = (_stretches.solve(problem, Effort(3, 1e-7, n, 0.0))[0] for n in (sweeps, 5000))
    excess = (objective(early) - objective(best)) / np.abs(objective(early))
    gaps = relative_gaps(early, problem, 1e-3)[0]
    assert (gaps >= excess - 1e-6).all()
    assert (gaps <= _solving.GAP_TOLERANCE).all() == (sweeps == 200)


def test_a_frame_that_fails_is_solved_again_and_kept_if_it_still_fails(monkeypatch):
    _, y, _ = frames(PAM, 5, 4, symbols=32)
    sdr = SdrDetector(TAPS, PAM)
    expected = sdr.relax(y)
    one_sweep = _solving._Attempt(Effort(3, 0.0, 1, 0.0), (1e-3,), np.float32)
    monkeypatch.setattr(_solving, "_attempts", lambda *channel: [one_sweep])
    assert sdr.solve(y).certified.all()
    assert_accurate(sdr.relax(y), expected)
    monkeypatch.setattr(_solving, "_LONGEST_DENSE_FRAME", 0)
    assert not sdr.solve(y).certified.any()
    assert np.abs(sdr.relax(y) - expected).mean() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("esn0_db", [35, 50, 70])
def test_sweeps_alone_certify_a_null_at_high_snr(esn0_db, monkeypatch):
    monkeypatch.setattr(_solving, "_LONGEST_DENSE_FRAME", 0)
    taps = [0.407, 0.815, 0.407]
    found = SdrDetector(taps, Pam(2)).solve(y := frames(Pam(2), esn0_db, 64, taps)[1])
    assert found.certified.all()
    assert_accurate(found.x[:4], interior_point(y[:4], taps, Pam(2)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("taps", "pam", "esn0_db", "symbols"),
    [
        (TAPS, PAM, 8, 701),
        (whitened_taps(0.7, 0.5), PAM, 15, 600),
        (whitened_taps(0.6, 0.5), PAM, 17, 600),
        ([0.407, 0.815, 0.407], Pam(2), 9, 600),
    ],
)
def test_stretches_that_settle_apart_end_where_the_whole_frame_does(taps, pam, esn0_db, symbols):
    _, y, _ = frames(pam, esn0_db, 19, taps, symbols)
    sdr, memory = SdrDetector(taps, pam), len(taps) - 1
    problem = problem_of(Block(sdr._reception(y[:8], 1)), float).packed(float, 8)
    whole = _stretches.solve(problem, Effort(5, 1e-7, 6000, 0.5))[0]
    assert (relative_gaps(whole, problem, 1e-5)[0] < 1e-5).all()
    found = sdr.solve(y)
    assert found.certified.all()
    assert np.sqrt(np.mean((found.x[:8] - whole.unpack(8, 0, slice(memory, -memory))) ** 2)) < 2e-3
    assert np.array_equal(sdr.relax(y[[18, 3]]), found.x[[18, 3]])


@pytest.mark.slow
def test_a_long_complex_frame_has_the_dense_solvers_optimum():
    taps, pam = [0.9, 0.2 + 0.3j, -0.1j], Qam(16)
    _, y, _ = frames(pam, 12, 2, taps, symbols=201)
    v = np.kron(convolution_matrix(taps, 201), [1, 1j])
    gram = (v.conj().T @ v).real
    dense = [_interior.solve((each.conj() @ v).real, gram, 3)[0][:-1, -1] for each in y]
    found = SdrDetector(taps, pam).solve(y)
    assert found.certified.all()
    assert np.sqrt(np.mean((found.x.view(np.float32) - dense) ** 2)) < 2e-3


def test_a_frame_does_not_depend_on_its_batch():
    _, y, _ = frames(PAM, 5, 1500)
    sdr, order = SdrDetector(TAPS, PAM), np.random.default_rng(0).permutation(1500)[:700]
    x = sdr.relax(y)
    assert np.array_equal(sdr.relax(y[order]), x[order])
    assert np.array_equal(sdr.relax(y[7:8]), x[7:8])
    assert sdr.relax(y[:0]).shape == (0, 128)


@pytest.mark.parametrize("symbols", [1, 2, 12])
def test_any_real_taps_and_silence_are_taken(symbols):
    taps = np.array([-2.0, 5, 1, 0.5])
    _, y, _ = frames(PAM, 0, 3, taps, symbols)
    np.testing.assert_allclose(
        SdrDetector(taps, PAM).relax(y), SdrDetector(taps, PAM, "clarabel").relax(y), atol=5e-3
    )
    assert SdrDetector(taps, PAM).solve(0 * y).certified.all()


def test_moseks_licence_is_checked_only_where_it_solves_and_once(monkeypatch):
    """MOSEK is not installed for the tests, so a stand-in tells what it is asked."""
    mosek, problem = mock.MagicMock(Error=LookupError), mock.Mock()
    checkout = mosek.Env.return_value.__enter__.return_value.checkoutlicense
    monkeypatch.setitem(sys.modules, "mosek", mosek)
    SdrDetector(TAPS, PAM, "mosek")
    assert not mosek.Env.called
    checkout.side_effect = LookupError
    with pytest.raises(ValueError, match=r"no valid licence.*clarabel"):
        conic._run(problem, "mosek")
    checkout.reset_mock(side_effect=True)
    for _ in range(2):
        conic._run(problem, "mosek")
    solvers.require_mosek_licence.cache_clear()
    assert checkout.call_args_list == [mock.call(mosek.feature.pts), mock.call(mosek.feature.pton)]


def test_missing_mosek_names_the_alternatives(monkeypatch):
    monkeypatch.setitem(sys.modules, "mosek", None)
    with pytest.raises(ValueError, match=r"not installed.*banded.*clarabel or scs"):
        SdrDetector(TAPS, PAM, "mosek")


def test_the_library_imports_no_conic_solver_or_pipeline_unasked():
    script = (
        "import sys; from ftncore import *; SdrDetector([1, .2, .1, .1], Pam(4)).relax([[1] * 9]);"
        "print(*{'cvxpy', 'ray', 'mlflow', 'dvc', 'pipeline'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"
