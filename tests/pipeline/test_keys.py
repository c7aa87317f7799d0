"""What is computed again after a change, and what is not."""

import re

import numpy as np
import pytest
from ruamel.yaml import YAML

from pipeline import source
from pipeline.errors import UserError
from pipeline.settings import load_settings
from pipeline.source import ROOT
from pipeline.work.channel import Taps
from pipeline.work.curves import read_curves
from pipeline.work.streams import chunk_seed
from pipeline.work.training import plan_training

STAGES = YAML(typ="safe").load(ROOT / "dvc.yaml")["stages"]


def computed(tasks):
    return {(s.name, s.ebn0_db, task.chunk.number) for task in tasks for s in task.series}


def keys(study):
    return {series.name: series.key for series in study.plan()[0].series}


@pytest.fixture
def edit(monkeypatch):
    def append_a_line(path):
        monkeypatch.setitem(source.snapshot(), path, source.snapshot()[path] + "\n# edited")
        source.source_hash.cache_clear()

    yield append_a_line
    source.source_hash.cache_clear()


def test_a_further_point_receiver_or_limit_computes_only_what_is_new(study):
    first = computed(study.compute_here())
    assert study.compute_here() == []
    study.set({"uncoded.ebn0_db": [10, 11, 13]})
    assert {snr for _, snr, _ in computed(study.compute_here())} == {11}
    study.set({"uncoded.receivers": ["mmse", "sdr", "bcjr"]})
    assert {name for name, _, _ in computed(study.compute_here())} == {"mmse"}
    study.set({"uncoded.frame_errors": 200})
    further = computed(study.compute_here())
    assert further
    assert not further & first


@pytest.mark.parametrize(
    ("path", "changed", "retrains"),
    [
        ("ftncore/detectors/sdr/_sweeps.py", {"sdr", "sdr-refined"}, True),
        ("ftncore/detectors/sdr/conic.py", {"sdr", "sdr-refined"}, True),
        ("ftncore/detectors/_trellis.py", {"bcjr", "sdr-refined"}, False),
        ("ftncore/_simd/vectors.py", {"sdr", "sdr-refined", "bcjr", "nyquist"}, True),
        ("ftncore/codes/_successive.py", set(), False),
        ("ftncore/receivers/catalogue.py", set(), False),
        ("pipeline/report/style.py", set(), False),
    ],
)
def test_an_edit_changes_the_keys_of_just_what_runs_it(
    study, edit, monkeypatch, path, changed, retrains
):
    def training():
        return [series.key for series in plan_training(load_settings(), Taps([1], "k")).values()]

    monkeypatch.chdir(study.folder)
    before, trained = keys(study), training()
    edit(path)
    assert {name for name, key in keys(study).items() if key != before[name]} == changed
    assert (training() != trained) == retrains


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"seed": 2}, set()),
        ({"channel.tau": 0.9}, {"nyquist"}),
        ({"sdr.solver": "scs"}, {"bcjr", "nyquist"}),
        ({"code.info_bits": 100, "lut.bins": 9}, {"sdr", "sdr-refined", "bcjr", "nyquist"}),
    ],
)
def test_a_setting_changes_the_keys_of_just_what_uses_it(study, change, kept):
    before = keys(study)
    study.set(change)
    assert {name for name, key in keys(study).items() if key == before[name]} == kept


def test_every_purpose_snr_and_chunk_has_its_own_stream():
    seeds = [
        chunk_seed(seed, purpose, snr, number)
        for seed in (0, 1, 2**32)
        for purpose in ("training", "uncoded", "coded")
        for snr in (-1, 0, 1)
        for number in (0, 1)
    ]
    assert len({np.random.default_rng(seed).random() for seed in seeds}) == len(seeds)


def watches(stage, path):
    return any(path == dep or path.startswith(f"{dep}/") for dep in STAGES[stage]["deps"])


@pytest.mark.parametrize("stage", ["channel", "uncoded_sdr", "uncoded_ber", "coded_ber"])
def test_dvc_watches_all_the_code_in_a_stages_keys(stage):
    receivers = [
        f"ftncore.receivers.{name}"
        for name in ("bcjr", "ep", "mmse", "nyquist", "reduced_bcjr", "refined")
    ]
    errors = ["pipeline.work.error_chunk", "ftncore.detectors.sdr.detector", *receivers]
    modules = {
        "channel": ["ftncore.whitening"],
        "uncoded_sdr": ["pipeline.work.training_chunk"],
        "uncoded_ber": errors,
        "coded_ber": [*errors, "ftncore.codes.scheme", "ftncore.receivers.table"],
    }
    assert [path for path in source.closure(*modules[stage]) if not watches(stage, path)] == []


@pytest.mark.parametrize(
    ("path", "stages"),
    [("ftncore/codes/_list.py", ["coded_ber"]), ("pipeline/report/style.py", ["report"])],
)
def test_editing_the_decoder_or_the_report_rebuilds_no_table(path, stages):
    assert [stage for stage in STAGES if watches(stage, path)] == stages


def test_imports_run_one_way_and_ray_and_mlflow_enter_once():
    def importing(name):
        pattern = re.compile(rf"^\s*(from|import) {name}\b", re.M)
        return [path for path, text in source.snapshot().items() if pattern.search(text)]

    assert not [path for path in importing("pipeline") if path.startswith("ftncore")]
    assert all(path.startswith("stages") for path in importing("stages"))
    assert importing("ray") == ["pipeline/execution/ray_session.py"]
    assert importing("mlflow") == ["pipeline/tracking/tracker.py"]


def test_the_documented_receiver_works_and_an_edit_recomputes_it_alone(study, monkeypatch):
    example = re.search("```python\n(.*?)```", (ROOT / "docs/own-receiver.md").read_text(), re.S)[1]
    (study.folder / "receivers/dfe.py").write_text(example)
    study.set({"uncoded.receivers": ["receivers/dfe.py", "bcjr"], "uncoded.ebn0_db": 10})
    study.compute_here()
    monkeypatch.chdir(study.folder)
    dfe, bcjr = read_curves("uncoded")[0]
    assert bcjr.ber < dfe.ber < 3 * bcjr.ber
    (study.folder / "receivers/dfe.py").write_text(example + "# edited\n")
    assert {name for name, _, _ in computed(study.compute_here())} == {"dfe"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("y", r"returned the shape \(256, 131\); return \(256, 256\)"),
        ("np.full((len(y), 256), np.nan)", "returned NaN"),
        ("np.ones((len(y), 256), bool)", "returned bool"),
        ("1 / 0", "raised ZeroDivisionError on line 2"),
    ],
)
def test_a_faulty_receiver_is_named(study, body, message):
    text = f"import numpy as np\ndef detect(y, taps, pam, noise_variance): return {body}"
    (study.folder / "receivers/mine.py").write_text(text)
    study.set({"uncoded.receivers": ["bcjr", "receivers/mine.py"]})
    with pytest.raises(UserError, match=rf"the receiver mine \(receivers/mine.py\) {message}"):
        study.compute_here()
