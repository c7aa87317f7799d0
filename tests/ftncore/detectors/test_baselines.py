"""The receivers with a published name, against plain programs, searches and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.links import error_counts, link_over, model_of, receiver
from ftncore import (
    BcjrDetector,
    DfeDetector,
    EpDetector,
    KBestDetector,
    MBcjrDetector,
    MlseDetector,
    MmseDetector,
    Pam,
    Psk,
    Qam,
    SdrDetector,
    SssgbkseDetector,
    ZfDetector,
    gram_matrix,
    whitened_taps,
)
from ftncore.catalogue import RECEIVERS
from ftncore.link_model import Antennas
from ftncore.propagation.multipath import Multipath, Path
from ftncore.view import View
from laws.plain import PROGRAMS, relaxation
from laws.plain.frames import Frames
from tests.signals import (
    TAPS,
    all_words,
    convolution_matrix,
    exhaustive_llrs,
    frames,
    gray_pam_ber,
)

CASES = [
    (Pam(4), whitened_taps(0.7, 0.5), 11),
    (Qam(16), np.array([0.8, 0.4 - 0.3j, 0.3j]), 15),
    (Psk(8), np.array([0.9, 0.4j, -0.15]), 13),
]


def problem(pam, taps, esn0_db, count=64, symbols=24):
    bits, y, variance = frames(pam, esn0_db, count, taps, symbols)
    v = convolution_matrix(taps, symbols)
    gram = np.broadcast_to(v.conj().T @ v, (count, symbols, symbols))
    whitened = y, np.tile(taps, (count, 1))
    return bits, y, Frames(y @ v.conj(), gram, pam.points, variance, len(taps) - 1, whitened)


@pytest.mark.parametrize(("pam", "taps", "esn0_db"), CASES)
def test_the_equalisers_decide_as_their_plain_programs_do(pam, taps, esn0_db):
    bits, y, given = problem(pam, taps, esn0_db)
    expected = {
        ZfDetector: PROGRAMS["zf"](given),
        DfeDetector: PROGRAMS["dfe"](given),
    }
    for kind, points in expected.items():
        found = kind(taps, pam).llrs(y, given.noise_variance) < 0
        assert (found != pam.demodulate(points)).sum() < 0.05 * (found != bits).sum()


@pytest.mark.parametrize(("modulation", "symbols"), [("2-PAM", 1), ("2-PAM", 400), ("4-QAM", 37)])
def test_zero_forcing_under_fading_has_the_llrs_of_each_frames_inverse(modulation, symbols):
    model = model_of(0.7, 0.3, channel=Multipath((Path(0, 0), Path(0.6, 0))))
    link, zf = link_over(model, modulation, 20, symbols=symbols), receiver("zf")
    given = link.observe(next(link.batches([1], 11)), zf.view)
    inverse = np.linalg.inv(given.gram.dense() + 1e-6 * np.eye(symbols))
    weighted = np.matvec(inverse, given.z) / np.einsum("fnn->fn", inverse).real
    expected = -2 * weighted.view(float) / given.noise_variance
    np.testing.assert_allclose(link.detect(zf, given)[0], expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("pam", "taps", "esn0_db"), CASES)
@pytest.mark.parametrize("go_back", [0, 1, 3, 30])
def test_sssgbkse_decides_as_its_plain_program_does(pam, taps, esn0_db, go_back):
    _, y, given = problem(pam, taps, esn0_db)
    found = SssgbkseDetector(taps, pam, go_back).decide(y, given.noise_variance)
    np.testing.assert_allclose(found, PROGRAMS["sssgbkse"](given, go_back), atol=1e-6)


@given(
    pam=st.sampled_from([Pam(2), Pam(4), Psk(8)]),
    taps=st.lists(st.floats(0.05, 2) | st.floats(-2, -0.05), min_size=1, max_size=4),
    esn0_db=st.floats(-10, 40),
    symbols=st.integers(1, 4),
)
def test_mlse_finds_the_nearest_sequence(pam, taps, esn0_db, symbols):
    _, y, variance = frames(pam, esn0_db, 3, taps, symbols)
    v = convolution_matrix(taps, symbols)
    clean = pam.modulate(all_words(symbols * pam.bits_per_symbol)) @ v.T
    found = MlseDetector(taps, pam).decide(y, variance) @ v.T
    least = (abs(y[:, None] - clean) ** 2).sum(axis=2).min(axis=1)
    np.testing.assert_allclose((abs(y - found) ** 2).sum(axis=1), least, rtol=1e-3, atol=1e-4)


def test_mlse_equals_the_plain_viterbi_algorithm_on_long_frames():
    bits, y, given = problem(Pam(4), TAPS, 9, 20, 200)
    found = MlseDetector(TAPS, Pam(4)).decide(y, given.noise_variance)
    assert np.array_equal(found, PROGRAMS["mlse"](given))
    assert (Pam(4).demodulate(found) != bits).any()


@pytest.mark.parametrize(("pam", "symbols"), [(Pam(4), 4), (Qam(4), 4), (Pam(2), 8)])
def test_k_best_with_every_path_is_exact_but_for_the_least_likely(pam, symbols):
    _, y, variance = frames(pam, 3, 20, TAPS, symbols)
    found = KBestDetector(TAPS, pam, 256).llrs(y, variance)
    expected = exhaustive_llrs(y, TAPS, pam, variance)
    np.testing.assert_allclose(found.clip(-8, 8), expected.clip(-8, 8), atol=0.02)


@pytest.mark.parametrize(
    ("name", "kind", "size"),
    [("k-best", KBestDetector, 4), ("m-bcjr", MBcjrDetector, 4), ("ep", EpDetector, 10)],
)
@pytest.mark.parametrize(("pam", "taps", "esn0_db"), CASES[:2])
def test_the_searches_err_as_often_as_their_plain_programs(name, kind, size, pam, taps, esn0_db):
    bits, y, given = problem(pam, taps, esn0_db, 300)
    ours = ((kind(taps, pam, size).llrs(y, given.noise_variance) < 0) != bits).sum(axis=1)
    theirs = (pam.demodulate(PROGRAMS[name](given, size)) != bits).sum(axis=1)
    assert theirs.sum() > 100
    assert abs((ours - theirs).sum()) < 3 * np.linalg.norm(ours - theirs) + 0.05 * theirs.sum()


@pytest.mark.parametrize(
    ("model", "modulation", "ebn0_db", "symbols"),
    [
        (model_of(0.6, 0.3), "2-PAM", 8, 64),
        (
            model_of(1, 0.3, channel=Multipath((Path(0, 1),)), antennas=Antennas(4, 4)),
            "4-QAM",
            4,
            8,
        ),
    ],
)
def test_ep_is_as_good_as_published_where_it_is_hard(model, modulation, ebn0_db, symbols):
    link, ours, theirs = link_over(model, modulation, ebn0_db, symbols=symbols), 0, 0
    for batch in link.batches([1], 800 * 64 // symbols):
        matched = link.observe(batch, View("match"))
        ours += ((link.detect(receiver("ep"), link.observe(batch))[0] < 0) != batch.sent).sum()
        points = PROGRAMS["ep"](Frames.of(matched, 0))
        theirs += (matched.constellation.demodulate(points) != batch.sent).sum()
    assert 100 < ours < 1.1 * theirs  # on the same frames; 0.2 dB would be 1.15 or more


def test_zero_forcing_and_decision_feedback_lose_what_the_spectrum_says():
    """The means of the folded spectrum's inverse and of its logarithm give these losses."""
    _, y, variance = frames(Pam(2), 40, 1, TAPS, 1000)
    for kind, loss_db in (ZfDetector, 0.719), (DfeDetector, 0.305):
        gain = abs(kind(TAPS, Pam(2)).llrs(y, variance)).mean() * variance / 2
        assert -10 * np.log10(gain) == pytest.approx(loss_db, abs=0.015)


