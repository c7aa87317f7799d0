"""A sweep's combinations, pooling, labels and figures, computed in this process."""

import numpy as np
import pytest
from scipy.stats import norm

from ftn._results import SweepResults
from pipeline.errors import UserError
from pipeline.report.figures import canvas, pgfplots
from pipeline.sweeps.combinations import parse, product
from pipeline.sweeps.figures.of_sweep import Figures
from pipeline.sweeps.labels import Labels
from pipeline.sweeps.notes import notes
from pipeline.sweeps.place import check_name, held
from pipeline.sweeps.pooling import pooled
from pipeline.sweeps.ranking import best_choices, contests
from pipeline.sweeps.running import summarised
from tests.figures import assert_all_in_csv, assert_legible, curves_in, needs_latex, typeset


def whole(combinations):
    return summarised(combinations, None, "")


def test_keys_go_in_step_or_say_why_they_cannot():
    values = parse(["modulation=2-PAM,4-PAM,4-PAM", "seed=1,2", "channel.tau=0.8,0.9,1"])
    rows = [tuple(row.values()) for row in product(values, ["modulation,channel.tau"])]
    assert rows[::2] == [("2-PAM", 1, 0.8), ("4-PAM", 1, 0.9), ("4-PAM", 1, 1)]
    assert len(rows) == 6
    for keys, cause in (
        ("seed,modulation", "seed has 2, modulation has 3"),
        ("seed,tau", "no values"),
    ):
        with pytest.raises(UserError, match=cause):
            product(values, [keys])


def test_seeds_are_pooled_as_one_long_run_and_never_ranked(swept):
    combinations = swept({"seed": [*range(9), 8.0], "channel.tau": [0.9]})
    (both,) = repeats = pooled(combinations)
    single = [each.study.curves[1] for each in combinations[:9]]
    curve, truth = both.study.curves[1], 10 * np.log10(norm.isf(0.005) ** 2 / 2)
    for field in ("frames", "bit_errors", "frame_errors"):
        sums = np.sum([[getattr(row, field) for row in each.rows] for each in single], axis=0)
        assert [getattr(row, field) for row in curve.rows] == sums.tolist()
    assert curve.needed.low < truth < curve.needed.high
    assert curve.needed.width < np.mean([each.needed.width for each in single]) / 2
    assert both.study.curves[0].gaps["nyquist"].width < single[0].gaps["mmse"].width / 2
    assert [len(choices) for choices in contests(repeats).values()] == [2]
    found = SweepResults(whole(combinations))
    assert (len(found.table), len(found.pooled), len(curves_in(*found.plot("ber").axes))) == (
        20,
        2,
        2,
    )


def test_only_like_targets_are_ranked(swept):
    combinations = swept({"report.target_ber": [0.02, 0.005], "channel.tau": [0.85, 0.9]})
    found = contests(combinations)
    assert list(found) == [("uncoded", "BER 2e-2"), ("uncoded", "BER 5e-3")]
    assert all(
        best_choices(choices)[-1].of.value("channel.tau") == "0.85" for choices in found.values()
    )
    for choices in found.values():
        assert sorted(each.curve.receiver for each in choices) == ["mmse", "mmse", "nyquist"]
    assert len(Figures(combinations).parts("uncoded_efficiency")[0].panels) == 2


def test_three_keys_give_panels_with_every_curve_though_none_reaches_the_target(swept, tmp_path):
    keys = {
        "channel.tau": [0.7, 0.8, 0.9],
        "channel.rolloff": [0.2, 0.5],
        "modulation": ["2PAM", "4PAM"],
    }
    combinations = swept(keys | {"report.target_ber": [1e-9]})
    found = SweepResults(whole(combinations))
    figure = found.plot()
    assert figure.axes[3].get_title() == "Uncoded, roll-off = 0.5, 4-PAM"
    assert [len(curves_in(axes)) for axes in figure.axes] == [4] * 4
    assert_legible(figure)
    (axes,) = found.plot(
        "ber", receivers="mmse", where={"modulation": "4-pam", "channel.tau": 0.9}
    ).axes
    lines = {label: list(line.get_ydata()) for label, line in curves_in(axes).items()}
    assert list(lines) == ["roll-off = 0.2", "roll-off = 0.5"]
    assert lines["roll-off = 0.5"] == [row.ber for row in combinations[-1].study.curves[0].rows]
    with pytest.raises(UserError, match="8-PAM, which was not swept"):
        found.plot("ber", where={"modulation": ["2-PAM", "8-PAM"]})
    with pytest.raises(UserError, match=r"available figures are \['ber', 'fer'\]"):
        found.plot("uncoded_efficiency")


