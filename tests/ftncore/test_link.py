from pathlib import Path

import numpy as np
import pytest

from ftncore import SdrDetector
from ftncore.codes.scheme import PolarScheme
from ftncore.link import Link, Receiver, Uncoded
from ftncore.modulation import MODULATIONS
from ftncore.receivers import nyquist, rounded
from tests.signals import TAPS, gray_pam_ber

NYQUIST, SDR = Receiver(nyquist.detect, nyquist=True), Receiver(rounded.detect, relaxed=True)


@pytest.mark.parametrize("name", MODULATIONS)
def test_at_tau_1_each_modulation_has_its_closed_form(name):
    modulation = MODULATIONS[name]
    ebn0_db, bits = 4 * modulation.pam.bits_per_symbol + 1, 240
    link = Link(np.ones(1), modulation, Uncoded(bits), modulation.esn0_db(ebn0_db, bits, bits))
    relax = SdrDetector([1], modulation.pam).solve
    expected = gray_pam_ber(modulation.pam.order, ebn0_db) * bits * 3000
    for outcome in link.simulate({"nyquist": NYQUIST, "sdr": SDR}, relax, [1], 3000).values():
        assert abs(np.concatenate(outcome.bit_errors).sum() - expected) < 4 * expected**0.5


@pytest.mark.parametrize("name", ["8-PAM", "64-QAM", "256-QAM"])
def test_a_code_that_does_not_fill_its_last_symbol_gets_through(name):
    scheme = PolarScheme(length=128, info_bits=60, crc="crc6", list_size=2, interleaver=True)
    link = Link(TAPS, MODULATIONS[name], scheme, 30)
    assert (
        np.concatenate(link.simulate({"": NYQUIST}, None, [1], 50)[""].bit_errors).tolist()
        == [0] * 50
    )


def test_receivers_share_frames_and_one_solve_and_nyquist_ignores_the_taps():
    modulation, solves = MODULATIONS["4-PAM"], []

    def relax(y):
        solves.append(len(y))
        found = SdrDetector(TAPS, modulation.pam).solve(y)
        found.gap[5] = np.inf
        return found

    receivers = {"a": SDR, "b": SDR, "nyquist": NYQUIST}
    together = Link(TAPS, modulation, Uncoded(256), 9).simulate(receivers, relax, [1], 100)
    alone = Link(np.ones(9), modulation, Uncoded(256), 9).simulate({"": NYQUIST}, None, [1], 100)
    assert solves == [100]
    assert np.array_equal(together["a"].bit_errors, together["b"].bit_errors)
    assert np.array_equal(together["nyquist"].bit_errors, alone[""].bit_errors)
    assert np.flatnonzero(together["b"].uncertified).tolist() == [5]


def test_the_librarys_documented_example_decodes_without_errors(capsys):
    page = (Path(__file__).parents[2] / "docs/library.md").read_text()
    exec(page.split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out == "[0, 0]\n"
