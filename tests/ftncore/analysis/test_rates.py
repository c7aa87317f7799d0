import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from ftncore import Pam, Psk, Qam, information_rate, whitened_taps
from ftncore.analysis import limits
from ftncore.analysis.distance import minimum_distance_squared
from ftncore.analysis.peak_power import peak_to_average_db
from ftncore.analysis.rates import scaled_rates
from ftncore.channels import spectra
from tests.signals import all_words, gray_pam_ber
from tests.waveform import root_raised_cosine

PLAIN = {  # from a direct program written apart from this one, each ±0.003
    (1,): (0.352, 0.723, 0.990),
    (1, -1): (0.325, 0.666, 0.983),
    (1, 1, -1, -1): (0.311, 0.634, 0.979),
    (0.407, 0.815, 0.407): (0.304, 0.611, 0.958),
}


@pytest.mark.parametrize("taps", PLAIN)
def test_binary_rates_are_those_of_a_plain_program(taps):
    for esn0_db, plain in zip((-5, 0, 6), PLAIN[taps], strict=True):
        found = information_rate(taps, Pam(2), esn0_db)
        assert found.exact
        assert found.low - 0.004 < plain < found.high + 0.004


@pytest.mark.parametrize(
    ("pam", "esn0_db"), [(Pam(4), 5), (Pam(4), 60), (Psk(8), 6), (Qam(4), -15)]
)
def test_without_isi_the_trellis_agrees_with_quadrature(pam, esn0_db):
    found = information_rate([1], pam, esn0_db, symbols=200_000)
    slack = found.high - found.bits + 1e-5
    assert found.low - slack < limits.constellation_rate(pam.points, esn0_db) < found.high + slack


def test_a_shorter_model_gives_a_close_lower_bound_under_the_gaussian_rate():
    taps = [1, 0.9, 0.5, -0.3, 0.2]
    exact, short = (information_rate(taps, Pam(2), 2, states=states) for states in (16, 2))
    assert not short.exact
    assert 0.9 * exact.bits < short.bits < exact.bits
    assert exact.bits < limits.gaussian_rate(spectra.of_taps(1, taps), 2, 1)


def test_gaussian_ftn_gains_the_excess_band_and_no_more():
    def per_nyquist_interval(tau):
        return limits.gaussian_rate(spectra.of_pulse(2, tau, 0.3), 10 + 10 * np.log10(tau), 2) / tau

    def power(f):
        return (1 - np.sin(np.pi * np.clip((abs(f) - 0.5) / 0.3, -0.5, 0.5))) / 2

    whole_band = quad(lambda f: np.log2(1 + 10 * power(f)), -0.65, 0.65)[0]
    assert per_nyquist_interval(1) == pytest.approx(np.log2(11))
    assert [per_nyquist_interval(tau) for tau in (0.7, 0.3)] == pytest.approx(
        [whole_band] * 2, rel=1e-4
    )
    assert limits.shannon_ebn0_db([1e-6, 2]) == pytest.approx([-1.592, 1.761], abs=1e-3)


def test_hard_decisions_achieve_the_binary_symmetric_channels_capacity_at_any_scale():
    bits = np.zeros((1, 10_000), np.uint8)
    llrs = np.where(np.arange(10_000) < 1000, -7.0, 7.0)[None]
    capacity = 1 + 0.1 * np.log2(0.1) + 0.9 * np.log2(0.9)
    assert scaled_rates(llrs, bits).max() == pytest.approx(capacity, abs=2e-3)


def test_a_larger_constellation_can_have_a_smaller_distance():
    taps, errors = np.array([1, 2.2, 2.2, 1]) / 3.418, all_words(12).reshape(-1, 4, 3) @ [1, 2, -3]
    least = min((np.convolve(error, taps) ** 2).sum() for error in errors if error.any())
    assert minimum_distance_squared(taps, Pam(4).points) <= 2 * least + 1e-3
    assert minimum_distance_squared(taps, Pam(4).points) < minimum_distance_squared(taps)
    assert minimum_distance_squared(whitened_taps(0.8, 0.5), Psk(8).points) == pytest.approx(2)


def test_the_asymptote_without_isi_is_the_ber_at_high_snr():
    found = limits.nearest_neighbour_ber(Pam(8).points, 17 + 10 * np.log10(3))
    assert found == pytest.approx(gray_pam_ber(8, 17), rel=1e-3)
    assert limits.nearest_neighbour_ber(Pam(2).points, 9, 1) == pytest.approx(norm.sf(10**0.45))


@pytest.mark.parametrize("tau", [1, 0.7])
def test_peak_power_is_that_of_a_waveform_built_in_time(tau):
    impulses = np.kron(np.random.default_rng(5).choice(Qam(4).points, 60_000), np.eye(8)[0])
    power = abs(np.convolve(impulses, root_raised_cosine(np.arange(-200, 201) * tau / 8, 0.3))) ** 2
    expected = 10 * np.log10(np.quantile(power, 1 - 1e-4) / power.mean())
    assert peak_to_average_db(Qam(4).points, tau, 0.3) == pytest.approx(expected, abs=0.2)
