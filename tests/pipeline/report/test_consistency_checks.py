"""What a report says of a study's own results: breaches of the laws, limits and bounds."""

import numpy as np
import pytest
from scipy.integrate import quad

from pipeline.report.laws import hold_to_the_laws
from pipeline.report.wording import headline, summary_lines
from pipeline.settings import load_settings
from tests.studies import write_text_of

COLLAPSES = """
from ftncore import BcjrDetector
def detect(y, taps, pam, noise_variance, priors):
    return BcjrDetector(taps, pam).llrs(y, noise_variance, priors) * (-1 if {} else 1)
"""
BINARY = {"modulation": "2-PAM", "code": {"family": "convolutional", "length": 512}}
BRIEF = {"uncoded.max_frames": 2000, "coded.max_frames": 300, "uncoded.receivers": []}


@pytest.mark.parametrize(
    ("when", "words"),
    [
        ("noise_variance < 0.1", "the BER rises with the SNR"),
        ("priors.any()", "the BER rises with further turbo iterations"),
    ],
)
def test_a_collapse_is_named_wherever_its_curve_is_shown(study, tmp_path, when, words):
    (study.folder / "receivers/mine.py").write_text(COLLAPSES.format(when))
    study.set(BINARY | BRIEF | {"coded.passes": 2, "coded.ebn0_db": [3, 20]})
    study.set({"coded.receivers": ["bcjr", "receivers/mine.py"]})
    found = study.summarise_here()
    assert found.curves[0].breaches == []
    assert "mine †" in headline(found)
    write_text_of(found, tmp_path)
    for name in ("index.html", "data/gaps.csv", "data/gaps.tex"):
        assert words in (tmp_path / name).read_text()
    assert words in headline(found)


@pytest.mark.parametrize(
    ("changed", "copied", "words"),
    [
        (("mmse", 4), ("bcjr", 8), "below that of the optimal receiver bcjr"),
        (("mmse", 4), ("bcjr", 8), "below the matched-filter bound"),
        (("mmse", -4), ("bcjr", 8), "per symbol at Es/N0 = -4 dB, but the channel's information"),
        (("many", 8), ("bcjr", 4), "with fewer trellis states"),
        (("ep at Nyquist", 8), ("bcjr", 4), "without ISI the BER should equal that of nyquist"),
    ],
)
def test_counts_that_cannot_be_are_named_and_true_ones_are_not(study, changed, copied, words):
    sizes = [
        {"name": name, "receiver": "bcjr-reduced", "options": {"states": states}}
        for name, states in (("few", 2), ("many", 4))
    ]
    receivers = ["bcjr", "mmse", *sizes, "nyquist", {"receiver": "ep", "nyquist": True}]
    study.set(BINARY | BRIEF | {"uncoded.receivers": receivers, "coded.receivers": []})
    study.set({"uncoded.ebn0_db": [-4, 4, 8], "rates": {"esn0_db": [-4], "symbols": 10_000}})
    found = study.summarise_here()
    assert not any(curve.breaches for curve in found.curves)
    rows = {(row.receiver, row.ebn0_db): row for curve in found.curves for row in curve.rows}
    curve, false = found.curve("uncoded", changed[0]), rows[copied]._replace(ebn0_db=changed[1])
    curve.rows = [false if row is rows[changed] else row for row in curve.rows]
    hold_to_the_laws(load_settings(study.folder / "params.yaml"), found)
    assert words in " ".join(curve.breaches)


def test_a_file_is_held_to_the_demapper(study):
    (study.folder / "receivers/mine.py").write_text(COLLAPSES.format("True"))
    study.set(BRIEF | {"channel.tau": 1, "coded.receivers": [], "uncoded.ebn0_db": 8})
    study.set({"uncoded.receivers": ["receivers/mine.py", "nyquist"]})
    mine, nyquist = study.summarise_here().curves
    assert "should equal that of nyquist" in mine.remarks
    assert not nyquist.breaches


def test_a_run_that_misses_the_deep_fades_breaks_no_law(study):
    study.set(BINARY | BRIEF | {"channel.tau": 1, "channel.paths": [{"delay": 0}]})
    study.set({"code.length": 16_200, "uncoded.receivers": ["nyquist"], "coded.receivers": []})
    study.set({"uncoded.ebn0_db": "16:0.2:24", "uncoded.max_frames": 32})
    (curve,) = study.summarise_here().curves
    bound = load_settings(study.folder / "params.yaml").matched_filter_bound
    assert any(3 * row.ber_high < bound(row.ebn0_db) for row in curve.rows)
    assert not curve.breaches


def test_a_bound_is_not_the_luckiest_of_many(study):
    """On flat fading the trellis is exact, so the truth lies above as often as below."""
    study.set(BINARY | BRIEF | {"channel.tau": 1, "channel.paths": [{"delay": 0}]})
    study.set({"coded.receivers": [], "uncoded.receivers": ["nyquist"], "uncoded.ebn0_db": 0})
    study.set({"rates": {"esn0_db": "0:0.02:0.8", "symbols": 20_000, "receivers": []}})
    bits = [rate.bits for rate in study.summarise_here().rates if rate.name == "lower bound"]
    truth = quad(lambda power: np.exp(-power) * binary_rate(power * 10**0.04), 0, 30)[0]
    assert abs(np.mean(bits) - truth) < 4 * np.std(bits) / len(bits) ** 0.5


def binary_rate(snr):
    noise, weights = np.polynomial.hermite.hermgauss(60)
    return 1 - weights @ np.logaddexp(0, -4 * (snr + snr**0.5 * noise)) / np.log(2) / np.pi**0.5


def test_a_coarse_grid_gives_the_limit_of_a_fine_one(study):
    """0.83 dB is from a direct program written apart from this one."""
    study.set(BINARY | BRIEF | {"channel.taps": [1, -1], "code.length": 4000})
    study.set({"coded.receivers": ["bcjr"], "coded.ebn0_db": 0})
    study.set({"rates": {"esn0_db": "-10:5:10", "receivers": []}})
    limit = study.summarise_here().limit
    assert abs(limit.value - 0.83) < limit.high - limit.low < 0.1


def test_a_bound_is_the_best_at_hand_and_gives_no_limit(study):
    study.set(BRIEF | {"modulation": "8-PAM", "channel.tau": 0.5, "channel.rolloff": 0.3})
    study.set({"coded.receivers": ["m-bcjr"], "coded.ebn0_db": [10, 25], "coded.max_frames": 16})
    study.set({"rates": {"esn0_db": [10, 30, 40], "symbols": 10_000, "states": 8}})
    study.set({"frame": {"edges": "continuous"}})
    found = study.summarise_here()
    bound, carried = (
        [rate.bits for rate in found.rates if rate.name == name]
        for name in ("lower bound", "m-bcjr")
    )
    assert bound[-1] == max(carried) > 2.9
    assert bound[0] > carried[0]
    assert found.limit is None
    assert "limit" not in "".join(summary_lines(found))
