"""The operations that a detector reports, against a count in a plain program with the same output.

A formula holds in the middle of a frame, so the count is the difference between two frame lengths.
"""

import functools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import toeplitz

import ftncore
from ftncore import Pam, Psk, Qam
from ftncore.detectors import _operations as formulas
from ftncore.detectors._block import Block
from ftncore.detectors.sdr import _interior, _stretches
from ftncore.detectors.sdr._certificate import relative_gaps
from ftncore.detectors.sdr._problem import problem_of
from ftncore.detectors.sdr._sweeps import Effort, start_of
from ftncore.tables.lookup import look_up
from ftncore.tally import Tally
from tests.counting import Counter, Number, counted, numbers, values_of
from tests.ftncore.detectors import plain_steps as plain

REAL, COMPLEX = [0.9, 0.35, -0.2, 0.1], [0.9, 0.3 + 0.2j, -0.1 + 0.15j]
LINKS = [(Pam(2), REAL), (Pam(4), REAL[:3]), (Qam(4), COMPLEX), (Psk(8), COMPLEX)]
SHORT, LONG = 12, 20
each_link = pytest.mark.parametrize(("pam", "taps"), LINKS, ids=lambda each: str(each)[:12])


def frame(pam, taps, symbols, variance=0.3):
    rng, taps = np.random.default_rng(symbols), np.array(taps) / np.linalg.norm(taps)
    y = np.convolve(rng.choice(pam.points, symbols), taps)
    y = y + rng.normal(0, variance**0.5, (len(y), 2)) @ [1, 1j if np.iscomplexobj(y) else 0]
    lags = np.correlate(taps, taps, "full")[len(taps) - 1 :] / variance
    priors = rng.normal(0, 1.5, symbols * pam.bits_per_symbol)
    z = np.correlate(y, taps, "valid") / variance
    given = {"z": numbers(z), "lags": numbers(lags), "priors": numbers(priors)}
    return SimpleNamespace(y=y[None], taps=taps, variance=variance, llrs=priors[None], **given)


def per_symbol(program, pam, taps, lengths=(SHORT, LONG), **options):
    """Its count; and the longer frame, with the program's output for that."""
    frames = [frame(pam, taps, symbols, **options) for symbols in lengths]
    (_, short), (found, long) = (counted(program, each) for each in frames)
    return (long - short) / (lengths[1] - lengths[0]), frames[1], found


def reported(method, given, *more):
    with Tally() as tally:
        found = method(given.y, given.variance, *more)
    return found[0], tally.operations / len(given.z)


def offline(function, *arguments):
    before = Counter.operations
    found, Counter.operations = function(*arguments), before
    return found


def assert_the_same(program, detector, pam, taps, *, has_priors=False, differs=False, **options):
    count, given, expected = per_symbol(program, pam, taps)
    built = detector(given.taps[None] if differs else given.taps, pam, **options)
    method = getattr(built, "llrs", None) or built.decide
    found, operations = reported(method, given, *[given.llrs] * has_priors)
    assert found == pytest.approx(np.array(values_of(expected)), abs=5e-3, rel=1e-3)
    assert operations == count


def tables(given, pam, is_exponential):
    def table(earlier):
        return offline(plain.branch_table, given.lags, pam.points.tolist(), earlier, is_exponential)

    return lambda n: functools.cache(table)(min(n, len(given.lags)))


@each_link
@pytest.mark.parametrize("has_priors", [False, True])
def test_bcjr(pam, taps, has_priors):
    def program(given):
        table_at = tables(given, pam, True)
        return plain.bcjr(given.z, given.lags, pam, table_at, given.priors * has_priors)

    assert_the_same(program, ftncore.BcjrDetector, pam, taps, has_priors=has_priors)


@each_link
def test_viterbi(pam, taps):
    def program(given):
        return plain.viterbi(given.z, given.lags, pam, tables(given, pam, False))

    assert_the_same(program, ftncore.MlseDetector, pam, taps)


@each_link
def test_a_channel_that_changes_needs_a_table_of_branches_for_each_symbol(pam, taps):
    lags, sizes = frame(pam, taps, SHORT).lags, (pam.order, len(taps) - 1, pam.dimensions)
    bcjr, viterbi = (
        counted(plain.branch_table, lags, pam.points.tolist(), 9, each)[1] for each in (True, False)
    )
    assert formulas.bcjr(*sizes, 1, True, False) - formulas.bcjr(*sizes, 1, False, False) == bcjr
    assert formulas.viterbi(*sizes, True) - formulas.viterbi(*sizes, False) == viterbi


