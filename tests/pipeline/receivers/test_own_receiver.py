"""A user's receiver, with its neighbours, files and packages."""

import re

import numpy as np
import pytest

from pipeline.errors import UserError
from pipeline.keys.source import ROOT
from pipeline.receivers import packages
from tests.manual.pages import blocks
from tests.studies import computed

RECEIVER = """
import numpy as np
{}
def detect(y, taps, pam, noise_variance, **options):
    return ({}) * (1.0 - 2 * pam.demodulate(y[:, : 1 - len(taps)]))
"""


@pytest.fixture
def mine(study):
    study.set({"uncoded.receivers": ["receivers/mine.py", "nyquist"], "uncoded.ebn0_db": 10})
    study.set({"uncoded.max_frames": 8})
    return study


def write(study, files):
    for name, text in files.items():
        (study.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (study.folder / name).write_text(text)


def recomputed(study):
    return {name for name, _, _ in computed(study.compute_here())}


def is_inverted(study):
    return float(study.rows()[0]["ber"]) > 0.5


def test_the_documented_receiver_works_and_an_edit_recomputes_it_alone(study):
    page = ROOT / "docs/how-to/own-receiver.md"
    example = next(each.text for each in blocks(page) if each.file == "receivers/linear.py")
    write(study, {"receivers/linear.py": example})
    study.set({"uncoded.receivers": ["receivers/linear.py", "mmse"], "uncoded.ebn0_db": 10})
    study.compute_here()
    ours, mmse = (int(row["bit_errors"]) for row in study.rows())
    assert ours == pytest.approx(mmse, rel=0.02)
    write(study, {"receivers/linear.py": example + "# a comment\n", "receivers/other.py": "x = 1"})
    write(study, {"receivers/its_weights.txt": "1"})
    assert recomputed(study) == set()
    write(study, {"receivers/linear.py": example + "EDITED = 1\n"})
    assert recomputed(study) == {"linear"}


@pytest.mark.parametrize(
    ("head", "sign", "file", "text"),
    [
        ("import helper", "helper.SIGN", "helper.py", "SIGN = {}"),
        ("from receivers.helper import SIGN", "SIGN", "helper.py", "SIGN = {}"),
        ("from .lab.deep import SIGN", "SIGN", "lab/deep.py", "SIGN = {}"),
        ("import importlib", "importlib.import_module('he' + 'lp').SIGN", "help.py", "SIGN = {}"),
        ("", "np.loadtxt('receivers/w.txt')", "w.txt", "{}"),
        ("import pathlib", "np.loadtxt(pathlib.Path(__file__).with_name('w.txt'))", "w.txt", "{}"),
    ],
)
def test_an_edited_neighbour_or_file_gives_the_new_curve(mine, capsys, head, sign, file, text):
    write(mine, {"receivers/mine.py": RECEIVER.format(head, sign)})
    for value in (1, -1):
        write(mine, {f"receivers/{file}": text.format(value)})
        assert "mine" in recomputed(mine)
        assert is_inverted(mine) == (value < 0)
    assert "warning" not in capsys.readouterr().err


def test_options_arrive_as_keywords_and_each_entry_has_its_own(mine):
    write(mine, {"receivers/mine.py": RECEIVER.format("", "options['sign']")})
    entries = [{"name": n, "file": "receivers/mine.py", "options": {"sign": n}} for n in (-1, 1)]
    mine.set({"uncoded.receivers": entries})
    mine.compute_here()
    assert [float(row["ber"]) > 0.5 for row in mine.rows()] == [True, False]


@pytest.mark.parametrize("wrap", [lambda taps: taps, lambda taps: {"deep": [taps]}])
def test_the_order_of_a_mapping_in_the_options_counts(mine, wrap):
    sign = "list(options.get('deep', [options])[0].values())[0]"
    write(mine, {"receivers/mine.py": RECEIVER.format("", sign)})
    for given in ({"a": 1, "b": -1}, {"b": -1, "a": 1}):
        mine.set({"uncoded.receivers": [{"file": "receivers/mine.py", "options": wrap(given)}]})
        mine.compute_here()
        assert is_inverted(mine) == (next(iter(given)) == "b")


def test_an_edit_behind_a_link_to_a_folder_is_seen(mine, tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/circle").symlink_to(tmp_path / "lab")
    (mine.folder / "receivers/lab").symlink_to(tmp_path / "lab")
    mine.set({"uncoded.receivers": ["receivers/lab/net.py"]})
    write(mine, {"receivers/lab/net.py": RECEIVER.format("import beside", "beside.SIGN")})
    for value in (1, -1):
        (tmp_path / "lab/beside.py").write_text(f"SIGN = {value}")
        assert recomputed(mine) == {"net"}
        assert is_inverted(mine) == (value < 0)


def test_an_edited_installed_package_is_seen_through_another(mine, tmp_path, monkeypatch, capsys):
    site = tmp_path / "site"
    (site / "labkit").mkdir(parents=True)
    (site / "labkit/__init__.py").write_text("from labbase import SIGN")
    monkeypatch.syspath_prepend(site)
    write(mine, {"receivers/mine.py": RECEIVER.format("import labkit", "labkit.SIGN")})
    for text, inverted in (("SIGN = 1", False), ("SIGN = -1", True)):
        (site / "labbase.py").write_text(text)
        packages.describe_package.cache_clear()  # as in a new process
        assert "mine" in recomputed(mine)
        assert is_inverted(mine) == inverted
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("file", ["__init__.py", "weights.bin"])
@pytest.mark.parametrize("head", ["import bigkit", "bigkit = __import__('bigkit')"])
def test_a_large_package_counts_by_more_than_its_sizes(mine, tmp_path, monkeypatch, file, head):
    write(mine, {f"../site/bigkit/m{n}.py": "" for n in range(301)})
    write(mine, {"receivers/mine.py": RECEIVER.format(head, 1)})
    monkeypatch.syspath_prepend(tmp_path / "site")
    keys = set()
    for version in ("1.0", "1.1"):
        (tmp_path / "site/bigkit" / file).write_text(f"__version__ = '{version}'")
        packages.describe_package.cache_clear()
        keys.add(next(iter(mine.plan()[0].series)).key)
    assert len(keys) == 2


@pytest.mark.parametrize("is_installed_too", [False, True])
def test_a_package_from_a_folder_that_it_adds_is_its_own_and_is_warned_of(
    mine, tmp_path, monkeypatch, capsys, is_installed_too
):
    if is_installed_too:
        write(mine, {"../site/kit.py": "SIGN = 0"})
        monkeypatch.syspath_prepend(tmp_path / "site")
    packages.describe_package.cache_clear()
    for name, sign in (("plus", 1), ("minus", -1)):
        head = f"import sys; sys.path.insert(0, {str(tmp_path / name)!r}); import kit"
        write(mine, {f"../{name}/kit.py": f"SIGN = {sign}"})
        write(mine, {f"receivers/{name}.py": RECEIVER.format(head, "kit.SIGN")})
    mine.set({"uncoded.receivers": ["receivers/plus.py", "receivers/minus.py"]})
    for ebn0_db in (10, 11):  # the second finds it imported already
        mine.set({"uncoded.ebn0_db": ebn0_db})
        mine.compute_here()
        assert [float(row["ber"]) > 0.5 for row in mine.rows()] == [False, True]
        said = capsys.readouterr().err
        assert all(
            re.search(f"of {name} may be out of date, .* read {tmp_path / name}/kit.py,", said)
            for name in ("plus", "minus")
        )


def test_reading_elsewhere_is_warned_of_in_every_run_and_a_revision_cures_it(
    mine, tmp_path, capsys
):
    weights = tmp_path / "w.npy"
    write(mine, {"receivers/mine.py": RECEIVER.format("", f"np.load({str(weights)!r})")})
    for value in (1, -1):
        np.save(weights, value)
        mine.compute_here()
        assert f"read {weights}, outside receivers/" in capsys.readouterr().err
    assert not is_inverted(mine)
    mine.set({"uncoded.receivers": [{"file": "receivers/mine.py", "revision": 2}]})
    mine.compute_here()
    assert is_inverted(mine)


def test_a_library_installed_elsewhere_may_read_its_callers_and_its_fellows_as_pytorch_does(
    mine, tmp_path, monkeypatch, capsys
):
    library = "import inspect, importlib.metadata as m; inspect.stack(); m.version('fellow')"
    write(mine, {"../site/net.py": library, "../site/fellow-1.dist-info/METADATA": "Version: 1"})
    monkeypatch.syspath_prepend(tmp_path / "site")
    write(mine, {"receivers/mine.py": RECEIVER.format("import net", 1)})
    mine.compute_here()
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("section", ["uncoded", "rates"])
def test_reading_elsewhere_stands_in_the_report_and_is_said_without_the_stage(
    mine, tmp_path, section
):
    np.save(weights := tmp_path / "w.npy", 1)
    write(mine, {"receivers/mine.py": RECEIVER.format("", f"np.load({str(weights)!r})")})
    mine.set({"uncoded.receivers": ["mmse"], "coded.receivers": []})
    mine.set({"rates": {"esn0_db": [10], "receivers": ["mmse"], "symbols": 20000}})
    assert "outside" not in (mine.summarise_here().caveat or "")
    mine.set({f"{section}.receivers": ["mmse", "receivers/mine.py"]})
    said = (
        "the results of mine may be out of date, because your receiver or channel estimator read "
        "w.npy, outside receivers/"
    )
    assert said in mine.summarise_here().caveat
    assert said in mine.without_mlflow().stage("report")


def test_a_receiver_with_numbas_cache_runs_again_in_new_processes(mine, tmp_path):
    head = "import numba\n@numba.njit(cache=True)\ndef one(): return 1"
    write(mine, {"receivers/mine.py": RECEIVER.format(head, "one()")})
    mine.set({"uncoded.receivers": ["receivers/mine.py"]})
    script = "from tests.studies import Study; print(len(Study('.').compute_here()))"
    for seed in (1, 2):
        mine.set({"seed": seed})
        assert mine.run("python", "-c", script, PYTHONPATH=str(ROOT)) == "1\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("y", r"returned an array of shape \(256, 131\), but must return shape \(256, 256\)"),
        ("y", ".* is not named gram, so it is given the N . L whitened samples"),
        ("np.full((len(y), 256), np.nan)", "returned NaN"),
        ("np.ones((len(y), 256), bool)", "returned bool"),
        ("-y, 3", "returned a tuple of 2 values"),
        ("1 / 0", "raised ZeroDivisionError on line 2"),
        ("np.load('w.npy')", "raised FileNotFoundError.*Keep data files in the folder receivers/"),
    ],
)
def test_a_faulty_receiver_is_named(mine, body, message):
    text = f"import numpy as np\ndef detect(y, taps, pam, noise_variance): return {body}"
    write(mine, {"receivers/mine.py": text})
    with pytest.raises(UserError, match=rf"the receiver mine \(receivers/mine.py\) {message}"):
        mine.compute_here()


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("mine.py", "", "move mine.py to receivers/mine.py"),
        ("receivers/absent.py", "", "no Python file receivers/absent.py"),
        ("receivers/mine.py", "x = 1", "must define the function detect"),
        (
            "receivers/mine.py",
            "import pipeline\ndetect = 1",
            "receivers/pipeline.py has the same name",
        ),
        ("receivers/mine.py", "import bad\ndetect = 1", "receivers/bad.py is not valid Python"),
    ],
)
def test_a_file_that_cannot_serve_is_named_before_any_work(mine, file, text, message):
    write(mine, {"receivers/mine.py": text, "receivers/bad.py": "def", "receivers/pipeline.py": ""})
    mine.set({"uncoded.receivers": [file]})
    with pytest.raises(UserError, match=message):
        mine.plan()


