"""Studies that each release made and ran, under today's code."""

import json
import tarfile

import pytest
from ruamel.yaml import YAML

import ftn
from pipeline.keys.source import ROOT
from pipeline.report.summary import Study as Summary
from pipeline.work.curves.files import read_curves
from pipeline.work.tables.files import TABLES, read_records
from tests.studies import Study

pytestmark = pytest.mark.slow


def unpacked(name, folder):
    with tarfile.open(ROOT / f"tests/data/{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    (folder / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
    return Study(folder), Summary.load(folder / "reports/study.json")


def test_it_opens_runs_upgrades_and_compares(tmp_path, monkeypatch):
    study, before = unpacked("released_study", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert read_curves(tmp_path / "results", "coded") == [
        row for c in before.curves_of("coded") for row in c.rows
    ]
    assert len(read_records(tmp_path / "results" / TABLES)) == 3
    assert len(ftn.load(tmp_path).uncoded) == 6
    old_entries, settings = study.entries(), study.read("params.yaml")
    assert f"All {len(old_entries)} entries in the store are intact" in study.ftn("store", "verify")

    output = study.run("dvc", "repro")
    assert "Updated dvc.yaml for this version" in output
    assert output.count(" 0 from the store") == 3
    assert study.entries() > old_entries
    after = Summary.load(tmp_path / "reports/study.json")
    for old, new in zip(before.curves, after.curves, strict=True):
        assert all(a.ber_low < b.ber < a.ber_high for a, b in zip(old.rows, new.rows, strict=True))

    ours, theirs = (YAML(typ="safe").load(d / "dvc.yaml")["stages"] for d in (ROOT, tmp_path))
    assert theirs.pop("count")["outs"] == [{"lines.txt": {"cache": False}}]
    assert theirs["coded_ber"].pop("cmd") == f"nice {ours['coded_ber'].pop('cmd')}"
    assert unordered(theirs) == unordered(ours)
    assert "# The owner's own stage." in study.read("dvc.yaml")
    assert study.read("params.yaml") == settings

    output = study.run("dvc", "repro")
    assert "Updated dvc.yaml" not in output
    assert " 0 from the store" not in output
    study.ftn("compare")
    page = study.read("comparison/index.html")
    assert "2 studies compared" in page
    differences = page.split("that differ")[1].split("<h2>")[0]
    assert differences.count("<tr><td>") == 1  # a setting that it did not have is no difference
    assert "receivers/slicer.py</td><td>not recorded" in differences
    assert page.count("an earlier release of ftn simulated this study") == 1


def test_so_does_one_of_the_second_release_beside_files_with_ftns_names(tmp_path):
    study, before = unpacked("second_release_study", tmp_path)
    old = ftn.load(tmp_path)
    assert f"All {len(study.entries())} entries in the store are intact" in study.ftn(
        "store", "verify"
    )

    names = [tmp_path / f"{name}.py" for name in ("pipeline", "ftncore", "ftn", "signal")]
    for path in names:
        path.write_text("raise SystemExit('the owner\\'s file ran')")
    assert "Updated dvc.yaml for this version" in study.run("dvc", "repro")
    for path in names:
        path.unlink()

    after, new = Summary.load(tmp_path / "reports/study.json"), ftn.load(tmp_path)
    for first, second in zip(before.curves, after.curves, strict=True):
        pairs = zip(first.rows, second.rows, strict=True)
        assert all(a.ber_low < b.ber < a.ber_high for a, b in pairs)
    assert new.passes.groupby("receiver")["pass"].max().to_dict() == {"linear": 2, "bcjr": 2}
    for name in ("linear", "bcjr"):
        was, now = (each.rates[each.rates.name == name] for each in (old, new))
        assert len(was) == 3
        assert ((was.low.values < now.bits.values) & (now.bits.values < was.high.values)).all()
    assert "free distance 6" in study.read("reports/index.html")

    ours, theirs = (YAML(typ="safe").load(d / "dvc.yaml")["stages"] for d in (ROOT, tmp_path))
    assert theirs.pop("count")["deps"] == ["results/rates.csv"]
    assert theirs["uncoded_ber"].pop("params") == ["seed"]
    theirs["uncoded_ber"]["deps"].remove("receivers")
    assert unordered(theirs) == unordered(ours)

    study.ftn("compare")
    assert "2 studies compared" in study.read("comparison/index.html")


def test_one_of_the_third_release_opens_and_its_spoilt_chunks_enter_no_result(tmp_path):
    """Its receiver scaled the constellation that `mmse` then used."""
    study, before = unpacked("third_release_study", tmp_path)
    assert ftn.load(tmp_path).uncoded.query("receiver == 'mmse'").ber.min() > 0.15
    assert f"All {len(study.entries())} entries in the store are intact" in study.ftn(
        "store", "verify"
    )
    (tmp_path / ".dvc/tmp").mkdir()
    (tmp_path / ".dvc/tmp/rwlock").touch()  # as DVC leaves it if it is killed at the wrong moment

    output = study.ftn("run")
    assert "Updated dvc.yaml for this version" in output
    assert output.count(" 0 from the store") == 3
    after, rows = Summary.load(tmp_path / "reports/study.json"), study.rows()
    assert after.curves_of("coded")[0].rows == before.curves_of("coded")[0].rows
    ours, theirs = (YAML(typ="safe").load(d / "dvc.yaml")["stages"] for d in (ROOT, tmp_path))
    assert theirs.pop("count")["deps"] == ["results/coded_ber.csv"]
    assert theirs == ours
    assert "results/chunks" in study.read("dvc.lock")
    study.ftn("compare")
    assert "2 studies compared" in study.read("comparison/index.html")

    study.set({"uncoded.receivers": ["mmse"]})
    assert study.compute_here(store=tmp_path / "empty")
    assert study.rows() == rows[2:]
    assert float(rows[3]["ber"]) < 0.005


def unordered(stages):
    return {
        (name, field): sorted(map(json.dumps, value)) if isinstance(value, list) else value
        for name, stage in stages.items()
        for field, value in stage.items()
    }