@each_link
@pytest.mark.parametrize("differs", [False, True])
@pytest.mark.parametrize("name", ["mmse", "dfe"])
def test_an_equaliser_is_designed_offline_unless_each_frame_has_its_own(pam, taps, name, differs):
    def program(given):
        design = functools.partial(getattr(plain, f"{name}_design"), given.lags, pam, len(given.z))
        return getattr(plain, name)(given.z, design() if differs else offline(design), pam)

    detector = {"mmse": ftncore.MmseDetector, "dfe": ftncore.DfeDetector}[name]
    assert_the_same(program, detector, pam, taps, differs=differs)


@each_link
def test_mmse_with_priors(pam, taps):
    def program(given):
        return plain.turbo_mmse(given.z, given.lags, pam, given.priors)

    assert_the_same(program, ftncore.MmseDetector, pam, taps, has_priors=True)


def test_zero_forcing_costs_as_much_as_mmse():
    given = frame(Pam(4), REAL, LONG)
    detectors = ftncore.ZfDetector, ftncore.MmseDetector
    zf, mmse = (reported(each(given.taps, Pam(4)).llrs, given)[1] for each in detectors)
    assert zf == mmse > 0


@pytest.mark.parametrize("taps", [REAL, COMPLEX])
def test_levinsons_recursion(taps):
    pam = Qam(4) if taps is COMPLEX else Pam(2)
    given = frame(pam, taps, 128)
    lags = np.pad(values_of(given.lags), (0, 128 - len(taps)))
    found, count = counted(plain.levinson, given.z, numbers(lags))
    assert toeplitz(lags) @ values_of(found) == pytest.approx(np.array(values_of(given.z)))
    assert formulas.levinson(128, pam.dimensions) == pytest.approx(count / 128, rel=0.03)


@pytest.mark.parametrize(("pam", "taps"), [LINKS[1], LINKS[3]], ids=["PAM", "PSK"])
@pytest.mark.parametrize("iterations", [1, 4])
def test_expectation_propagation(pam, taps, iterations):
    def program(given):
        linear = plain.mmse(given.z, offline(plain.mmse_design, given.lags, pam, len(given.z)), pam)
        return plain.ep(given.z, given.lags, pam, iterations, linear)

    assert_the_same(program, ftncore.EpDetector, pam, taps, iterations=iterations)


@each_link
@pytest.mark.parametrize("depth", [0, 1, 5])
def test_going_back(pam, taps, depth):
    def program(given):
        return plain.go_back(given.z, given.lags, pam, depth)

    assert_the_same(program, ftncore.SssgbkseDetector, pam, taps, go_back=depth)


@pytest.mark.parametrize("symbols", [64, 256])
def test_the_frequency_domain_equaliser(symbols):
    """The plain program is given the circular frame that a cyclic prefix would leave."""
    pam, given = Qam(16), frame(Qam(16), COMPLEX, symbols, 0.05)
    response = np.fft.fft(given.taps, symbols)
    wrapped = given.y[0, :symbols] + np.pad(given.y[0, symbols:], (0, symbols - 2))
    z = np.fft.ifft(np.fft.fft(wrapped) * response.conj()) / given.variance
    gains = 1 / (abs(response) ** 2 / given.variance + 1 / pam.symbol_variance)
    precision = 1 / gains.mean() - 1 / pam.symbol_variance
    expected, count = counted(plain.fde, numbers(z), gains.tolist(), pam, precision)
    found, operations = reported(ftncore.FdeDetector(given.taps, pam).llrs, given)
    assert found[60:-60] == pytest.approx(np.array(values_of(expected))[60:-60], abs=0.05)
    assert operations == count / symbols


@each_link
def test_reduced_bcjr_is_a_filter_and_a_smaller_trellis(pam, taps):
    def program(given):
        factors = offline(plain.factorise, given.lags, [Number(1)] * len(given.z))
        z = plain.product(given.z, given.lags[:2], plain.solve(factors, given.z))
        short = SimpleNamespace(lags=given.lags[:2])
        return plain.bcjr(z, short.lags, pam, tables(short, pam, True))

    count, given, _ = per_symbol(program, pam, taps)
    detector = ftncore.ReducedBcjrDetector(given.taps, pam, states=pam.order)
    assert reported(detector.llrs, given)[1] == count