@pytest.mark.parametrize("name", ["ber", "uncoded_channel_tau", "uncoded_channel_carriers_spacing"])
def test_nyquist_is_drawn_once_and_not_under_a_packing_that_it_does_not_have(swept, name):
    values = {"channel.carriers.count": [2], "channel.carriers.spacing": [1.1, 1.2]}
    values |= {"channel.tau": [0.85, 0.9], "uncoded.max_frames": [256], "code.length": [64]}
    (chart,) = Figures(swept(values)).parts(name)
    for panel in chart.panels:
        (nyquist,) = (trace for trace in panel.traces if trace.name == "nyquist")
        assert nyquist.label == "Nyquist"
        assert len(set(nyquist.x)) == len(nyquist.x) > 1


def test_labels_name_what_a_mapping_is_and_long_titles_stay_apart(swept):
    values = {
        "channel.carriers": [None, {"count": 2, "spacing": 1.2}],
        "channel.pulse": [None, {"shape": "gaussian", "width": 0.4}],
        "channel.truncation_db": [-20, -25],
        "uncoded.max_frames": [64],
        "code.length": [64],
    }
    figures = Figures(swept(values))
    (chart,) = figures.parts("ber")
    words = {f"{panel.title}, {t.label}" for panel in chart.panels for t in panel.traces}
    assert all(("Nyquist" in each) <= ("spacing" not in each) for each in words)
    for part in ("carriers = 2 at a spacing of 1.2", "pulse = root-raised cosine", "pulse = gau"):
        assert part in " ".join(words)
    titles = [axes.title.get_window_extent() for axes in canvas.draw(chart).axes]
    assert [box.count_overlaps(titles) for box in titles] == [1] * len(titles)
    assert len(titles) > 3


def test_the_efficiency_figure_holds_what_receiving_antennas_gain(swept):
    values = {"channel.paths": [[{"delay": 0}]], "channel.antennas.receive": [4, 8]}
    values |= {"uncoded.ebn0_db": ["-8:2:4"], "uncoded.max_frames": [128], "code.length": [32]}
    (chart,) = Figures(swept(values)).parts("uncoded_efficiency")
    (axes,) = canvas.draw(chart).axes
    assert axes.get_xlim()[0] < min(record["ebn0_low"] for record in chart.records) < -3


def test_a_label_keeps_a_key_that_goes_in_step_with_the_receivers(swept):
    values = {
        "uncoded.receivers": [["fde", "nyquist"], ["mmse", "nyquist"]],
        "channel.tau": [0.9, 0.7],
    }
    (chart,) = Figures(swept(values, "uncoded.receivers,channel.tau")).parts("ber")
    labels = {trace.name: trace.label for trace in chart.traces}
    assert labels["fde"].endswith("τ = 0.9")
    assert labels["mmse"].endswith("τ = 0.7")


def test_an_overlay_in_esn0_is_drawn_at_each_rate(swept, tmp_path):
    (tmp_path / "paper.csv").write_text("EsN0,BER\n6,0.02\n9,0.002")
    overlay = {"file": "paper.csv", "link": "uncoded"}
    (chart,) = Figures(
        swept({"modulation": ["BPSK", "4-PAM"], "report.overlays": [overlay]})
    ).parts("ber")
    starts = {trace.label: round(trace.x[0], 2) for trace in chart.traces if trace.name == "paper"}
    assert starts == {"paper, converted for 2-PAM": 6, "paper, converted for 4-PAM": 2.99}


def test_an_overlays_own_name_stays_as_it_is_in_the_csv_file(swept, tmp_path):
    (tmp_path / "paper.csv").write_text("EsN0,BER\n6,0.02\n9,0.002")
    overlay = {"file": "paper.csv", "link": "uncoded", "name": "Lee, perfect CSI"}
    figures = Figures(swept({"modulation": ["BPSK", "4-PAM"], "report.overlays": [overlay]}))
    names = {r["receiver"] for r in figures.parts("ber")[0].records if r.get("kind") == "overlay"}
    assert names == {"Lee, perfect CSI, as for 2-PAM", "Lee, perfect CSI, as for 4-PAM"}


def test_earlier_releases_labels_still_choose_and_stay_in_the_csv_files(swept):
    fixed = {"uncoded.receivers": ["mmse"], "report.target_ber": [0.02]}
    combinations = swept({"channel.truncation_db": [-20, -30]} | fixed)
    found = SweepResults(whole(combinations))
    (axes,) = found.plot("ber", labels={"truncation (dB) = -20": "Coarse"}).axes
    assert list(curves_in(axes)) == ["Coarse", "ISI truncation (dB) = -30"]
    (axes,) = found.plot("uncoded_efficiency", labels={"Shannon's limit": "Capacity"}).axes
    assert {"Capacity", "Shannon limit, real symbols"} <= {line.get_label() for line in axes.lines}
    (chart,) = Figures(combinations).parts("uncoded_efficiency")
    assert chart.records[0]["settings"] == "truncation (dB) = -20"
    limits = {record["receiver"] for record in chart.records if record["kind"] == "limit"}
    assert limits == {"Shannon's limit", "The same for real symbols", "Nyquist (closed form)"}


