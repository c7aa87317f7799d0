"""Which points of an error-rate curve are drawn, and how; and what MLflow is told of them."""

import math

import numpy as np
import pytest

from pipeline.keys.source import ROOT
from pipeline.report.figures import canvas, pgfplots
from pipeline.report.figures.of_study import chart_of
from pipeline.report.study_run import _metrics
from pipeline.report.summary import Study
from pipeline.settings.figures import Choices
from pipeline.settings.files.curves import Foreign
from tests.figures import curves_in
from tests.studies import summary, write_text_of


@pytest.fixture
def published():
    return Study.load(ROOT / "tests/data/paper_study.json")


def test_the_probe_for_a_floor_is_marked_and_is_not_joined(tmp_path):
    automatic = {"ebn0_db": "auto", "frame_errors": 100, "max_frames": 10**6}
    study = summary(
        tmp_path, {"uncoded": automatic | {"receivers": ["mmse"]}, "report.target_ber": 1e-3}
    )
    *full, probe = study.curves[0].rows
    assert {row.stop_reason for row in full} == {"frame_errors"}
    assert (probe.stop_reason, 0 < probe.frame_errors < 10) == ("probe", True)
    chart = chart_of(study, "ber")
    (line,) = curves_in(canvas.draw(chart).axes[0]).values()
    expected = [*(row.ber for row in full), math.nan, probe.ber]
    assert np.array_equal(line.get_ydata(), expected, equal_nan=True)
    assert len(full) + 1 in line.get_markevery()
    assert "not joined to its curve is a brief probe" in chart.caption
    assert [record["kind"] for record in chart.records].count("probe") == 1


@pytest.mark.parametrize("quantity", ["ber", "fer"])
def test_every_point_without_errors_has_the_arrow_that_the_caption_promises(tmp_path, quantity):
    study = summary(tmp_path, {"uncoded.ebn0_db": [4, 8, 30, 40], "uncoded.max_frames": 200})
    chart = chart_of(study, quantity)
    axes = canvas.draw(chart).axes[0]
    arrows = [line.get_xydata()[0] for line in axes.lines if line.get_marker() == 7]
    assert np.ravel(arrows) == pytest.approx([30, 1 - 0.025**0.005, 40, 1 - 0.025**0.005])
    assert "An arrow marks" in chart.caption
    assert pgfplots.source(chart).count("->") == 2
    study.curves[0].rows = study.curves[0].rows[:2]
    assert "arrow" not in chart_of(study, quantity).caption


def test_a_user_can_have_every_point_marked(published):
    def unmarked(**choices):
        chart = chart_of(published, "ber", Choices(link="coded", **choices))
        lines = curves_in(canvas.draw(chart).axes[0]).values()
        marked = (line.get_markevery() or line.get_xdata() for line in lines)
        return sum(len(line.get_xdata()) for line in lines) - sum(map(len, marked)), chart.caption

    assert unmarked()[0] > 5
    assert "alternate" in unmarked()[1]
    assert unmarked(markers="all")[0] == 0
    assert "alternate" not in unmarked(markers="all")[1]


@pytest.mark.parametrize(
    ("name", "label"), [("$d^2=1.09$", "$d^2=1.09$"), (r"$\frac{$ 5$", r"\$\frac{\$ 5\$")]
)
def test_an_overlays_formula_is_typeset_if_it_is_one(published, name, label):
    published.overlays = [Foreign(name, "ebn0_db", "ber", [(6, 1e-2), (8, 1e-3)], "coded")]
    assert label in curves_in(
        canvas.draw(chart_of(published, "ber", Choices(link="coded"))).axes[0]
    )


def test_a_result_cell_holds_no_sentence(published, tmp_path):
    published.curves[0].needed, published.curves[0].remark = None, "target not reached by 14 dB"
    published.doubts = ["The code has no interleaver."]
    write_text_of(published, tmp_path)
    for name, end, mark in (
        ("index.html", "</table>", "<sup>a</sup>"),
        ("data/gaps.tex", r"\end{tabular}", r"\textsuperscript{a}"),
    ):
        table, _, below = (tmp_path / name).read_text().partition(end)
        assert (mark in table, "not reached" in table) == (True, False)
        assert all(text in below for text in (mark, "not reached by 14 dB", "no interleaver"))


def test_mlflow_gets_both_error_rates_and_every_interval(published):
    found = {(name, step): value for name, value, step in _metrics(published)}
    curve = published.curve("coded", "sosdr")
    row, ends = curve.rows[2], ("", "_low", "_high")
    ber, fer = (
        [10 ** found[f"coded_log10_{q}{e}/sosdr", 700] for e in ends] for q in ("ber", "fer")
    )
    assert ber == pytest.approx([row.ber, row.ber_low, row.ber_high])
    assert fer[1] < fer[0] == pytest.approx(row.fer) and row.fer < fer[2]  # noqa: PT018
    for name, estimate in (("gap_db", published.gap(curve)), ("ebn0_db", curve.needed)):
        values = [found[f"coded_{name}{end}/sosdr", 0] for end in ends]
        assert values == pytest.approx(list(estimate), abs=5e-4)
