"""PSK and APSK, against DVB-S2 and numerical integrals."""

import numpy as np
import pytest

from benchmarks.links import error_counts, link_over, receiver
from ftncore import Apsk, Psk
from ftncore.codes.ldpc import code as ldpc


def assert_covers(counts, ber):
    """At about 3.3 standard deviations."""
    low, high = counts.ber_interval()
    assert low - 0.7 * (counts.ber - low) < ber < high + 0.7 * (high - counts.ber)


def test_rings_have_dvbs2s_points():
    assert np.angle(Psk(8).modulate([0, 0, 0, 0, 0, 1, 1, 1, 1]), deg=True) == pytest.approx(
        [45, 0, -90], abs=1e-4
    )
    inner, outer = Apsk(16, [3.15]).modulate([1, 1, 0, 0, 0, 0, 0, 0])
    assert outer / inner == pytest.approx(3.15)
    assert np.unique(abs(Apsk(32).points).round(9), return_counts=True)[1].tolist() == [4, 12, 16]
    with pytest.raises(ValueError, match="two increasing ring ratios"):
        Apsk(32, [3, 2])


@pytest.mark.parametrize(("name", "ebn0_db"), [("8-PSK", 7), ("16-APSK", 8), ("32-APSK", 10)])
def test_without_isi_each_has_the_ber_of_a_numerical_integral(name, ebn0_db):
    link = link_over((1, 0.3, -50), name, ebn0_db)
    pam, sigma = link.modulation.constellation, link.modulation.noise_variance(link.esn0_db) ** 0.5
    axis = np.linspace(-2.2, 2.2, 440)
    density = np.exp(
        -(abs(np.add.outer(axis, 1j * axis)[..., None] - pam.points) ** 2) / (2 * sigma**2)
    )
    density /= density.sum(axis=(0, 1))
    expected = (
        np.minimum(density @ pam.labels, density @ (1 - pam.labels)).mean(axis=2).sum() / pam.order
    )
    for counts in error_counts(link, {n: receiver(n) for n in ("nyquist", "fde")}, 1000).values():
        assert_covers(counts, expected)


@pytest.mark.parametrize(
    ("name", "bits", "threshold_db"), [("8-PSK", 43200, 6.62), ("16-APSK", 48600, 10.21)]
)
def test_dvbs2_waterfalls_lie_within_three_tenths_of_the_standards_thresholds(
    name, bits, threshold_db
):
    """ETSI EN 302 307-1, table 13."""
    scheme = ldpc.scheme("dvb-s2", 64800, bits, iterations=50).interleaved()
    link = link_over((1, 0.2, -50), name, 0, scheme)
    below, above = (
        error_counts(
            link_over((1, 0.2, -50), name, threshold_db + off - link.esn0_db, scheme),
            {"": receiver("nyquist")},
            16,
        )[""].fer
        for off in (-0.3, 0.3)
    )
    assert below > 0.3
    assert above == 0
