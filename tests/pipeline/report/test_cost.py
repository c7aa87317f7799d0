"""Operations, and receivers of limited precision, in whole studies."""

import numpy as np
import pytest
from scipy.stats import norm

from ftn._results import Results
from ftncore.catalogue import RECEIVERS
from pipeline.errors import UserError
from pipeline.report.figures.of_study import chart_of
from pipeline.report.study_run import _metrics
from pipeline.report.wording import result_row
from pipeline.store.files import read_csv
from tests.studies import FLAT, summary, write_text_of

PAPER = {"channel.rolloff": 0.5, "modulation": "4-PAM"}
BRIEF = {"uncoded.ebn0_db": [8], "uncoded.max_frames": 32}
POLAR = {"code": {"length": 256, "info_bits": 192}, "uncoded": None, "lut": {"frames": 500}}
SLICER = "def detect({}, pam, noise_variance, **options):\n    return {}\n"
FROM_Z = SLICER.format("z, gram", "-2 * z / noise_variance")
FROM_Y = SLICER.format("y, taps", "-y[:, : 1 - len(taps)]")


def operations(study):
    return {curve.receiver: [cost.operations for cost in curve.costs] for curve in study.curves}


def own(folder, **sources):
    (folder / "receivers").mkdir()
    for name, source in sources.items():
        (folder / f"receivers/{name}.py").write_text(source)
    return [{"file": f"receivers/{name}.py", "options": {"width": 8, "x": 1}} for name in sources]


@pytest.mark.parametrize(
    "link",
    [
        {},
        FLAT | {"channel.antennas": {"transmit": 2, "receive": 2}, "channel.tau": 1},
        {"channel.paths": [{"delay": 0}, {"delay": 0.5}], "frame": {"cyclic_prefix": 8}},
        {"transmitter": {"precoder": "thp"}},
    ],
    ids=["fixed", "MIMO", "prefix", "THP"],
)
@pytest.mark.slow
def test_every_built_in_detector_reports_operations(tmp_path, settings_with, link):
    link = link | BRIEF | {"channel.truncation_db": -20}

    def runs(name):
        try:
            return bool(settings_with(link | {"uncoded.receivers": [name]}))
        except UserError:
            return False

    names = list(filter(runs, RECEIVERS))
    found = operations(summary(tmp_path, link | {"uncoded.receivers": names}))
    assert len(found) > 5
    assert all(count and count > 10 for (count,) in found.values()), found


def test_the_count_is_per_symbol_of_the_modulation_and_leaves_neighbours_out(tmp_path):
    def count(changes):
        link = PAPER | BRIEF | {"uncoded.receivers": ["bcjr"]} | changes
        return operations(summary(tmp_path, link))["bcjr"]

    assert count({}) == count({"frame": {"edges": "continuous"}}) == [4**3 * 23 + 37]
    assert count({"modulation": "16-QAM"}) == [2 * (4**3 * 23 + 37)]


@pytest.mark.parametrize("link", [{}, FLAT])
def test_the_nyquist_baseline_without_isi_is_charged_for_a_demapper(tmp_path, link):
    uncoded = {"receivers": ["nyquist"], "ebn0_db": 4}
    study = summary(tmp_path, link | {"modulation": "QPSK", "uncoded": uncoded})
    assert operations(study) == {"nyquist": [2 * (6 * 2 + 4)]}


def test_turbo_iterations_count_as_they_were_run(tmp_path):
    def counts(**coded):
        coded |= {"receivers": ["bcjr"], "ebn0_db": [0, 12], "max_frames": 16}
        code = {"family": "convolutional", "length": 200}
        link = PAPER | {"modulation": "BPSK", "uncoded": None, "code": code, "coded": coded}
        return operations(summary(tmp_path, link))["bcjr"]

    first, later = 137, 139  # a-priori LLRs take two more operations
    assert counts(passes=1) == [first] * 2
    assert counts(passes=6, early_stop=False) == [first + 5 * later] * 2
    noisy, clean = counts(passes=6)
    assert first + 5 * later >= noisy > clean == first + later


def test_a_users_file_states_its_own_operations(tmp_path):
    entries = own(
        tmp_path,
        by_gram=FROM_Z + "def operations(gram, pam, width): return width * pam.order",
        by_taps=FROM_Y + "def operations(taps, pam): return len(taps)",
        by_lags=FROM_Y + "def operations(gram, pam): return (gram.dense()[0] != 0).sum()",
        silent=FROM_Z,
        unrelated=FROM_Z + "def operations(a, b): return a + b",
    )
    link = PAPER | {
        "modulation": "QPSK",
        "uncoded.receivers": entries,
        "uncoded.ebn0_db": [0, 3, 6],
    }
    study = summary(tmp_path, link | {"report.target_ber": 0.05})
    found = {name: counts[0] for name, counts in operations(study).items()}
    assert found == {"by_gram": 32, "by_taps": 8, "by_lags": 8, "silent": None, "unrelated": None}
    chart = chart_of(study, "operations")
    assert {trace.name: list(trace.x) for trace in chart.traces}["by_gram"] == [32]
    assert "whose cost is not known: silent; unrelated." in chart.caption
    write_text_of(study, tmp_path / "reports")
    rows, table = read_csv(tmp_path / "reports/data/cost.csv"), Results.of(study).cost
    assert list(rows[0]) == list(table) == ["link", "receiver", "ebn0_db", "operations", "seconds"]
    assert (len(rows), table.operations.isna().sum(), (table.seconds > 0).all()) == (15, 6, True)
    assert ("uncoded_operations/by_gram", 32, 0) in list(_metrics(study))