@pytest.mark.parametrize("solver", ["banded", "clarabel"])
def test_randomisation_gains_as_much_as_that_of_a_dense_solution(solver):
    pam, taps, esn0_db = CASES[0]
    bits, y, given = problem(pam, taps, esn0_db + 1, 400, 16)
    sdr = SdrDetector(taps, pam, solver)
    decided = sdr.decide(y), sdr.decide(y, randomizations=100), relaxation.detect(given, 100)
    rounded, ours, theirs = ((pam.demodulate(each) != bits).sum(axis=1) for each in decided)
    assert abs((ours - theirs).sum()) <= 3 * np.linalg.norm(ours - theirs)
    assert (rounded - ours).sum() > 2 * np.linalg.norm(rounded - ours)
    costs = [((y - each @ convolution_matrix(taps, 16).T) ** 2).sum(axis=1) for each in decided]
    assert (costs[1] <= costs[0] + 1e-3).all()


@pytest.mark.parametrize(
    "name", ["nyquist", "mmse", "zf", "dfe", "ep", "sdr", "k-best", "sssgbkse"]
)
def test_4096_qam_without_isi_has_the_closed_form_ber(name):
    counts = error_counts(link_over((1, 0.3), "4096-QAM", 26), {"": receiver(name)}, 100)[""]
    expected = gray_pam_ber(64, 26) * 100 * 128 * 12
    assert abs(counts.bit_errors - expected) < 4 * expected**0.5


def test_the_fde_does_not_get_worse_with_the_snr_on_a_short_frame_of_4096_qam():
    links = (link_over((0.74, 0.3), "4096-QAM", ebn0_db, symbols=6) for ebn0_db in (30, 60))
    noisier, quieter = (error_counts(link, {"": receiver("fde")}, 500)[""] for link in links)
    assert quieter.ber < noisier.ber


def test_every_receiver_with_a_published_name_has_a_plain_program():
    own = {name for name, kind in RECEIVERS.items() if kind.table or name.endswith("refined")}
    assert RECEIVERS.keys() - own - {"nyquist"} == PROGRAMS.keys()


@pytest.mark.parametrize("kind", [MmseDetector, EpDetector, ZfDetector, DfeDetector, BcjrDetector])
def test_a_dense_gram_matrix_is_wrapped_and_is_never_read_as_taps(kind):
    _, y, given = problem(Pam(2), TAPS, 4, 16, 16)
    found = kind(gram_matrix(given.gram[0]), Pam(2)).llrs(given.z, given.noise_variance)
    np.testing.assert_allclose(found, kind(TAPS, Pam(2)).llrs(y, given.noise_variance), atol=2e-3)
    with pytest.raises(ValueError, match=r"Pass ftncore\.gram_matrix"):
        kind(given.gram[0], Pam(2)).llrs(given.z, 1)
    with pytest.raises(ValueError, match="Hermitian"):
        gram_matrix(np.tril(given.gram[0]))


def test_a_constellations_points_cannot_be_changed_behind_a_detectors_back():
    pam = Pam(4)
    with pytest.raises(AttributeError, match="cannot be replaced"):
        pam.points = np.arange(4)
    pam.points *= 2
    with pytest.raises(ValueError, match="have been changed"):
        MmseDetector(TAPS, pam)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (EpDetector, {"damping": 0}),
        (EpDetector, {"iterations": 2.5}),
        (KBestDetector, {"paths": 0}),
        (SssgbkseDetector, {"go_back": -1}),
    ],
)
def test_an_option_out_of_range_is_named(kind, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        kind(TAPS, Pam(2), **options)
