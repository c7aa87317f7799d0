"""Publishing and verifying, as an author and a reviewer would."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from pipeline.publishing import manifest
from pipeline.tracking.version import exact_version
from tests.studies import Study

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("bundles")]

RECEIVER = """
import os
import numpy as np
import rich
from helper import scaled

def detect(z, gram, pam, noise_variance, gain=1):
    noise = np.random.default_rng(0).normal(size=z.shape) * float(os.environ.get("JITTER", 0))
    return scaled(z + noise, gain * np.load("receivers/weights.npy"))
"""
PARAMS = """\
channel: {{taps: {taps}}}
modulation: BPSK
uncoded:
  receivers: [mmse, {{name: Mine, file: receivers/mine.py}}]
  frame_errors: 100
rates: {{esn0_db: [0], symbols: 10000, receivers: []}}
report: {{target_ber: 1e-2, overlays: [../curves/their_paper.csv], reference: mmse}}
"""


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    home = tmp_path_factory.mktemp("author")
    study = Study(home / "study").without_mlflow()
    for name, text in {
        "study/receivers/mine.py": RECEIVER,
        "study/receivers/helper.py": "def scaled(z, weight):\n    return -weight * z\n",
        "study/receivers/unused.py": "",
        "study/params.yaml": PARAMS.format(taps=home / "lab/my taps.csv"),
        "lab/my taps.csv": "1\n0.3\n",
        "curves/their_paper.csv": "Eb/N0, BER\n2, 0.05\n6, 0.005\n",
    }.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    np.save(study.folder / "receivers/weights.npy", 2.0)
    study.ftn("run")
    study.ftn("sweep", "uncoded.receivers.Mine.options.gain=1,2", "seed=1,2", "--name", "gain")
    study.listed = study.ftn("publish", "../bundle")
    return study


@pytest.fixture
def reviewer(author, tmp_path):
    shutil.copytree(author.folder.parent / "bundle", tmp_path / "bundle")
    return Study(tmp_path / "bundle")


@pytest.fixture
def copy(author, tmp_path):
    """Of the study, beside the files that it names."""
    for name in ("study", "curves"):
        shutil.copytree(author.folder.parent / name, tmp_path / name)
    return Study(tmp_path / "study", **author.environment)


def test_a_bundle_has_what_it_lists_and_nothing_of_the_authors_machine(author, reviewer):
    files = json.loads(reviewer.read("bundle.json"))["files"]
    own = {name for name in files if not name.startswith(("reports/", "results/"))}
    taken = {"receivers/" + name for name in ("mine.py", "helper.py", "weights.npy")}
    taken |= {"inputs/my taps.csv", "inputs/their_paper.csv", "params.yaml", "requirements.txt"}
    assert own == {*taken, "README.md", next(reviewer.folder.glob("*.whl")).name}
    assert all(name in author.listed for name in own)
    assert {"results/sweeps/gain/sweep.csv", "reports/sweeps/gain/index.html"} < files.keys()
    for name in files:
        data = (reviewer.folder / name).read_bytes()
        assert bytes(author.folder.parent) not in data
        assert b"../curves" not in data
    assert author.read("results/uncoded_ber.csv") == reviewer.read("results/uncoded_ber.csv")
    digest = hashlib.sha256((author.folder / "receivers/weights.npy").read_bytes()).hexdigest()
    assert digest in reviewer.read("reports/index.html")
    assert digest in reviewer.read("reports/sweeps/gain/index.html")
    pins = reviewer.read("requirements.txt").splitlines()
    assert all(re.fullmatch(r"[\w-]+==[\w.]+", pin) for pin in pins)
    assert {"numba", "ray", "aiohttp", "rich"} <= {pin.partition("==")[0] for pin in pins}
    assert "ruff" not in reviewer.read("requirements.txt")


def test_the_wheel_is_this_very_ftn(reviewer, tmp_path):
    zipfile.ZipFile(next(reviewer.folder.glob("*.whl"))).extractall(site := tmp_path / "site")
    program = "import pipeline, pipeline.commands.cli as c; print(pipeline.__file__); c.main()"

    def run(*arguments):
        command = sys.executable, "-c", program, *arguments
        return subprocess.run(command, cwd=site, capture_output=True, text=True, check=True).stdout

    assert run("--version").splitlines() == [
        f"{site}/pipeline/__init__.py",
        f"ftn {exact_version()}",
    ]
    run("init", tmp_path / "new", "--example", "first")
    assert (tmp_path / "new/dvc.yaml").exists()


def test_a_bundle_repeats_from_an_empty_store_and_stays_as_it_is(author, reviewer):
    before = sorted(reviewer.folder.rglob("*"))
    for _ in range(2):
        output = reviewer.ftn("verify", ".", FTN_STORE=str(author.folder / ".ftn/store"))
        assert int(re.search(r"(\d+) chunks computed", output)[1]) > 20
        assert re.search(r"Identical: \d\d; agree within their intervals: 0; differ: 0\.", output)
        assert "sample" not in output
    assert sorted(reviewer.folder.rglob("*")) == before


@pytest.mark.parametrize("sample", [[], ["--minutes", 0.05]], ids=["whole", "sample"])
@pytest.mark.parametrize(("jitter", "verdict"), [("0.02", "agree within"), ("0.5", "differ")])
def test_a_receiver_that_behaves_otherwise_agrees_or_differs(reviewer, sample, jitter, verdict):
    output = reviewer.ftn("verify", ".", *sample, JITTER=jitter, fails=verdict == "differ")
    assert re.search(rf"reports +uncoded +Mine +{verdict}", output)
    assert re.search(r"reports +uncoded +mmse +(identical|agree)", output)
    assert ("This was a random sample of" in output) == bool(sample)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("receivers/weights.npy", "was altered"),
        ("reports/figures/ber.pdf", "was altered"),
        ("results/uncoded_ber.csv", "was altered"),
        ("receivers/numpy.py", "was added"),
        ("inputs/my taps.csv", "is missing"),
    ],
)
def test_an_altered_file_fails(reviewer, name, cause):
    with (reviewer.folder / name).open("ab") as file:
        file.write(b"\n")
    if cause == "is missing":
        (reviewer.folder / name).unlink()
    assert f"{name} {cause}" in reviewer.ftn("verify", ".", fails=True)


def forged(reviewer, name, change):
    """With a manifest to match."""
    path = reviewer.folder / name
    if path.suffix == ".json":
        change(fields := json.loads(path.read_text()))
        path.write_text(json.dumps(fields))
    elif path.suffix == ".mat":
        path.write_bytes(change(path.read_bytes()))
    else:
        path.write_text(change(path.read_text()))
    (reviewer.folder / "bundle.json").unlink()
    manifest.write_manifest(reviewer.folder)
    return reviewer.ftn("verify", ".", "--sample", fails=True)


def _fewer_errors(fields):
    fields["curves"][1]["rows"][0][4] -= 1


def _better_gap(fields):
    fields["pooled"][0]["study"]["curves"][1]["gaps"]["mmse"][0] -= 0.1


def _better_rate(fields):
    fields["curves"][1]["rows"][0][6] /= 2


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("reports/study.json", _fewer_errors, "are not the sums of their chunks"),
        ("reports/study.json", _better_rate, "do not follow from its counts"),
        ("reports/sweeps/gain/sweep.json", _better_gap, "pooled results do not follow"),
        (
            "results/uncoded_ber.csv",
            lambda text: text.replace("1", "2"),
            "does not have the numbers",
        ),
        ("reports/data/gaps.tex", lambda text: text.replace("+", "-"), "does not have the numbers"),
        (
            "reports/data/study.mat",
            lambda data: data.replace(np.float64(4).tobytes(), np.float64(3).tobytes()),
            "does not have the numbers",
        ),
        ("receivers/helper.py", lambda text: text + "# later", "made from other files"),
        ("params.yaml", lambda text: text.replace("BPSK", "QPSK"), "params.yaml is not"),
    ],
)
def test_a_forged_number_fails_though_the_manifest_matches(reviewer, name, change, cause):
    assert cause in forged(reviewer, name, change)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("receivers/helper.py", "# later", "receivers/helper.py has changed since"),
        ("params.yaml", "seed: 2", "params.yaml has changed since"),
        ("reports/study.json", " ", "its study.json was altered"),
    ],
)
def test_a_stale_report_is_not_published(copy, name, text, cause):
    with (copy.folder / name).open("a") as file:
        file.write(text)
    output = copy.ftn("publish", "../bundle", fails=True)
    assert cause in output
    assert output.endswith("  ftn run\n")
    assert sorted(path.name for path in copy.folder.parent.iterdir()) == ["curves", "study"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("helper.py", "KEY = 'a-long-secret'", "the value of the environment variable LAB_TOKEN"),
        ("helper.py", "# see https://me:pass@lab.invalid/x", "a URL with a password"),
        ("helper.py", "# trained in {}/runs", "would hold the path"),
        ("credentials.json", "", "by its name it may hold a credential"),
    ],
)
def test_a_credential_or_a_path_is_not_published(copy, name, text, cause):
    with (copy.folder / "receivers" / name).open("a") as file:
        file.write(text.format(copy.folder))
    for each in ("reports", "results"):
        shutil.rmtree(copy.folder / each)
    copy.ftn("sweep", "uncoded.ebn0_db=2", "rates=null")
    output = copy.ftn("publish", "../bundle", fails=True, LAB_TOKEN="a-long-secret")
    assert (cause in output, "a-long-secret" in output) == (True, False)
    assert not (copy.folder.parent / "bundle").exists()


def test_an_altered_or_deleted_file_of_a_report_is_written_again(copy):
    def contents():
        return {p: p.read_bytes() for p in (copy.folder / "reports").rglob("*") if p.is_file()}

    before, names = contents(), ("data/gaps.tex", "figures/ber.pdf", "index.html")
    for is_a_clone in (False, True):
        for name in (*names, "sweeps/gain/figures/ber.pdf"):
            (copy.folder / "reports" / name).write_text("altered")
        (copy.folder / "reports/figures/fer.png").unlink()
        if is_a_clone:
            shutil.rmtree(copy.folder / ".ftn/reports")
        copy.ftn("run")
        copy.ftn("sweep", "uncoded.receivers.Mine.options.gain=1,2", "seed=1,2", "--name", "gain")
        changed = {p.name for p, data in contents().items() if before.pop(p, None) != data}
        assert (changed <= {"sweep.json"}, before) == (True, {})
        before = contents()


def test_a_comparison_and_mlflow_name_the_file_that_has_changed(copy):
    del copy.environment["MLFLOW_TRACKING_URI"]
    shutil.rmtree(copy.folder / ".ftn/outbox")
    for weight in (2.0, 3.0):
        np.save(copy.folder / "receivers/weights.npy", weight)
        copy.ftn("run")
    copy.ftn("compare")
    differences = copy.read("comparison/index.html").split("that differ")[1].split("<h2>")[0]
    assert re.findall(r"<tr><td>(.*?)</td><td>SHA-256", differences) == ["receivers/weights.npy"]
    digest = hashlib.sha256((copy.folder / "receivers/weights.npy").read_bytes()).hexdigest()
    assert (
        len(recorded := copy.query("SELECT value FROM params WHERE key LIKE '%weights.npy'")) == 2
    )
    assert (digest,) in recorded