@pytest.mark.parametrize("returned", ["None", "[1, 2]", "-3", "float('nan')", "'many'"])
def test_a_count_that_is_no_positive_number_is_refused(tmp_path, returned):
    entries = own(tmp_path, mine=FROM_Z + f"def operations(gram, pam): return {returned}")
    with pytest.raises(
        UserError, match=r"mine\.py.* from its function operations, but must return"
    ):
        summary(tmp_path, BRIEF | {"uncoded.receivers": entries})


def test_quantised_llrs_have_the_error_rate_of_their_closed_form(tmp_path):
    """Those that round to zero are guessed, for a user's receiver as for a built-in one."""
    llr, entries = {"bits": 3, "clip": 12}, [{"receiver": "nyquist"}, *own(tmp_path, mine=FROM_Z)]
    link = {"channel.tau": 1, "modulation": "BPSK", "uncoded.ebn0_db": [3]}
    link |= {"uncoded.receivers": ["bcjr", *(entry | {"llr": llr} for entry in entries)]}
    study = summary(tmp_path, link | {"uncoded.frame_errors": 1500})
    mean = 4 * 10**0.3
    expected = np.mean(norm.cdf([-2, 2], mean, (2 * mean) ** 0.5))
    exact, built_in, users = (curve.rows[0] for curve in study.curves)
    assert built_in.bit_errors == users.bit_errors > 1.3 * exact.bit_errors
    assert built_in.ber == pytest.approx(expected, rel=4 / built_in.bit_errors**0.5)
    assert not any(curve.breaches for curve in study.curves)
    assert result_row(study, study.curves[1])[1] == "n/a: weak baseline"


def test_a_receivers_bins_are_those_of_a_study_with_as_many(tmp_path):
    def counts(entries, **lut):
        coded = {"receivers": entries, "ebn0_db": [7], "max_frames": 512}
        study = summary(tmp_path, PAPER | POLAR | {"coded": coded, "lut": {"frames": 500, **lut}})
        return [curve.rows[0].bit_errors for curve in study.curves]

    usual, small = counts(["sosdr", {"name": "Small", "receiver": "sosdr", "options": {"bins": 9}}])
    assert counts(["sosdr"]) == [usual] != [small] == counts(["sosdr"], bins=9)


def test_a_capped_relaxation_has_its_own_table_and_no_warning(tmp_path, capsys):
    capped = [
        {"name": f"{cap}", "receiver": "sosdr", "options": {"max_sweeps": cap}} for cap in (1, 1000)
    ]
    coded = {"receivers": ["sosdr", *capped], "ebn0_db": [7], "max_frames": 512}
    study = summary(tmp_path, PAPER | POLAR | {"coded": coded})
    free, one, many = (curve.rows[0] for curve in study.curves)
    assert (free.uncertified, one.uncertified > 500) == (0, True)
    assert one.bit_errors > 1.2 * many.bit_errors == pytest.approx(1.2 * free.bit_errors, rel=0.02)
    assert operations(study)["1"] == [73 + 12]
    assert "duality-gap" not in capsys.readouterr().err
    tables = {table["receivers"]: np.array(table["counts"]) for table in study.tables}
    assert (
        abs(tables["1"] - tables["sosdr"]).sum() > 10 * abs(tables["1000"] - tables["sosdr"]).sum()
    )


def test_an_automatic_grid_reports_the_tables_behind_its_curve(tmp_path):
    coded = {"receivers": ["sosdr"], "frame_errors": 30}
    study = summary(tmp_path, PAPER | POLAR | {"coded": coded})
    write_text_of(study, tmp_path / "reports")
    used = [row.ebn0_db + 10 * np.log10(1.5) for row in study.curves[0].rows]
    for name in ("reports/data/tables.csv", "results/coded_tables/coded_tables.csv"):
        rows = read_csv(tmp_path / name)
        assert sorted({float(row["esn0_db"]) for row in rows}) == pytest.approx(used)
        assert {(r["modulation"], r["tau"], r["rolloff"]) for r in rows} == {
            ("4-PAM", "0.8", "0.5")
        }
    assert read_csv(tmp_path / "results/tables/tables.csv") == []
    summary(tmp_path, PAPER | POLAR | {"coded": coded | {"receivers": ["sosdr-fixed"]}})
    assert read_csv(tmp_path / "results/tables/tables.csv")[0].items() >= {"tau": "0.8"}.items()
    assert '"rolloff": 0.5' in (tmp_path / "results/tables/tables.json").read_text()


def test_a_nyquist_receiver_has_its_own_table_beside_another_pulse_at_tau_1(tmp_path):
    link = POLAR | {"modulation": "4-PAM", "channel.tau": 1}
    link |= {"channel.pulse": {"shape": "gaussian", "width": 0.5}}
    baseline = {"name": "Baseline", "receiver": "sosdr", "nyquist": True}
    alone, beside = (
        summary(tmp_path, link | {"coded": {"ebn0_db": 7, "receivers": [*others, baseline]}})
        for others in ([], ["sosdr"])
    )
    assert alone.curves[0].rows == beside.curves[1].rows
    assert [table["nyquist"] for table in beside.tables] == [False, True]
