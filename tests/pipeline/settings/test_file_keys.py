"""The keys that say how to read a file, from params.yaml to the stages' keys and the reports."""

import pickle

import numpy as np
import pytest

from pipeline.commands import check
from pipeline.errors import UserError
from pipeline.keys.hashing import key_of
from pipeline.keys.source import ROOT
from pipeline.report.comparison import write_comparison
from pipeline.report.summary import Study
from pipeline.settings import load_settings
from pipeline.settings.flat import readings
from pipeline.sweeps.combinations import combine
from pipeline.sweeps.labels import Labels
from pipeline.work import describe
from tests.inputs import lines_of
from tests.signals import alist_of
from tests.studies import stage_keys, summary, write_text_of

CHECKS = np.array([[1, 1, 0, 1, 1, 0], [1, 0, 1, 1, 0, 1], [0, 1, 1, 0, 1, 1]])
BASE = "channel: {tau: 0.8, rolloff: 0.3}\nmodulation: BPSK\nuncoded: {receivers: [mmse]}\n"
FILES = {
    "v.csv": "Two filters\nshort;long\n0,2;0,1\n1;1\n0,2;0,3\n0;0,1\n",
    "h.csv": "1\n0.5\n",
    "amp.csv": "in dB,out dB\n-20,-20\n-10,-10.1\n-5,-5.5\n0,-2\n5,-1\n9,-1.2\n",
    "paper.csv": "Eb/N0,BER,FER\n4,0.1,0.5\n5,0.01,0.1\n",
    "h.txt": lines_of(CHECKS),
}
LDPC = {"code.family": "ldpc", "coded.receivers": ["mmse"]}
# For each kind of file: its setting, the other changes that it needs, a key and two values of that.
KINDS = [
    ("channel.taps", "v.csv", {}, "columns", ["short", "long"]),
    ("channel.pulse", {"file": "v.csv", "samples_per_interval": 2}, {}, "columns", [1, 2]),
    ("transmitter.precoder", "v.csv", {}, "columns", [1, 2]),
    ("transmitter.amplifier", {"file": "amp.csv", "backoff_db": 6}, {}, "rows", ["2-6", "2-7"]),
    ("code.matrix", "h.txt", LDPC, "rows", ["1-2", "2-3"]),
]


@pytest.fixture
def params(tmp_path):
    for name, text in (FILES | {"params.yaml": BASE}).items():
        (tmp_path / name).write_text(text)
    return tmp_path / "params.yaml"


@pytest.mark.parametrize(("name", "setting", "others", "key", "values"), KINDS)
def test_each_key_can_be_swept_and_changes_the_work(params, name, setting, others, key, values):
    swept = combine([others | {name: setting, f"{name}.{key}": each} for each in values], params)
    assert [each.settings.flat()[f"{name}.{key}"] for each in swept] == list(map(str, values))
    assert len({each.settings.flat()[name] for each in swept}) == 2
    assert len(set(map(Labels(swept).words, swept))) == 2
    jobs = [pickle.dumps(describe.steps(each.settings)) for each in swept]
    assert not any(b"pipeline.settings.file" in job for job in jobs)  # A job needs no file.
    assert len({key_of(pickle.loads(job)) for job in jobs}) == 2


def test_a_study_without_the_keys_has_none_among_its_settings(params):
    def flat(changes):
        return load_settings(params, changes).flat()

    plain = flat({})
    files = flat(LDPC | {"code.matrix": "h.txt", "transmitter.precoder": {"file": "h.csv"}})
    assert (files["code.matrix"], files["transmitter.precoder"]) == ("h.txt", "h.csv")
    assert files.keys() == flat({"channel.taps": "h.csv"}).keys() == plain.keys()
    own = (
        flat({"transmitter.amplifier": {"file": "amp.csv", "backoff_db": 6}}).keys() - plain.keys()
    )
    amplifiers = {"file", "model", "backoff_db", "smoothness", "interpolation"}
    assert {key.rpartition(".")[2] for key in own} == amplifiers


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"colums": 1}, "channel.taps.colums is an unknown key; did you mean columns?"),
        ({"rows": "3:5"}, "channel.taps.rows: give line numbers"),
        ({"rows": "5-3"}, "channel.taps.rows: give line numbers"),
        ({"encoding": "hex"}, "channel.taps.encoding: 'hex' is unknown"),
        ({"delimiter": "dash"}, "choose from semicolon, bar, tab, comma, space"),
        ({"columns": 3}, '3 is not among the columns 1 "short", 2 "long"'),
        ({"columns": [1, 2]}, "only one column of values"),
        ({"columns": {"real": 1, "imag": 1}}, "names a column twice"),
        ({"columns": {"ber": 1}}, "name only these: values, real, imag"),
        ({"columns": 1, "units": "Np"}, "is no unit of values; choose from linear, dB, power"),
        ({"variable": "h"}, "a text file takes no key variable"),
    ],
)
def test_a_key_that_is_wrong_is_refused_by_name(params, setting, cause):
    with pytest.raises(UserError, match=cause):
        load_settings(params, {"channel.taps": {"file": "v.csv"} | setting})