def test_one_that_names_priors_iterates_and_one_that_does_not_is_said_to_run_once(mine):
    wrapped = """
from ftncore import BcjrDetector
def detect(y, taps, pam, noise_variance, priors):
    return BcjrDetector(taps, pam).llrs(y, noise_variance, priors)
"""
    write(mine, {"receivers/soft.py": wrapped, "receivers/mine.py": RECEIVER.format("", 1)})
    mine.set({"code": {"family": "convolutional", "length": 256}, "coded.passes": 3})
    mine.set(
        {"coded.receivers": ["receivers/soft.py", "bcjr", "receivers/mine.py"], "coded.ebn0_db": 3}
    )
    mine.compute_here(link="coded")
    passes = [row.split(",") for row in mine.read("results/coded_passes.csv").splitlines()[1:]]
    assert [row[0] for row in passes] == ["soft"] * 3 + ["bcjr"] * 3 + ["mine"]
    errors = [int(row[5]) for row in passes]
    assert errors[:3] == pytest.approx(errors[3:6], rel=0.02)
    assert errors[2] < errors[0]
    assert "mine will run without turbo iterations" in mine.ftn("check", "--quiet")


def test_complex_samples_go_only_to_a_receiver_that_says_it_takes_them(mine):
    write(mine, {"receivers/mine.py": RECEIVER.format("", 1)})
    mine.set({"modulation": "8-PSK", "coded.receivers": [], "uncoded.ebn0_db": 20})
    with pytest.raises(UserError, match="COMPLEX = True"):
        mine.compute_here()
    write(mine, {"receivers/mine.py": RECEIVER.format("COMPLEX = True", 1)})
    mine.compute_here()
    assert float(mine.rows()[0]["ber"]) < 0.05
