"""What figures show, read back from Matplotlib's own artists, their CSV files and LaTeX."""

import matplotlib
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import ftn
from ftn._results import Results
from pipeline.errors import UserError
from pipeline.keys.source import ROOT
from pipeline.report.figures import canvas, fonts, pgfplots
from pipeline.report.figures.chart import Chart, Look, Panel, Trace
from pipeline.report.figures.files import save
from pipeline.report.figures.of_study import MAKERS, chart_of
from pipeline.report.of_study import _idle_choices
from pipeline.report.summary import Study
from pipeline.settings import load_settings
from pipeline.settings.figures import STUDY_FIGURES, Choices
from pipeline.settings.files.curves import Foreign
from tests.figures import assert_all_in_csv, assert_legible, curves_in, needs_latex, typeset
from tests.studies import stage_keys, write_text_of

ODD = [
    r"=1+1 $\frac{ 50% a_b & #",
    "_hidden",
    '[x], {y} ~ ^ <|> "q"',
    "Ждан 本文 τ ≤ 0.8 é ą",
    "long " * 30,
]


@pytest.fixture
def published():
    return Study.load(ROOT / "tests/data/paper_study.json")


def with_curves(study, names, apart_db):
    """Copies of one curve."""
    first = study.curve("uncoded", "sdr")
    study.curves = [
        first.model_copy(
            update={
                "receiver": name,
                "label": name,
                "rows": [
                    r._replace(receiver=name, ebn0_db=r.ebn0_db + n * apart_db) for r in first.rows
                ],
            }
        )
        for n, name in enumerate(names)
    ]
    return study


@pytest.mark.slow
@pytest.mark.parametrize("apart_db", [0, 0.05, 0.5])
def test_twelve_curves_are_told_apart_in_grey_and_no_marker_hides_another(published, apart_db):
    names = ["bcjr", "ep", "nyquist", *"ABCDEFGHI"]
    figure = Results.of(with_curves(published, names, apart_db)).plot()
    assert len(curves_in(figure.axes[0])) == 12
    assert_legible(figure)


def test_notes_of_points_that_crowd_do_not_overlap():
    x, y = [0, 5, 5.01, 5.02, 5, 5, 10], [0, 1, 1, 1, 1.01, 1.05, 2]
    crowd = Trace("Choices", Look(marker="o", dash=None), x, y, notes=[*"ABCDE", "10", "11"])
    (axes,) = canvas.draw(Chart("crowd", "", [Panel([crowd], "x", "y")], [])).axes
    boxes = [text.get_window_extent().padded(-1) for text in axes.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 7


def test_the_settings_know_every_figure():
    assert tuple(MAKERS) == STUDY_FIGURES


def test_links_part_into_panels_only_when_they_crowd(published, tmp_path):
    results = Results.of(published)
    crowded, roomy = results.plot(), results.plot(receivers=["bcjr", "nyquist"])
    assert [axes.get_title() for axes in crowded.axes] == ["Uncoded", "Coded"]
    assert list(curves_in(*roomy.axes))[::2] == ["Uncoded: BCJR", "Coded: BCJR"]
    for figure in (crowded, roomy):
        assert_legible(figure)
    write_text_of(published, tmp_path)
    assert "ours" not in (tmp_path / "index.html").read_text().split("<h2>Signal")[0]


@pytest.mark.parametrize("name", ["ber", "fer", "cost"])
def test_a_figures_csv_holds_all_that_it_draws(published, tmp_path, name):
    published.overlays = [Foreign("paper", "ebn0_db", name, [(5.5, 0.03), (7.25, 1e-3)], None)]
    assert_all_in_csv(chart_of(published, name), tmp_path)


def test_a_figures_csv_can_be_laid_over_another_study(published, study):
    save(chart_of(published, "ber"), study.folder)
    settings = load_settings(study.folder / "params.yaml", {"report.overlays": "ber.csv"})
    ((curves, cautions),) = ((each.curves, each.cautions) for each in settings.report.overlays)
    assert (len(curves), cautions) == (2 * len(published.curves), [])
    found = next(c for c in curves if (c.name, c.quantity) == ("ber: coded, bcjr", "ber"))
    assert found.points == [(row.ebn0_db, row.ber) for row in published.curve("coded", "bcjr").rows]


def test_python_chooses_curves_labels_colours_and_limits_in_axes_of_its_own(published):
    before, (ax, other) = dict(matplotlib.rcParams), Figure().subplots(2)
    choices = {"labels": {"sosdr": r"$\alpha$"}, "colors": {"bcjr": (1, 0, 0)}, "xlim": (6, 9)}
    figure = Results.of(published).plot(link="coded", receivers=["bcjr", "sosdr"], ax=ax, **choices)
    assert (figure, ax.get_xlim(), len(other.lines), len(ax.lines)) == (ax.figure, (6, 9), 0, 2)
    assert [text.get_text() for text in ax.get_legend().texts] == ["BCJR", r"$\alpha$"]
    assert to_hex(ax.lines[0].get_color()) == "#ff0000"
    assert list(ax.lines[1].get_ydata()) == [r.ber for r in published.curve("coded", "sosdr").rows]
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("name", "earlier", "todays"),
    [
        ("bcjr-reduced", "Reduced BCJR (not exact)", "Reduced-state BCJR"),
        ("ep with the channel known", "Expectation propagation, channel known", "perfect CSI"),
    ],
)
def test_an_earlier_releases_label_still_names_its_curve(published, name, earlier, todays):
    results, red = Results.of(with_curves(published, [name], 0)), {earlier: "red"}
    ((label, line),) = curves_in(*results.plot(colors=red).axes).items()
    assert (label.endswith(todays), to_hex(line.get_color())) == (True, "#ff0000")
    ((label, line),) = curves_in(*results.plot(colors=red, labels={earlier: "Mine"}).axes).items()
    assert (label, to_hex(line.get_color())) == ("Mine", "#ff0000")
    published.choices = {"": Choices(colors=red)}
    assert list(_idle_choices(published, [chart_of(published, "ber")])) == []


