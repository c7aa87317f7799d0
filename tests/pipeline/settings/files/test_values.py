"""Pulses, precoders and impulse responses, which are vectors or matrices of values."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from tests.inputs import lines_of, saved

PULSE = (-5, 130, 2600, 9000, 2600, 130, -5)
HEXADECIMAL = [f"{each & 0x3FFFF:05x}" for each in PULSE]


@pytest.mark.parametrize(
    "text",
    [
        "radix=10;\ncoefdata=" + ",\n".join(map(str, PULSE)),
        "; by the designer\nRadix = 10;\nCoefData = " + ", ".join(map(str, PULSE)) + ";\n",
        "#include <stdint.h>\nint16_t b[7] = {\n -5, 130, 2600, 9000, // peak\n 2600, 130, -5 };",
        "time (s),p\n" + lines_of(((1e-6 * n, p) for n, p in enumerate(PULSE)), ","),
    ],
)
def test_a_filter_designers_file_keeps_its_first_and_last_sample(pulse, text):
    assert pulse(text) == PULSE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines_of([f"{each & 0xFFFF:016b}"] for each in PULSE), "binary"),
        (lines_of([f"{each & 0xFFFF:04X}"] for each in PULSE), "hexadecimal"),
        ("{" + ", ".join(f"0x{each & 0xFFFF:04x}" for each in PULSE) + "}", "hexadecimal"),
        ("Radix = 16;\nCoefficient_Width = 18;\nCoefData = " + ",\n".join(HEXADECIMAL), "hex18"),
        (lines_of([f'"{each:,}"'] for each in PULSE), "line 3: 2,600 may have"),
        (lines_of([each] for each in (7, *PULSE)), "may be a count"),
        ("TX 1 GAIN 0\n" + lines_of(((each, -each // 2) for each in PULSE), ","), "which columns"),
    ],
)
def test_the_first_cure_gives_the_pulse(pulse, text, cause):
    assert pulse.cures(text, cause)[0] == PULSE


def test_words_of_ones_and_zeros_may_be_decimal_after_all(pulse):
    assert pulse.cures("0001\n0111\n1111", "binary") == [(1, 7, -1), (1, 111, 1111)]


def test_points_may_separate_thousands_too(pulse):
    text = lines_of([f"{each:,}".replace(",", ".")] for each in PULSE)
    assert pulse.cures(text, "2.600 may have") == [(-5, 130, 2.6, 9, 2.6, 130, -5), PULSE]


def test_times_that_gainsay_the_sampling_rate_are_refused(pulse):
    assert pulse.cures("0,0.1\n0.125,1.0\n0.25,0.1", "should be 8") == [(0.1, 1, 0.1)] * 2


@pytest.mark.parametrize("heading", ["frequency (Hz),magnitude", "f [MHz],H", "freq,gain"])
def test_a_frequency_response_is_not_taken_for_samples(pulse, heading):
    assert pulse.cures(f"{heading}\n0,1\n0.25,0.7\n0.5,0.1", "frequency response") == []


MATRIX = np.array([[1, 0.5j, 0], [-0.5, 1, 0.25], [0, 0.75 - 1j, 1], [0.25, 0, -1]])


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (saved(np.savetxt, MATRIX), MATRIX),
        (saved(np.savetxt, MATRIX[:, :2]), MATRIX[:, :2]),
        (saved(np.savetxt, MATRIX, delimiter=","), MATRIX),
        (f"% Real part\n{lines_of(MATRIX.real)}% Imaginary part\n{lines_of(MATRIX.imag)}", MATRIX),
        (pd.DataFrame(MATRIX.real).to_csv(), MATRIX.real),
        (str(MATRIX.real), MATRIX.real),
        ("# Note my precoder\n" + lines_of(MATRIX.real), MATRIX.real),
        ("k,re,im\n1,1,0\n2,-0.5,0.25\n3,0,1", [[1], [-0.5 + 0.25j], [1j]]),
        (saved(savemat, {"f": [1, 0.5]}), [[1], [0.5]]),
    ],
)
def test_a_precoder_is_read(precoder, contents, expected):
    np.testing.assert_array_equal(precoder(contents), expected)


def test_two_blocks_without_their_parts_named_are_not_joined_unasked(precoder):
    text = lines_of(MATRIX.real) + "\n" + lines_of(MATRIX.imag)
    first, both = precoder.cures(text, "line 6: a second block")
    np.testing.assert_array_equal(both, np.vstack([first, MATRIX.imag]))


def test_two_real_columns_may_be_a_matrix_or_a_filter(precoder):
    matrix, _, _, taps = precoder.cures("1.0,0\n0.5,1\n0,0.25", "which columns")
    assert matrix.tolist() == [[1, 0], [0.5, 1], [0, 0.25]]
    assert taps.tolist() == [[1], [0.5 + 1j], [0.25j]]


def test_an_index_without_a_heading_is_no_part_of_a_matrix(precoder):
    text = lines_of([number, *row] for number, row in enumerate(MATRIX.real.tolist()))
    without, whole = precoder.cures(text, "seems to be an index")
    np.testing.assert_array_equal(without, MATRIX.real)
    assert whole.shape == (4, 4)


def test_a_matrixs_real_and_imaginary_columns_can_be_named(precoder):
    text = lines_of(np.hstack([MATRIX.real, MATRIX.imag]))
    np.testing.assert_array_equal(precoder(text, columns={"real": "1-3", "imag": "4-"}), MATRIX)


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (saved(np.save, MATRIX.T), MATRIX.T),
        (saved(savemat, {"cir": MATRIX, "fs": 1e8}), MATRIX),
        (saved(np.savetxt, MATRIX.real), MATRIX.real),
        (saved(np.save, MATRIX[:, 1:2]), MATRIX[:, 1:2].T),
        ("1, 0.5, 0.25", [[1, 0.5, 0.25]]),
        ("real,imag\n1,0\n0.5,0.25", [[1, 0.5 + 0.25j]]),
    ],
)
def test_each_row_is_an_impulse_response(responses, contents, expected):
    np.testing.assert_array_equal(found := responses(contents, each="row"), expected, strict=False)
    assert (found.dtype, found.shape) == (complex, np.shape(expected))


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (MATRIX * [[1], [0], [1], [1]], "all zero: 2"),
        (MATRIX + np.diag([0, np.inf, 0, 0])[:, :3], "row 2"),
        (np.ones((10_001, 2)), "the limit is 10,000 responses"),
        (np.ones(1025), "of 1,024 samples"),
        (np.ones((2, 2, 2)), r"the shape is \(2, 2, 2\)"),
    ],
)
def test_impossible_responses_are_refused(responses, array, cause):
    assert "in.dat" in responses.refusal(saved(np.save, array), cause, each="row")


def test_a_matrix_of_responses_needs_its_direction_stated(responses):
    rows, columns = responses.cures(saved(np.save, MATRIX), "4 rows and 3 columns")
    assert (rows.tolist(), columns.tolist()) == (MATRIX.tolist(), MATRIX.T.tolist())


@pytest.mark.parametrize(
    "text",
    [
        "delay_ns,h1,h2\n0,1,3\n50,0.5,-2\n100,0.25,7",
        "re0,im0,re1,im1\n1,0,3,0\n0.5,0,-2,0\n0.25,0,7,0",
    ],
)
def test_responses_may_have_their_delays_or_their_parts_beside_them(responses, text):
    assert responses(text, each="column").tolist() == [[1, 0.5, 0.25], [3, -2, 7]]


@pytest.mark.parametrize(
    ("text", "cause", "first_cure"),
    [
        ("0,50,100\n1,0.5,0.25\n3,-2,7", "an index or a time", [[1, 0.5, 0.25], [3, -2, 7]]),
        ("distance_m,tap0,tap1\n12,1,0.5\n40,3,-2", "which columns", [[1, 0.5], [3, -2]]),
        ("delay_ns,h\n0,1\n10,0.5\n20,0.25", "sample_ns should be 10", [[1, 0.5, 0.25]]),
        ("0\n-20\n-40", "may be in decibels", [[1, 0.1, 0.01]]),
    ],
)
def test_what_is_no_amplitude_is_not_taken_for_one(responses, text, cause, first_cure):
    np.testing.assert_allclose(responses.cures(text, cause, each="row")[0], first_cure)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ("delay (ns),power (dB),phase (deg)\n0,0,10\n30,-3,100\n170,-9,-40", "channel.paths"),
        ("mag,phase\n1,0.1\n0.5,2\n0.2,-1", "cannot read phases"),
        (saved(np.savez, H_freq=MATRIX), "frequency response"),
    ],
)
def test_other_forms_of_a_channel_are_refused_as_such(responses, contents, cause):
    assert not responses.cures(contents, cause, each="row")[1:]
