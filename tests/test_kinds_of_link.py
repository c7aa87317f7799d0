"""A link of each kind keeps its recorded error rate, whichever engine simulates it."""

import json
from pathlib import Path

import numpy as np
import pytest

from laws.trial import Trial

KINDS = json.loads(Path(__file__).with_name("data").joinpath("kinds_of_link.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_the_ber_is_the_recorded_one(name):
    kind = KINDS[name]
    link, iterations = ("coded", {"passes": 3}) if "code" in kind["settings"] else ("uncoded", {})
    values = kind["settings"] | {link: {"ebn0_db": [kind["ebn0_db"]], **iterations}}
    trial = Trial(values, link, {"receiver": kind["receiver"]})
    bers = trial.errors(kind["ebn0_db"], 2048)[-1] / trial.settings.data_bits(link)
    error = np.hypot(bers.std() / len(bers) ** 0.5, kind["standard_error"])
    assert abs(bers.mean() - kind["ber"]) < 4 * error < kind["ber"] / 2
