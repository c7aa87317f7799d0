"""A sweep's report has all that a study's has, and can be read again without its settings."""

import html
import itertools

import pandas as pd
import pytest
from scipy.io import loadmat

import ftn
from pipeline.errors import UserError
from pipeline.report.figures import canvas, pgfplots
from pipeline.report.writing import write_data
from pipeline.store.files import read_csv
from pipeline.sweeps.figures.of_sweep import Figures
from pipeline.sweeps.report import report_of, write_sweep
from pipeline.sweeps.running import summarised
from pipeline.sweeps.summary import Sweep
from tests.figures import needs_latex, typeset
from tests.studies import write_text_of

COMMAND = "ftn sweep channel.tau=0.8,0.9 <seed>"
SLICER = "def detect(z, gram, pam, noise_variance):\n    return -z\n"


def labels_of(combinations, name="ber"):
    (chart,) = Figures(combinations).parts(name)
    return list(dict.fromkeys(trace.label for trace in chart.traces)), chart.caption


def test_a_sweeps_files_are_those_of_its_studies_with_the_keys_in_front(swept, tmp_path):
    combinations = swept({"channel.tau": [0.8, 0.9], "report.reference": ["nyquist"]})
    write_sweep(
        summarised(combinations, None, COMMAND), b"the settings", sweep := tmp_path / "sweep"
    )
    write_text_of(combinations[1].study, own := tmp_path / "own")
    assert {p.name for p in (sweep / "data").iterdir()} == {
        p.name for p in (own / "data").iterdir()
    }
    for path in (own / "data").glob("*.csv"):
        rows = read_csv(sweep / "data" / path.name)
        assert [row for row in rows if row.pop("channel.tau") == "0.9"] == read_csv(path)
    for line in (own / "data/gaps.tex").read_text().splitlines():
        assert r"\raggedright" not in line or line in (sweep / "data/gaps.tex").read_text()
    curve = loadmat(sweep / "data/study.mat", simplify_cells=True)["curves"][2]
    study = combinations[1].study
    assert (curve["channel_tau"], curve["receiver"]) == (0.9, "mmse")
    assert curve["gap_db"].tolist() == list(study.gap(study.curves[0]))
    assert (sweep / "data/params.yaml").read_text() == "the settings"
    page = (sweep / "index.html").read_text()
    assert html.escape(COMMAND) in page
    assert f"{study.gap(study.curves[0]).value:+.2f} [" in page
    method = page.split("<h2>Method")[1].split("<h2>")[0]
    assert method.count("linear MMSE detector equalises") == method.count("where τ = 0.9 and") == 1
    assert "(for τ = 0.8)." in method


def test_a_saved_sweep_gives_the_same_tables_and_figures(swept, tmp_path):
    sweep = summarised(swept({"channel.tau": [0.8, 1], "seed": [1, 2]}), None, COMMAND)
    sweep.save(folder := tmp_path / "reports/sweeps/tau")
    (folder / "params.yaml").write_text("")
    fresh, loaded = ftn._results.SweepResults(sweep), ftn.load(folder)
    for name in ("table", "pooled", "uncoded", "cost"):
        pd.testing.assert_frame_equal(getattr(fresh, name), getattr(loaded, name))
    assert loaded.uncoded.columns[:3].tolist() == ["channel.tau", "seed", "receiver"]
    assert loaded.cost["channel.tau"].unique().tolist() == [0.8, 1]
    ours, theirs = Figures(sweep.pooled), Figures(Sweep.load(folder / "sweep.json").pooled)
    assert [repr(ours.parts(n)) for n in ours.names] == [repr(theirs.parts(n)) for n in ours.names]
    assert list(ftn.load(tmp_path).results) == list(fresh.results)
    sweep.save(tmp_path / "reports/sweep")
    with pytest.raises(UserError, match=r"holds several sweeps; give one of .*sweeps/tau"):
        ftn.load(tmp_path)


def test_a_receivers_key_bears_on_that_receiver_alone(swept):
    listed = [[{"name": "My / EP", "receiver": "ep"}, "mmse"]]
    key = "uncoded.receivers.My / EP.options.iterations"
    combinations = swept({"uncoded.receivers": listed, key: [1, 5]})
    expected = ["My / EP, iterations = 1", "My / EP, iterations = 5", "Linear MMSE"]
    assert labels_of(combinations)[0] == labels_of(combinations, "operations")[0] == expected
    (chart,) = Figures(combinations).parts("uncoded_uncoded_receivers_My_EP_options_iterations")
    assert [list(trace.x) for trace in chart.traces] == [[1, 5], [1, 5]]


def test_a_list_of_settings_is_labelled_by_its_links_or_by_its_titles(swept):
    rows = [
        {"modulation": "QPSK", "channel.tau": 0.8, "uncoded.receivers": ["mmse"]},
        {"modulation": "16-QAM", "channel.tau": 0.67, "uncoded.receivers": ["mmse"]},
    ]
    rows[1] |= {"uncoded.ebn0_db": [8, 12], "uncoded.frame_errors": 10}
    labels, caption = labels_of(swept(rows))
    assert labels == ["4-QAM, τ = 0.8", "16-QAM, τ = 0.67"]
    assert "also differ in uncoded.ebn0_db, uncoded.frame_errors." in caption
    names = ["The baseline of this letter", "Proposed"]
    titled = [row | {"report.title": name} for row, name in zip(rows, names, strict=True)]
    assert labels_of(swept(titled))[0] == names
    assert labels_of(swept([rows[0], rows[0] | {"uncoded.frame_errors": 10}]))[0][1].endswith(
        "= 10"
    )


@pytest.mark.parametrize("other", ["receivers", "modulation"])
def test_the_legend_lies_clear_of_the_axis_and_its_label(swept, tmp_path, other):
    (tmp_path / "receivers").mkdir()
    rows = []
    for number, tau in enumerate([0.85, 0.9, 0.95, 1]):
        (tmp_path / f"receivers/trained_at_{number}.py").write_text(SLICER)
        listed = [f"receivers/trained_at_{number * (other == 'receivers')}.py", "mmse", "dfe", "zf"]
        rows.append({"channel.tau": tau, "uncoded.receivers": [*listed, "ep", "fde", "nyquist"]})
        rows[-1] |= {"code.length": 200 + 2 * number, "seed": 1} if other != "receivers" else {}
    (chart,) = Figures(swept(rows)).parts("uncoded_channel_tau")
    figure = canvas.draw(chart)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    texts = axes.get_legend(), axes.xaxis.label, *axes.get_xticklabels()
    for first, second in itertools.combinations(texts, 2):
        assert not first.get_window_extent().overlaps(second.get_window_extent())
    assert (axes.get_xlabel() == r"$\tau$") == (other == "receivers")


@needs_latex
def test_a_long_table_and_the_figures_against_a_key_compile(swept, tmp_path):
    values = {"channel.tau": [0.7 + 0.02 * n for n in range(12)], "modulation": ["BPSK", "4-PAM"]}
    sweep = summarised(swept(values | {"uncoded.max_frames": [64]}), "a_b", COMMAND)
    write_data(report_of(sweep, b""), tmp_path)
    assert (tmp_path / "data/gaps.tex").read_text().count(r"\begin{table}") == 2
    names = "uncoded_channel_tau", "uncoded_modulation", "cost"
    sources = (pgfplots.source(Figures(sweep.pooled).parts(name)[0]) for name in names)
    figures = "".join(rf"\begin{{figure}}{source}\end{{figure}}" for source in sources)
    typeset(tmp_path, rf"\input{{data/gaps}}{figures}")
