"""Amplifiers' curves and their output back-off."""

import numpy as np
import pytest

from benchmarks.links import model_of
from ftncore.analysis.spectrum import output_backoff_db
from ftncore.impairments.amplifier import Amplifier
from ftncore.modulation import modulation

RAPP, SALEH = Amplifier("rapp", 4), Amplifier("saleh", 10)


@pytest.mark.parametrize(("chosen", "backoff_db"), [(RAPP, 4.7), (SALEH, 5.1)])
def test_the_output_back_off_is_that_simulations(chosen, backoff_db):
    found = output_backoff_db(model_of(0.8, 0.3, transmit=(chosen,)), modulation("16-QAM"), 4096)
    assert found == pytest.approx(backoff_db, abs=0.1)


def test_a_table_of_salehs_curve_is_salehs_amplifier_in_any_units():
    inputs, r = np.geomspace(0.02, 4, 47)[::-1], np.linspace(0.001, 3.5, 500)
    inputs = np.unique(np.append(inputs, 1))
    outputs = SALEH.output(inputs)
    rows = np.column_stack([0.2 * inputs, 7 * abs(outputs), np.angle(outputs)])
    table = Amplifier("table", 10, table=tuple(map(tuple, rows)))
    np.testing.assert_allclose(table.output(r) / 7, SALEH.output(r), atol=2e-3)
    np.testing.assert_allclose(table.apply(r, r, None), SALEH.apply(r, r, None), atol=2e-3)
