"""Detectors with priors, and the loop."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import circulant
from scipy.special import logsumexp

from benchmarks.links import link_over, pass_counts, receiver
from ftncore import BcjrDetector, FdeDetector, MBcjrDetector, MmseDetector, Pam
from ftncore.analysis import exit as chart
from ftncore.analysis.rates import SCALES, scaled_rates
from ftncore.codes import convolutional
from ftncore.codes.ldpc import code as ldpc
from tests.signals import convolution_matrix, exhaustive_llrs, frames

PROAKIS, HALF, THIRD = [0.407, 0.815, 0.407], (0.5, 0.3, -50), (0.35, 0.3, -50)


def five_seven(length):
    return convolutional.scheme(info_bits=length // 2 - 2).interleaved()


@given(
    order=st.sampled_from([2, 4]),
    taps=st.lists(st.floats(0.05, 2) | st.floats(-2, -0.05), min_size=1, max_size=4),
    esn0_db=st.floats(-10, 50),
    sureness=st.sampled_from([0, 2, 500]),
)
def test_bcjrs_extrinsic_llrs_are_those_of_exhaustive_search(order, taps, esn0_db, sureness):
    bits, y, variance = frames(Pam(order), esn0_db, 3, taps, symbols=4)
    priors = np.random.default_rng(1).normal(0, sureness, bits.shape).astype(np.float32)
    expected = exhaustive_llrs(y, taps, Pam(order), variance, priors)
    found = BcjrDetector(taps, Pam(order)).llrs(y, variance, priors=priors)
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-4)


def with_priors(symbols=12):
    pam, taps = Pam(4), [0.8, 0.5, -0.3]
    bits, y, variance = frames(pam, 8, 1, taps, symbols)
    priors = np.random.default_rng(2).normal(0, 2, bits.shape).astype(np.float32)
    weights = np.exp(priors.reshape(symbols, 2) @ (0.5 - pam.labels).T)
    return pam, taps, y, variance, priors, weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("kind", [MmseDetector, FdeDetector])
def test_linear_detectors_equal_a_dense_filter_for_each_symbol(kind):
    pam, taps, y, variance, priors, chances = with_priors(62)
    means = chances @ pam.points
    variances, v = chances @ pam.points**2 - means**2, convolution_matrix(taps, 62)
    variances = (
        np.minimum(variances, pam.energy) if kind is MmseDetector else np.full(64, variances.mean())
    )
    left = y[0] - v @ means
    v = v if kind is MmseDetector else circulant(np.pad(taps, (0, 61)))
    expected = []
    for n in range(62):
        others = np.delete(v, n, 1) * np.delete(variances, n) @ np.delete(v, n, 1).T
        row = np.linalg.solve(others + variance * np.eye(64), v[:, n])
        field, precision = row @ (left + v[:, n] * means[n]), row @ v[:, n]
        belief = chances[n] * np.exp(field * pam.points - precision * pam.points**2 / 2)
        expected += list(np.log(belief @ (1 - pam.labels) / (belief @ pam.labels)))
    found = kind(taps, pam).llrs(y, variance, priors)
    np.testing.assert_allclose(found[0], expected - priors[0], atol=2e-3)


def plain_m_bcjr(y, taps, pam, variance, chances, most):
    """Whole paths, which with these taps merge when they share their last two symbols."""

    def metric(path, n):
        return -((y[n] - np.convolve(pam.points[list(path)], taps)[n]) ** 2) / (2 * variance)

    kept, steps = {(): 0.0}, []
    for n in range(len(chances)):
        branches = {
            (*path, s): weight + metric((*path, s), n) + np.log(chances[n, s])
            for path, weight in kept.items()
            for s in range(pam.order)
        }
        heads = {b: next(h for h in branches if h[-2:] == b[-2:]) for b in branches}
        merged = {
            h: logsumexp([branches[b] for b in heads if heads[b] == h]) for h in heads.values()
        }
        kept = dict(sorted(merged.items(), key=lambda item: -item[1])[:most])
        steps.append((branches, heads, kept))
    mass = {
        p: np.exp(w + sum(metric(p, n) for n in range(len(p), len(y)))) for p, w in kept.items()
    }
    posterior = np.zeros(chances.shape)
    for n, (branches, heads, kept) in reversed(list(enumerate(steps))):
        mean_future, earlier = sum(mass.values()) / np.exp(list(kept.values())).sum(), {}
        for branch, weight in branches.items():
            head = heads[branch]
            share = np.exp(weight) * (
                mass[head] / np.exp(kept[head]) if head in kept else mean_future
            )
            posterior[n, branch[-1]] += share
            earlier[branch[:-1]] = earlier.get(branch[:-1], 0) + share
        mass = earlier
    return np.log(posterior @ (1 - pam.labels) / (posterior @ pam.labels)).ravel()


@pytest.mark.parametrize("states", [1, 3, 16])
def test_m_bcjr_equals_its_plain_form_and_with_every_state_is_exact(states):
    pam, taps, y, variance, priors, chances = with_priors()
    found = MBcjrDetector(taps, pam, states).llrs(y, variance, priors)
    expected = plain_m_bcjr(y[0], taps, pam, variance, chances, states) - priors
    np.testing.assert_allclose(found, expected, atol=1e-3)
    exact = BcjrDetector(taps, pam).llrs(y, variance, priors)
    assert np.allclose(found, exact, atol=1e-3) == (states == 16)


@given(
    taps=st.lists(st.floats(0.01, 2) | st.floats(-2, -0.01), min_size=2, max_size=4),
    esn0_db=st.floats(-5, 8),
)
def test_m_bcjr_with_every_state_is_exact_whatever_the_taps_phase_or_tail(taps, esn0_db):
    _, y, variance = frames(Pam(4), esn0_db, 2, taps := taps / np.linalg.norm(taps), symbols=12)
    found = MBcjrDetector(taps, Pam(4), 4 ** (len(taps) - 1)).llrs(y, variance)
    np.testing.assert_allclose(found, BcjrDetector(taps, Pam(4)).llrs(y, variance), atol=1e-3)


def test_m_bcjr_follows_the_reduced_trellis_on_proakis_channel_a_whose_energy_comes_late():
    taps = [0.04, -0.05, 0.07, -0.21, -0.5, 0.72, 0.36, 0, 0.21, 0.03, 0.07]
    chosen = {name: receiver(name) for name in ("m-bcjr", "bcjr-reduced")}
    found = pass_counts(link_over(taps, "4-PAM", 9), chosen, 400)
    assert found["m-bcjr"][0].ber == pytest.approx(found["bcjr-reduced"][0].ber, rel=0.1)


@pytest.mark.parametrize(
    ("channel", "length", "ebn0_db", "count", "plain"),
    [
        (PROAKIS, 1024, 3, 600, (9.1e-2, 2.8e-2, 1.2e-2, 5.7e-3)),
        (PROAKIS, 1024, 4, 1500, (4.9e-2, 5.2e-3, 1.3e-3, 8.5e-4)),
        (HALF, 12_000, 4, 64, (8.0e-2, 8.6e-3, 1.2e-3, 7e-4)),
        (THIRD, 12_000, 5, 64, (2.2e-1, 1.4e-1, 6.9e-2, 9e-5)),
    ],
)
def test_passes_1_2_3_and_10_are_those_of_plain_programs(channel, length, ebn0_db, count, plain):
    """They were written apart from this one, and agree with each other within 10 %."""
    chosen = receiver("bcjr", 10) if channel is PROAKIS else receiver("bcjr-reduced", 10, states=8)
    found = pass_counts(
        link_over(channel, "2-PAM", ebn0_db, five_seven(length)), {"": chosen}, count
    )
    for number, ber in zip((1, 2, 3, 10), plain, strict=True):
        low, high = found[""][number - 1].ber_interval()
        assert low / 1.1 < ber < high * 1.1


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["bcjr-reduced", "m-bcjr", "mmse", "fde", "ep", "sosdr-refined", "nyquist"]
)
@pytest.mark.parametrize(("modulation", "ebn0_db"), [("2-PAM", 3), ("64-QAM", 9)])
def test_llrs_stay_consistent_from_pass_to_pass(name, modulation, ebn0_db):
    """One that fed on its own output would grow too sure, and gain from being scaled down."""
    link = link_over((0.75, 0.4, -35), modulation, ebn0_db, five_seven(1536))
    chosen, batch = (
        receiver(name, 5, **{"states": 64} if name == "bcjr-reduced" else {}),
        next(link.batches([1], 32)),
    )
    carried = []
    for left, llrs, *_ in link.receive(chosen, link.observe(batch, chosen.view)):
        if len(left) >= 16:
            rates = scaled_rates(llrs, batch.sent[left])
            assert 0.7 < SCALES[rates.argmax()] < 1.42
            carried.append(rates[SCALES == 1][0])
    assert len(carried) >= 2
    assert min(carried[1:]) > carried[0] - 0.01


def test_a_frame_leaves_when_its_checks_hold_and_does_not_depend_on_the_others():
    scheme = ldpc.scheme("ldpc-5g", 500, 250, iterations=5).interleaved()
    link, chosen = (
        link_over((0.6, 0.3, -50), "2-PAM", 3, scheme),
        receiver("bcjr-reduced", 6, states=8),
    )
    batch = next(link.batches([1], 40))
    received = link.observe(batch)
    passes = list(link.receive(chosen, received))
    assert 0 < len(passes[-1].frames) < len(passes[1].frames) <= 40
    for before, after in itertools.pairwise(passes):
        assert np.array_equal(after.frames, before.frames[~before.decoded.solved])
    last = passes[-1].frames[:1]
    *_, alone = link.receive(chosen, received.of_rows(last))
    np.testing.assert_allclose(alone.llrs[0], passes[-1].llrs[0], atol=1e-3)


def test_exit_curves_have_their_known_ends_and_the_path_follows_them():
    link, chosen = link_over(PROAKIS, "2-PAM", 4, five_seven(4000)), receiver("bcjr", 4)
    batch, rng = next(link.batches([1], 16)), np.random.default_rng(0)
    detector, decoder = (
        chart.detector_curve(link, chosen, batch, rng),
        chart.decoder_curve(link, batch, rng),
    )
    without_isi = chart.information(
        link.detect(receiver("nyquist"), link.observe(batch, receiver("nyquist").view))[0],
        batch.sent,
    )
    assert detector[-1] == pytest.approx(without_isi.mean(), abs=0.015)
    assert np.trapezoid(decoder, chart.GIVEN_TO_DECODER) == pytest.approx(
        0.5, abs=0.02
    )  # 1 less the rate
    path = chart.measured_path(link, chosen, batch)
    np.testing.assert_allclose(
        path[1:, 0], np.interp(path[:-1, 1], chart.GIVEN, detector), atol=0.02
    )


def test_an_ldpc_decoders_exit_curve_rises_from_nothing_to_all():
    link = link_over([1.0], "2-PAM", 2, ldpc.scheme("ldpc-5g", 1000, 500))
    curve = chart.decoder_curve(link, next(link.batches([1], 128)), np.random.default_rng(1))
    assert (curve[0], curve[-1]) == pytest.approx((0, 1), abs=1e-3)
    assert np.diff(curve).min() > -2 * (2 * 0.25 / 128) ** 0.5  # a frame's variance is under 1/4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "modulation", "channel", "ebn0_db"),
    [
        ("bcjr-reduced", {"states": 16}, "2-PAM", THIRD, 28),
        ("bcjr-reduced", {"states": 256}, "16-QAM", (0.7, 0.3, -50, ((0, 0), (1.3, -3))), 24),
        ("bcjr-reduced", {"states": 256}, "16-QAM", (1, 0.3, -50, ((0, 0), (2, 0), (4, 0))), 28),
        ("sosdr-refined", {}, "4-PAM", (0.7, 0.3, -50), 32),
    ],
)
def test_sure_priors_do_not_undo_a_right_first_pass(name, options, modulation, channel, ebn0_db):
    link, frames = link_over(channel, modulation, ebn0_db, five_seven(512)), 32 if options else 8
    first, second = pass_counts(link, {"": receiver(name, 2, **options)}, frames)[""]
    assert second.bit_errors <= first.bit_errors == 0


def test_leaving_the_loop_changes_next_to_no_frame_and_can_be_switched_off():
    link, leaving = (
        link_over(HALF, "2-PAM", 5, five_seven(256)),
        receiver("bcjr-reduced", 10, states=16),
    )
    staying = leaving._replace(early_stop=False)
    found = link.simulate({"leaving": leaving, "staying": staying}, [1], 4000)
    left, stayed = (np.hstack(outcome.bit_errors)[-1] for outcome in found.values())
    assert (left != stayed).sum() < 0.03 * np.count_nonzero(stayed)
    received = link.observe(next(link.batches([1], 16)))
    assert sum(len(each.frames) for each in link.receive(leaving, received)) < 80
    assert sum(len(each.frames) for each in link.receive(staying, received)) == 160


def test_ep_is_not_so_sure_of_its_errors_that_a_decoder_keeps_them():
    channel, scheme = (0.69, 0.3, -50, ((0, 0), (1.7, -7))), ldpc.scheme("ldpc-5g", 6000, 2000)
    link = link_over(channel, "8-PAM", 60, scheme.interleaved())
    assert pass_counts(link, {"": receiver("ep")}, 8)[""][0].bit_errors == 0


@pytest.mark.slow
def test_the_noise_from_a_decoder_that_fails_does_not_mislead_ep():
    scheme = ldpc.scheme("ldpc-5g", 4000, 3560)
    link = link_over((0.66, 0.3, -35), "32-APSK", 29, scheme)
    first, *later = pass_counts(link, {"": receiver("ep", 3)}, 16)[""]
    assert first.fer == 1
    assert max(each.ber for each in later) < 1.1 * first.ber


@pytest.mark.parametrize(
    ("channel", "modulation"),
    [
        ((0.98, 0, -35, ((0, -8), (4, -5), (2, -2))), "8-PSK"),
        ((0.63, 0.5, -20, ((0, 0),)), "16-APSK"),
    ],
)
def test_the_fde_gets_through_a_narrow_null_under_fading_without_noise(channel, modulation):
    link = link_over(channel, modulation, 60, five_seven(512))
    assert pass_counts(link, {"": receiver("fde", 2)}, 64)[""][1].bit_errors == 0


def test_a_solved_frame_that_stays_in_the_loop_stays_right():
    channel, scheme = (0.73, 0.1, -35, ((0, 0), (1.5, 0))), ldpc.scheme("ldpc-5g", 256, 186)
    link, staying = link_over(channel, "32-APSK", 30, scheme), receiver("ep", 3)
    (errors,) = link.simulate({"": staying._replace(early_stop=False)}, [1], 64)[""].bit_errors
    assert 16 < np.count_nonzero(errors[0] == 0) < 64
    assert not errors[-1, errors[0] == 0].any()


def test_a_few_sure_errors_do_not_spread_over_a_frame_with_a_weak_code():
    scheme = convolutional.scheme(1798, puncturing=[1, 1, 0, 1, 1, 0]).interleaved()
    link = link_over([-0.91, 0.46, -0.62, -0.14, 0.25, 0.04], "64-QAM", 18, scheme)
    passes = pass_counts(link, {"": receiver("mmse", 6)._replace(early_stop=False)}, 64)[""]
    assert passes[-1].ber < passes[1].ber / 4
