"""What the settings foretell of a frame without noise, against the decoders themselves."""

import itertools

import numpy as np
import pytest

from ftncore.calls import Call
from pipeline.settings.code import Code


def spoilt_bits(code):
    """The data bits that are wrong in any of 32 clean frames."""
    scheme = Call(f"ftncore.codes.{code.kind.scheme}", code.arguments).bind()()
    data = np.random.default_rng(0).integers(0, 2, (32, scheme.data_bits), np.uint8)
    return (scheme.decode(30 - 60.0 * scheme.encode(data)) != data).any(axis=0).sum()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_5g_codes_lose_just_the_bits_foretold_and_need_just_the_iterations(schedule):
    lost, slow = 0, 0
    for info_bits, rate in itertools.product((20, 192, 250, 700), (0.3, 0.8, 0.86, 0.9, 0.95)):
        given = {"family": "ldpc-5g", "length": round(info_bits / rate), "info_bits": info_bits}
        code = Code(**given, schedule=schedule, iterations=100)
        iterations, lost_bits = code.clean_frame
        assert spoilt_bits(code) == lost_bits
        lost += lost_bits > 0
        if iterations > 1 and not lost_bits:
            slow += 1
            assert not spoilt_bits(Code(**given, schedule=schedule, iterations=iterations))
            assert spoilt_bits(Code(**given, schedule=schedule, iterations=iterations - 1))
    assert lost
    assert slow


@pytest.mark.parametrize(
    "given",
    [
        {"length": 64, "info_bits": 64},
        {"length": 64, "info_bits": 58, "crc": "crc6", "list_size": 2},
        {"length": 64, "info_bits": 40, "construction": "ga", "design_snr_db": -50},
        {"family": "convolutional", "info_bits": 500, "generators": [5, 6]},
        {"family": "convolutional", "info_bits": 500, "generators": [3]},
        {"family": "dvb-s2", "length": 16200, "info_bits": 14400, "iterations": 1},
    ],
)
def test_the_weakest_codes_of_other_families_lose_none(given):
    assert spoilt_bits(Code(**given)) == Code(**given).clean_frame[1] == 0
