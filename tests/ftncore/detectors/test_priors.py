"""Detectors with a-priori LLRs, against exhaustive search and plain programs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import circulant
from scipy.special import logsumexp

from benchmarks.links import link_over, pass_counts, receiver
from ftncore import BcjrDetector, FdeDetector, MBcjrDetector, MmseDetector, Pam
from tests.signals import convolution_matrix, exhaustive_llrs, frames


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
        weighted_mean, precision = row @ (left + v[:, n] * means[n]), row @ v[:, n]
        belief = chances[n] * np.exp(weighted_mean * pam.points - precision * pam.points**2 / 2)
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