def test_the_settings_choose_the_same_and_run_only_the_report(published, study, monkeypatch):
    monkeypatch.chdir(study.folder)
    before, style = stage_keys(), study.folder / "mine.mplstyle"
    style.write_text("font.size: 13  # large\naxes.prop_cycle: cycler(color=['00ff00', '0000ff'])")
    figures = {"ber": {"link": "coded", "receivers": ["sosdr", "bcjr"], "ylim": [1e-4, None]}}
    study.set({"report": {"labels": {"sosdr": "Mine"}, "style": style.name, "figures": figures}})
    assert {stage for stage, key in stage_keys().items() if key != before[stage]} == {"report"}
    published.choices, before = load_settings().report.choices, stage_keys()
    published.save(study.folder)
    (axes,) = ftn.load(study.folder).plot(colors={"bcjr": "red"}).axes
    colours = {label: to_hex(line.get_color()) for label, line in curves_in(axes).items()}
    assert colours == {"Mine": "#00ff00", "BCJR": "#ff0000"}
    assert (axes.get_ylim()[0], axes.xaxis.label.get_size()) == (1e-4, 13)
    style.write_text("font.size: 12")
    assert stage_keys()["report"] != before["report"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"receivers": ["bjcr"]}, "did you mean bcjr"),
        ({"labels": {"nobody": "x"}}, "no curve 'nobody'"),
        ({"link": "uncoded", "receivers": "sosdr"}, "for the selected curves"),
        ({"colors": {"bcjr": "rouge"}}, "give a name"),
        ({"labels": {"bcjr": r"$\frac$"}}, "cannot typeset"),
        ({"style": "ggplt"}, "did you mean ggplot"),
        ({"style": [3]}, "3 is not a Matplotlib style"),
        ({"xlim": (9, 4)}, "the lower limit first"),
        ({"ylim": (0, 1)}, "logarithmic"),
        ({"colour": {}}, "did you mean colors"),
        ({"ax": 3}, "Matplotlib's axes"),
    ],
)
def test_a_bad_choice_gets_its_cause(published, study, choices, message):
    with pytest.raises(UserError, match=message):
        Results.of(published).plot(**choices)
    if not choices.keys() & {"receivers", "ax"} and "nobody" not in message:
        with pytest.raises(UserError, match=message):
            load_settings(study.folder / "params.yaml", {"report.figures.ber": choices})


def test_a_name_stays_text_and_one_that_no_font_can_draw_is_warned_of(published, capsys):
    hieroglyph = "\U00013000"
    figure = canvas.draw(chart_of(with_curves(published, [*ODD[:2], hieroglyph], 1), "ber"))
    shown = [text.get_text().strip() for text in figure.axes[0].get_legend().texts]
    assert shown[:2] == [ODD[0].replace("$", r"\$"), "_hidden"]
    has_font = len(fonts.families_for(hieroglyph, ("STIXGeneral", "DejaVu Sans"))) > 2
    assert (f"no installed font has {hieroglyph}" in capsys.readouterr().err) != has_font


@needs_latex
def test_the_figure_and_the_gap_table_compile_in_ieeetran_and_fit_its_column(published, tmp_path):
    published.title = "".join(ODD[:4])
    for curve, name in zip(published.curves, ODD, strict=False):
        curve.receiver = curve.label = name
    published.curves[0].needed, published.curves[0].remark = None, "too noisy to tell; " * 6
    published.curves[1].breaches = ["50 % worse"]
    published.curves[2].rows[-1] = (
        published.curves[2].rows[-1]._replace(bit_errors=0, ber_high=1e-6)
    )
    write_text_of(published, tmp_path)
    source = pgfplots.source(chart_of(published, "ber"))
    typeset(tmp_path, rf"\input{{data/gaps}}\begin{{figure}}{source}\end{{figure}}")
    for row in published.curve("coded", "bcjr").rows:
        assert f"({row.ebn0_db:g},{row.ber:.6g})" in source
