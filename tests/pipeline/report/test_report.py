import csv
import re

import pytest
from scipy.io import loadmat

from pipeline.keys.source import ROOT
from pipeline.report.comparison import write_comparison
from pipeline.report.figures.folder import fill
from pipeline.report.figures.of_study import chart_of
from pipeline.report.of_study import write_study
from pipeline.report.signal import describe_signal
from pipeline.report.summary import Study
from pipeline.report.wording import headline, paper_claims
from pipeline.settings import load_settings
from pipeline.store.files import read_csv, write_csv
from tests.studies import FLAT, summary, write_text_of
from tests.studies import Study as Folder

PAPER = ROOT / "tests/data/paper_study.json"
HOSTILE = r"=1+1 <script>x</script> $\frac{ 50% a_b & #"


@pytest.fixture
def published():
    return Study.load(PAPER)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """The whole report of the frozen summary. A brief run supplies its lookup tables."""
    brief = {"uncoded.max_frames": 1, "coded.max_frames": 1, "lut.frames": 100}
    study = Folder.create(tmp_path_factory.mktemp("paper"), brief)
    paper = Study.load(PAPER)
    paper.tables = study.summarise_here().tables
    write_study(paper, study.read("params.yaml").encode(), study.folder / "reports")
    return study.folder / "reports"


def test_the_papers_claims_appear_only_at_its_settings(published):
    assert [stated for _, stated, _ in paper_claims(published)][:3] == [
        "0.1 dB",
        "0.8 dB",
        "0.5 dB",
    ]
    published.settings["channel.tau"] = "0.7"
    assert paper_claims(published) == []


def test_gaps_follow_the_chosen_reference_and_a_short_curve_says_so(published):
    sdr = published.curve("uncoded", "sdr")
    gap = published.gap(sdr).value
    published.references["uncoded"] = "sdr"
    assert published.metrics()["uncoded"]["gap_db"]["bcjr"] == pytest.approx(-gap, abs=1e-3)
    sdr.needed, sdr.remark = None, "not reached by 14 dB"
    assert published.metrics()["uncoded"]["gap_db"]["bcjr"] is None
    assert "not reached by 14 dB" in headline(published)


def test_llrs_of_the_wrong_sign_do_not_pass_for_an_error_floor(tmp_path):
    """A polar decoder turns them into one wrong bit in each frame."""
    (tmp_path / "receivers").mkdir()
    for name, sign in ("right", "1.0 - 2 *"), ("wrong", "-1.0 + 2 *"):
        source = f"def detect(z, gram, pam, noise_variance): return {sign} pam.demodulate(z)"
        (tmp_path / f"receivers/{name}.py").write_text(source)
    coded = {"receivers": ["receivers/right.py", "receivers/wrong.py"], "ebn0_db": [4, 12]}
    changes = {"channel.tau": 1, "code.length": 256, "code.info_bits": 192, "uncoded": None}
    changes |= {"coded": coded | {"max_frames": 500}, "report.target_ber": 1e-3}
    said = headline(summary(tmp_path, changes))
    assert "With your receiver wrong, nearly every coded frame is wrong even at 12 dB" in said
    assert "your receiver right" not in said


def test_a_grid_that_ends_too_soon_gets_its_cure(published):
    assert "set coded.ebn0_db to auto" not in headline(published)
    curve = published.curve("coded", "bcjr")
    curve.needed, curve.rows = None, curve.rows[:2]
    assert "set coded.ebn0_db to auto" in headline(published)
    published.settings["coded.ebn0_db"] = "auto"
    assert "set coded.ebn0_db to auto" not in headline(published)


