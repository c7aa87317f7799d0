"""EXIT curves."""

import numpy as np
import pytest

from benchmarks.links import link_over, receiver
from ftncore.analysis import exit as chart
from ftncore.codes import convolutional
from ftncore.codes.ldpc import code as ldpc

PROAKIS, HALF, THIRD = [0.407, 0.815, 0.407], (0.5, 0.3, -50), (0.35, 0.3, -50)


def five_seven(length):
    return convolutional.scheme(info_bits=length // 2 - 2).interleaved()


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
