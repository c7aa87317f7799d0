"""The variables of .mat, .npz and .npy files."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

from tests.inputs import saved

TAPS, GRID = [0.8, -0.5], np.arange(0, 11, 2)
OBJECT = MatlabObject(np.array([[(np.array([3707764736, 2, 1, 1]),)]], [("handle", "O")]), "table")


@pytest.mark.parametrize(
    "variables",
    [
        {"ch": {"taps": TAPS, "fs": 1e6}, "EbN0": GRID},
        {"taps": sparse.csc_array([TAPS])},
        {"h": np.array([np.array(TAPS), "mine"], object), "EbN0_dB": GRID},
        {"taps": TAPS, "results": OBJECT},
    ],
)
def test_the_taps_are_found_among_the_variables(taps, variables):
    assert taps(saved(savemat, variables)) == TAPS


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"ch": {"h": TAPS}, "g": GRID}, r"variables to read: ch\.h, g"),
        ({"h": TAPS, "taps": 2}, "variables to read: h, taps"),
        ({"h": TAPS, "T": OBJECT}, "variables to read: h, a MATLAB object"),
        ({"gains_dB": 20 * np.log10(np.abs(TAPS))}, "decibels"),
    ],
)
def test_a_variable_in_doubt_can_be_named(taps, variables, cause):
    assert np.abs(taps.cures(saved(savemat, variables), cause)[0]) == pytest.approx(np.abs(TAPS))


def test_a_variable_that_is_not_there_is_refused_with_one_that_is(taps):
    assert taps.cures(saved(np.savez, h=TAPS), "to read: h", variable="g") == [TAPS]


@pytest.mark.parametrize("kind", ["taps", "pulse", "precoder", "amplifier", "overlay", "matrix"])
def test_a_matlab_object_is_not_read_as_the_numbers_of_its_handle(request, kind):
    assert request.getfixturevalue(kind).cures(saved(savemat, {"T": OBJECT}), "table2array") == []


def test_rows_and_columns_choose_within_an_array(taps):
    data = saved(np.savez, a=[[1, 2], [3, 4], [5, 6]], b=TAPS, c=[0.1, 0.2])
    assert taps(data, variable="a", rows=2) == [3, 4]
    assert taps(data, variable="a", rows="2-", columns=2) == [4, 6]
    assert taps(data, columns={"real": "b", "imag": "c"}) == [0.8 + 0.1j, -0.5 + 0.2j]
    assert taps.cures(data, "only 2 rows", variable="b", rows="1-3") == [TAPS]


def test_a_damaged_file_is_refused(taps):
    assert "np.save" in taps.refusal(saved(np.save, GRID)[:-9], "damaged")