def test_each_figures_csv_holds_all_that_it_draws_the_rates_too(swept, tmp_path):
    rates = {"esn0_db": [0, 3], "symbols": 10_000, "states": 4, "receivers": []}
    figures = Figures(
        swept({"channel.tau": [0.8, 0.9], "rates": [rates], "uncoded.receivers": ["mmse"]})
    )
    for name in ("ber", "uncoded_efficiency", "uncoded_channel_tau", "rates", "rates_channel_tau"):
        assert_all_in_csv(*figures.parts(name), tmp_path)


@needs_latex
def test_panels_compile_across_an_ieee_page(swept, tmp_path):
    keys = {
        "channel.tau": [0.8, 0.9],
        "channel.rolloff": [0.2, 0.5],
        "modulation": ["2PAM", "4PAM"],
    }
    (chart,) = Figures(swept(keys)).parts("ber")
    typeset(tmp_path, rf"\begin{{figure*}}{pgfplots.source(chart)}\end{{figure*}}")


def paths(*delays):
    return [{"delay": delay, "power_db": -1.25} for delay in delays]


@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        ("channel.taps", [[1, 0.5], [1, 0.25]], ["taps = [1, 0.5]", "taps = [1, 0.25]"]),
        (
            "channel.taps",
            [[0.125] * 9 + [1], [0.125] * 9 + [2]],
            ["taps = […, 1]", "taps = […, 2]"],
        ),
        (
            "channel.paths",
            [None, paths(0, 1), paths(0, 1, 2)],
            ["paths = none", "2 paths", "3 paths"],
        ),
        (
            "channel.paths",
            [paths(0, 1), paths(2, 3), paths(0, 3)],
            ["paths = #1", "paths = #2", "paths = #3"],
        ),
        ("code", [{"family": "polar"}, {"family": "ldpc-5g"}], ["polar", "ldpc-5g"]),
        ("channel", [{"tau": t, "rolloff": 0.4} for t in (0.7, 1)], ["τ = 0.7", "τ = 1"]),
    ],
)
def test_lists_and_mappings_get_short_distinct_labels(checked, key, values, expected):
    combinations = checked({key: values})
    assert list(map(Labels(combinations).words, combinations)) == expected


def test_a_second_sweep_at_once_takes_a_name_that_none_has(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results/sweeps/sweep-2").mkdir(parents=True)
    with held(None) as first, held(None) as second, held("pairs") as third:
        reports = [str(place.report) for place in (first, second, third)]
    assert reports == ["reports/sweep", "reports/sweeps/sweep-3", "reports/sweeps/pairs"]
    assert "this sweep is named sweep-3" in capsys.readouterr().err
    with held(None) as again:
        assert again == first
    with pytest.raises(UserError, match="used for a folder"):
        check_name("../up")


@pytest.mark.parametrize(
    ("key", "estimation", "advice"),
    [
        ("timing_error", None, "together with channel.tau"),
        ("frequency_error", None, "sweep code.length"),
        ("frequency_error", {"pilots": 8, "every": 64}, "pilot blocks closer in time"),
    ],
)
def test_a_sweep_over_tau_says_that_its_impairments_differ(swept, key, estimation, advice):
    impaired = {f"front_end.{key}": [1e-4], "estimation": [estimation], "uncoded.max_frames": [64]}
    assert advice in " ".join(notes(whole(swept(impaired | {"channel.tau": [0.8, 1]}))))
    assert not notes(whole(swept(impaired | {"seed": [1, 2]})))


def test_a_sweep_marks_a_result_that_rests_on_the_silence_and_pools_seeds_with_the_mark(swept):
    link = {"modulation": ["256-QAM"], "channel.tau": [0.7], "code.length": [256]}
    link |= {"uncoded.receivers": [["ep"]], "uncoded.ebn0_db": [32], "seed": [1, 2]}
    combinations = pooled(swept(link | {"frame.edges": ["silence", "continuous"]}))
    assert ["‡" in each.study.curves[0].marks for each in combinations] == [True, False]
    assert sum("frame.edges: continuous" in note for note in notes(whole(combinations))) == 1


@pytest.mark.parametrize("bandwidth", ["total", "occupied", "half-power"])
def test_shannons_limit_is_drawn_only_for_a_bandwidth_that_holds_the_power(swept, bandwidth):
    combinations = swept({"report.bandwidth": [bandwidth], "channel.tau": [0.9, 1]})
    (chart,) = Figures(combinations).parts("uncoded_efficiency")
    labels = [trace.label for trace in chart.panels[0].traces]
    assert ("Shannon limit" in labels) == (bandwidth != "half-power")
