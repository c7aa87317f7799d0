"""A study that the first release made and ran, under today's code."""

import json
import tarfile

from ruamel.yaml import YAML

import ftn
from pipeline.keys.source import ROOT
from pipeline.report.summary import Study as Summary
from pipeline.work.curves.files import read_curves
from pipeline.work.tables.files import TABLES, read_records
from tests.studies import Study


def test_it_opens_runs_upgrades_and_compares(tmp_path, monkeypatch):
    with tarfile.open(ROOT / "tests/data/released_study.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    (tmp_path / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
    study, before = Study(tmp_path), Summary.load(tmp_path / "reports/study.json")
    monkeypatch.chdir(tmp_path)
    assert read_curves(tmp_path / "results", "coded") == [
        row for c in before.curves_of("coded") for row in c.rows
    ]
    assert len(read_records(tmp_path / "results" / TABLES)) == 3
    assert len(ftn.load(tmp_path).uncoded) == 6
    old_entries, settings = study.entries(), study.read("params.yaml")
    assert f"All {len(old_entries)} entries are sound" in study.ftn("store", "verify")

    output = study.run("dvc", "repro")
    assert "dvc.yaml is brought up to this version" in output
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
    assert "brought up" not in output
    assert " 0 from the store" not in output
    study.ftn("compare")
    page = study.read("comparison/index.html")
    assert "2 studies compared" in page
    assert "<p>None.</p>" in page  # a setting that it did not have is no difference
    assert page.count("an earlier ftn made this study") == 1


def unordered(stages):
    return {
        (name, field): sorted(map(json.dumps, value)) if isinstance(value, list) else value
        for name, stage in stages.items()
        for field, value in stage.items()
    }