@each_link
@pytest.mark.parametrize("memory", [1, 2])
def test_the_design_of_a_shortened_model(pam, taps, memory):
    def program(given):
        covariances = plain.invert(plain.factorise(given.lags, [Number(1)] * len(given.z)))
        return plain.autoregression(covariances, len(given.z), memory)

    count, given, band = per_symbol(program, pam, taps)
    precision = np.zeros((LONG, LONG), complex)
    for (row, column), entry in band.items():
        precision[row, column], precision[column, row] = entry.value, entry.value.conjugate()
    exact = toeplitz(np.pad(values_of(given.lags), (0, LONG - len(taps)))) + np.eye(LONG)
    near = abs(np.subtract.outer(*[range(LONG)] * 2)) <= memory
    assert np.linalg.inv(precision)[near] == pytest.approx(np.linalg.inv(exact)[near])
    own, shared = (formulas.shortening(len(taps) - 1, memory, pam, e, False) for e in (True, False))
    assert own - shared == count


@pytest.mark.parametrize(("pam", "taps"), LINKS[1:3], ids=["PAM", "QAM"])
@pytest.mark.parametrize("paths", [4, 16])
def test_m_bcjr(pam, taps, paths):
    def program(given):
        y, scale = given.y[0, : len(given.z)], (2 * given.variance) ** -0.5
        return plain.m_bcjr(numbers(y * scale), numbers(given.taps * scale), pam, paths)

    count, given, expected = per_symbol(program, pam, taps, variance=0.15)
    found, operations = reported(ftncore.MBcjrDetector(given.taps, pam, paths).llrs, given)
    assert np.sign(found[:-8]).tolist() == np.sign(values_of(expected)[:-8]).tolist()
    assert operations == pytest.approx(count, rel=0.01)


@pytest.mark.parametrize("paths", [2, 8])
def test_k_best_counts_the_paths_that_it_has_kept(paths):
    def program(given):
        factors = offline(plain.factorise, given.lags, [Number(1 / 5)] * len(given.z))
        return plain.k_best(given.z, factors, Pam(4), paths)

    count, given, expected = per_symbol(program, Pam(4), REAL, (100, 200), variance=4.0)
    detector = ftncore.KBestDetector(given.taps, Pam(4), paths)
    found, operations = reported(detector.llrs, given)
    assert np.corrcoef(found, values_of(expected))[0, 1] > 0.98
    assert operations == pytest.approx(count, rel=0.05)  # ftn also drops the faintest paths
    assert reported(detector.llrs, frame(Pam(4), REAL, 200, 0.01))[1] < 0.7 * operations


@pytest.mark.parametrize("size", [16, 32])
def test_the_factorisation_of_a_group(size):
    root = np.random.default_rng(size).normal(size=(size, size))
    covariance, ones = root @ root.T + np.eye(size), numbers(np.ones(size))
    given = list(map(numbers, covariance)), ones, ones, ones
    variances, count = counted(plain.group_factorisation, *given)
    posterior = np.linalg.inv(np.linalg.inv(covariance) + np.eye(size))
    assert math.prod(values_of(variances)) == pytest.approx(np.linalg.det(posterior))
    assert formulas.group_factorisation(size) == pytest.approx(count / size, rel=0.04)


def test_the_inverse_beyond_the_band():
    def program(given):
        return plain.invert(offline(plain.factorise, given.lags, [Number(1)] * len(given.z)), 7)

    assert formulas.inversion(3, 1, 7) == per_symbol(program, Pam(2), REAL)[0]


@pytest.mark.parametrize("order", [4, 16])
def test_refined_sdr_is_a_cancellation_and_a_binary_trellis(order):
    pam, binary = Pam(order), Pam(2)

    def program(given):
        centres = [plain.slicer(each, pam) for each in given.z]
        z = plain.product(given.z, given.lags, centres)
        llrs = []
        for odds in plain.bcjr(z, given.lags, binary, tables(given, binary, True)):
            weights = plain.window_weights(Number(0), [odds], given.lags[0], pam.points)
            for column in pam.labels.T:
                zero, one = (
                    [w for w, c in zip(weights, column, strict=True) if c == b] for b in (0, 1)
                )
                llrs.append(plain.largest(zero) - plain.largest(one))
        return llrs

    count, given, _ = per_symbol(program, pam, [0.97, 0.2, -0.1], variance=3.0)
    x = np.zeros((1, LONG), np.float32)
    refiner = ftncore.SdrRefiner(given.taps, pam)
    operations = reported(lambda y, variance: refiner.llrs(y, x, variance), given)[1]
    assert operations == pytest.approx(count, rel=0.01)


def test_a_table_lookup():
    table, x = np.random.default_rng(0).normal(size=(34, 2)), np.float32([-3, -1, -0.3, 1.7, 2.999])
    found, count = counted(lambda: [plain.table_lookup(each, table, 3) for each in numbers(x)])
    expected = look_up(table, Pam(4), x[None])[0]
    assert values_of(llr for row in found for llr in row) == pytest.approx(expected)
    assert formulas.table_lookup(2) == count / len(x)