def test_a_users_text_stays_text(published, tmp_path):
    published.title = published.curves[0].label = published.curves[0].receiver = HOSTILE
    published.curves[0].rows = [row._replace(receiver=HOSTILE) for row in published.curves[0].rows]
    write_text_of(published, tmp_path, [chart_of(published, "cost")])
    page = (tmp_path / "index.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    for name in ("data/gaps.csv", "figures/cost.csv"):
        assert (
            next(csv.DictReader((tmp_path / name).read_text().splitlines()))["receiver"]
            == f"'{HOSTILE}"
        )


def test_only_the_figures_that_change_or_are_lost_are_drawn_again(published, tmp_path):
    def drawn(*names):
        before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*.png")}
        fill(tmp_path, [chart_of(published, name) for name in names])
        return {p.stem for p in tmp_path.glob("*.png") if p.stat().st_mtime_ns != before.get(p)}

    published.curves = [curve := published.curve("uncoded", "sdr")]
    assert (drawn("fer", "cost"), drawn("fer", "cost")) == ({"fer", "cost"}, set())
    curve.seconds_per_frame *= 1.01
    assert drawn("fer", "cost") == {"cost"}
    (tmp_path / "cost.pdf").unlink()
    assert (drawn("cost"), list(tmp_path.glob("fer.*"))) == ({"cost"}, [])


def test_the_method_explains_only_what_was_run(published, tmp_path):
    published.curves = [published.curve("uncoded", "bcjr")]
    write_text_of(published, tmp_path)
    method = (tmp_path / "index.html").read_text().split("<h2>Method")[1].split("<h2>")[0]
    assert "BCJR" in method
    assert not re.search("relax|polar|(?<!than-)Nyquist(?! interval)|table", method)


def test_a_comparison_says_why_a_study_is_not_drawn(published, tmp_path):
    other = published.model_copy(deep=True)
    other.settings["channel.tau"], other.curves = "0.7", other.curves_of("coded")[-2:]
    published.curves = published.curves_of("uncoded")[-2:]
    write_comparison({"A": published, "B": other}, {"A": "a", "B": "b"}, tmp_path)
    assert (
        "B is not shown because it has no uncoded receiver" in (tmp_path / "index.html").read_text()
    )


def test_csv_text_comes_back_as_it_was(tmp_path):
    texts = ["=a", "'b", "-c", 'd,"e"']
    write_csv(tmp_path / "a.csv", ["text", "number"], [(text, -1.5) for text in texts])
    assert read_csv(tmp_path / "a.csv") == [{"text": text, "number": "-1.5"} for text in texts]


def test_matlab_gets_the_same_curves_and_tables(published, reports):
    contents = loadmat(reports / "data/study.mat", simplify_cells=True)
    assert contents["curves"][0]["ber"].tolist() == [row.ber for row in published.curves[0].rows]
    rows = [
        r for r in read_csv(reports / "data/tables.csv") if (r["esn0_db"], r["bit"]) == ("5", "0")
    ]
    assert contents["tables"][0]["fitted"][:, 0] == pytest.approx(
        [float(r["fitted"]) for r in rows]
    )


def test_the_page_stands_alone_and_its_figures_fit_a_column(reports):
    links = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', (reports / "index.html").read_text())
    assert all((reports / link).is_file() for link in links)
    pdfs = [(reports / link).read_bytes() for link in links if link.endswith(".pdf")]
    assert len(pdfs) == 7
    for pdf in pdfs:
        assert b"/MediaBox [ 0 0 252 " in pdf
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf
        assert b"/Subtype /Image" not in pdf


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"modulation": "8-PSK", "channel.carriers": {"count": 2, "spacing": 1.1}},
        {"modulation": "16-APSK", "transmitter": {"precoder": "gtmh"}, "rates": {"esn0_db": 3}},
        {"modulation": "32-APSK", "transmitter": {"amplifier": {"model": "rapp", "backoff_db": 6}}},
        {"modulation": "256-QAM", "transmitter": {"precoder": "thp"}},
        FLAT | {"modulation": "2-PAM", "channel.antennas": {"transmit": 3}},
        {"modulation": "8-PSK", "channel": {"taps": [1, "0.3j"], "tau": None, "rolloff": None}},
    ],
)
def test_every_family_of_points_and_of_signals_has_a_whole_report(tmp_path, monkeypatch, changes):
    study = summary(tmp_path, changes | {"uncoded.max_frames": 50})
    monkeypatch.chdir(tmp_path)
    study.signal = describe_signal(load_settings(), study)
    write_study(study, b"", tmp_path / "reports")
    assert changes["modulation"] in (tmp_path / "reports/index.html").read_text()
    assert Study.load(tmp_path / "reports/study.json").curves == study.curves