def test_a_key_without_a_file_is_refused(params):
    with pytest.raises(UserError, match="no file is named, so remove rows"):
        load_settings(params, {"channel.pulse": {"shape": "rectangular", "rows": 2}})


def test_a_matrix_that_the_code_does_not_use_is_not_read(params):
    assert readings(load_settings(params, {"code.matrix": "absent.alist"})) == {}


def test_ftn_check_shows_what_was_understood(params, capsys):
    params.write_text(BASE + "transmitter: {precoder: {file: v.csv, columns: long, rows: 3-5}}")
    check.main(params, quiet=False)
    assert (
        "  transmitter.precoder: v.csv\n"
        "    Text in ascii, delimiter semicolon, decimal comma.\n"
        "    Titles and headings: lines 1-2.\n"
        "    Numbers: lines 3-5.\n"
        "    Left out: line 6.\n"
        '    Read as values: column 2 "long".\n'
        '    Left out: column 1 "short".\n'
        "    That gives 3 real values.\n"
    ) in capsys.readouterr().out


def test_editing_a_file_or_its_keys_runs_again_just_what_that_touches(study, monkeypatch):
    def changed_by(edit, *arguments):
        before = stage_keys()
        edit(*arguments)
        return {stage for stage, key in stage_keys().items() if key != before[stage]}

    def write(name, text):
        (study.folder / name).write_text(text)

    monkeypatch.chdir(study.folder)
    for name, text in (FILES | {"h.alist": alist_of(CHECKS[:2])}).items():
        write(name, text)
    changes = {"channel.taps": "h.csv", "coded.receivers": ["bcjr"], "report.overlays": "paper.csv"}
    study.set(changes | {"code": {"family": "ldpc", "matrix": "h.alist"}})
    link = {"channel", "uncoded_ber", "coded_ber", "report"}
    assert changed_by(write, "h.csv", "1\n0.4\n0.1") == link
    assert changed_by(write, "h.csv", "% mine\n1\n0.4\n0.1") == {"report"}
    assert changed_by(study.set, {"channel.taps": {"file": "h.csv", "rows": "2-3"}}) == link
    assert changed_by(write, "paper.csv", "4, 0.2") == {"report"}
    assert changed_by(write, "h.alist", alist_of(CHECKS[1::-1])) == {"coded_ber", "report"}


def test_the_reports_show_the_reading_and_an_earlier_summary_has_none(params):
    folder, brief = params.parent, {"uncoded.ebn0_db": [4], "uncoded.max_frames": 1}
    changes = (
        brief | {"transmitter": {"precoder": {"file": "v.csv", "columns": n}}} for n in (1, 2)
    )
    first, second = (summary(folder, each) for each in changes)
    second.save(folder)
    write_text_of(Study.load(folder / "study.json"), folder / "own")
    assert "Read as values: column 2" in (folder / "own/index.html").read_text()
    earlier = Study.load(ROOT / "tests/data/paper_study.json")
    assert earlier.files == {}
    studies = {"A": first, "B": second, "C": earlier}
    write_comparison(studies, dict.fromkeys(studies, "a study"), folder / "both")
    page = (folder / "both/index.html").read_text()
    assert "<td>transmitter.precoder.columns</td><td>1</td><td>2</td><td></td>" in page
    assert page.count("That gives 4 real values.") == 2