def relaxation(given, effort):
    """The problem, and its b, its lags and the solver's first W as numbers that count."""
    received = ftncore.SdrDetector(given.taps, Pam(4))._reception(given.y, 1)
    problem = problem_of(Block(received), float)
    packed = problem.packed(float, 8)
    start = start_of(packed, effort)[0]
    w = np.transpose([start.unpack(1, k, slice(3, -3))[0] for k in range(effort.rank)])
    return packed, numbers(problem.b[0]), numbers(problem.lags[0, 0]), list(map(numbers, w))


@pytest.mark.parametrize(("rank", "damping"), [(3, 0.0), (5, 0.5)])
@pytest.mark.parametrize("is_toeplitz", [True, False])
def test_a_sweep_of_the_relaxation(rank, damping, is_toeplitz):
    effort = Effort(rank, 1e-12, 4, damping)

    def program(given):
        _, b, lags, start = relaxation(given, effort)
        return plain.sweeps(b, lags, 3, start, 4, damping, is_toeplitz)

    count, given, expected = per_symbol(program, Pam(4), REAL)
    w, sweeps = _stretches.solve(relaxation(given, effort)[0], effort)
    assert w.unpack(1, 0, slice(3, -3))[0] == pytest.approx([row[0].value for row in expected])
    assert sweeps[0] * formulas.sweep(3, rank, is_toeplitz, damping > 0) == count


def test_the_certificate_and_a_randomisation():
    effort, found = Effort(3, 1e-12, 300, 0.0), {}

    def solved(given):
        packed, b, lags, _ = relaxation(given, effort)
        found["w"], found["packed"] = _stretches.solve(packed, effort)[0], packed
        rows = np.transpose([found["w"].unpack(1, k, slice(3, -3))[0] for k in range(3)])
        return list(map(numbers, rows)), b, lags

    count, _, gap = per_symbol(
        lambda given: plain.duality_gap(*solved(given), 3, 1e-2), Pam(4), REAL
    )
    assert relative_gaps(found["w"], found["packed"], 1e-2)[0][0] == pytest.approx(gap)
    assert formulas.certificate(3, 3, True) == count

    def draw(given):
        w, b, lags = solved(given)
        return plain.draw_cost(w, [0.3, -1.2], b, b, lags, Pam(4))

    assert formulas.randomisation(3, 3) == per_symbol(draw, Pam(4), REAL)[0]


@pytest.mark.parametrize("symbols", [40, 600])
def test_the_relaxation_counts_the_sweeps_that_it_has_run(symbols):
    """A frame that has settled gives the same output under any higher cap, and at the same cost."""
    given, each = (
        frame(Pam(4), ftncore.whitened_taps(0.8, 0.5), symbols),
        formulas.sweep(3, 3, True, False),
    )

    def solve(cap):
        return reported(ftncore.SdrDetector(given.taps, Pam(4), max_sweeps=cap).relax, given)

    settled, operations = solve(10_000)
    sweeps = round(operations / each)
    assert [solve(cap)[1] / each for cap in (1, 2, sweeps)] == [1, 2, sweeps]
    assert (solve(sweeps)[0] == settled).all()
    assert (solve(sweeps - 1)[0] != settled).any()
    certified = solve(None)[1] - formulas.certificate(3, 3, True)
    assert certified == pytest.approx(operations, rel=0 if symbols < 384 else 0.7)


def test_a_step_of_the_interior_point_method(monkeypatch):
    """Its dense steps, at their textbook counts, and without the terms below the cube."""
    given, cubes = frame(Pam(4), REAL, 30), []

    class Matrix(np.ndarray):
        def __matmul__(self, other):
            cubes.append(2)
            return np.asarray(self) @ np.asarray(other)

    def watched(module, name, cost):
        function = getattr(module, name)

        def call(*arguments):
            cubes.append(cost(*arguments))
            found = function(*arguments)
            return found.view(Matrix) if isinstance(found, np.ndarray) and found.ndim > 1 else found

        monkeypatch.setattr(module, name, call)

    watched(_interior, "cho_factor", lambda matrix: 1 / 3)
    watched(_interior, "cho_solve", lambda factor, right: 2 * (right.ndim == 2))
    watched(_interior.lapack, "dpotrf", lambda matrix: 1 / 3)
    gram = toeplitz(np.pad(values_of(given.lags), (0, 26))) * given.variance
    steps = _interior.solve(np.array(values_of(given.z)) * given.variance, gram, 3)[2]
    assert formulas.interior_point_step(30) == pytest.approx(sum(cubes) / steps * 30**2, rel=0.25)
