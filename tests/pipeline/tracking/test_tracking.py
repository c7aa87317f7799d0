"""Real MLflow on SQLite, when studies move, share a database or hold a bad record."""

import contextlib
import shutil
import sqlite3
import sys
import tomllib

import pytest
import sqlalchemy

from pipeline.commands import record
from pipeline.environment import tracking_database, tracking_uri
from pipeline.errors import UserError
from pipeline.keys.source import ROOT
from pipeline.report.study_run import _metric_names
from pipeline.tracking import outbox
from pipeline.tracking.outbox import STUDIES, Record
from pipeline.tracking.tracker import tracker
from tests.studies import Study, finish


def queue(name, metric="gap"):
    run = Record(STUDIES, name, {}, {}, [(metric, 1.0, 0)], "FINISHED")
    (run.folder / "artifacts").mkdir(parents=True)
    (run.folder / "artifacts/note").write_text(name)
    run.save()


def notes(folder):
    with tracker() as mlflow:
        mlflow.flush()
        runs = mlflow.studies()
        return sorted(mlflow.download(run.run_id, "note", str(folder)).read_text() for run in runs)


def test_runs_keep_their_artifacts_whatever_the_folder_is_called_or_becomes(tmp_path, monkeypatch):
    first, second = tmp_path / "all/My study 100%25?#", tmp_path / "moved"
    first.mkdir(parents=True)
    monkeypatch.chdir(first)
    queue("old")
    assert notes(tmp_path) == ["old"]
    assert list(first.parent.iterdir()) == [first]
    shutil.move(first, second)
    monkeypatch.chdir(second)
    queue("new")
    assert notes(tmp_path) == ["new", "old"]
    assert not first.exists()

    queue("bad", metric="no = signs")
    queue("good")
    (outbox.outbox() / "damaged").mkdir()
    (outbox.outbox() / "damaged/record.json").write_text("{")
    assert notes(tmp_path) == ["good", "new", "old"]

    with tracker() as mlflow:
        mlflow._client.delete_experiment(mlflow.experiment_id(STUDIES))
    queue("after")
    assert notes(tmp_path) == ["after"]


@pytest.mark.parametrize("tables", [[], ["tags"], ["experiments", "runs"]])
def test_a_database_whose_making_was_cut_off_is_made_again(tmp_path, monkeypatch, tables):
    monkeypatch.chdir(tmp_path)
    queue("kept")
    with contextlib.closing(sqlite3.connect(tmp_path / ".ftn/mlflow.db")) as database:
        database.executescript("".join(f"CREATE TABLE {name} (name);" for name in tables))
    assert notes(tmp_path) == ["kept"]


def test_a_run_goes_to_the_experiment_that_was_asked_for_when_it_ran(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("first", "second"):
        monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", name)
        queue(name)
    assert notes(tmp_path) == ["second"]
    monkeypatch.delenv("MLFLOW_EXPERIMENT_NAME")
    assert notes(tmp_path) == []
    ((identity,),) = Study(tmp_path).query("SELECT experiment_id FROM runs WHERE name = 'first'")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", str(identity))
    queue("third")
    assert notes(tmp_path) == ["first", "third"]


def test_a_run_that_an_earlier_release_left_waiting_arrives_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    queue("old")
    (path,) = outbox.outbox().glob("*/record.json")
    path.write_text(path.read_text().replace(', "asked": {}', ""))
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "new")
    assert notes(tmp_path) == ["old"]
    assert outbox.is_empty()


def test_record_names_the_true_place_and_outlives_a_mistyped_id(tmp_path, monkeypatch, capsys):
    def said():
        Record(STUDIES, "mine", {}, {}, [], "FINISHED", identity="same").save()
        record.main()
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    (tmp_path / "params.yaml").touch()
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "999")
    with pytest.raises(UserError, match="some runs could not be recorded"):
        said()
    monkeypatch.delenv("MLFLOW_EXPERIMENT_ID")
    assert "Recorded" in said()
    with tracker() as mlflow:
        (run,) = mlflow.studies()
        mlflow._client.delete_run(run.run_id)
    assert said().startswith("The run mine was deleted")
    with tracker() as mlflow:
        mlflow._client.delete_experiment(run.experiment_id)
    assert "in the experiment 'ftn studies 2';" in said()


@pytest.mark.slow
def test_two_studies_may_first_open_one_database_at_once(tmp_path, monkeypatch):
    shared = tmp_path / "lab/.ftn/mlflow.db"
    studies = [Study.create(tmp_path / name) for name in "ab"]
    for study in studies:
        monkeypatch.chdir(study.folder)
        queue(study.folder.name)
    command, uri = (sys.executable, "-m", "pipeline", "record"), f"sqlite:///{shared}"
    for process in [study.start(*command, MLFLOW_TRACKING_URI=uri) for study in studies]:
        finish(process)
    assert sorted(Study(tmp_path / "lab").runs(STUDIES)) == [("a", "FINISHED"), ("b", "FINISHED")]


@pytest.mark.parametrize(
    ("names", "expected"),
    [(["DFE (α=0.5)", "sosdr-fixed"], ["DFE α 0.5", "sosdr-fixed"]), (["我的"], ["我的"])],
)
def test_metric_names_stay_readable(names, expected):
    assert [_metric_names(set(names))[name] for name in names] == expected


def test_metric_names_that_would_clash_are_kept_apart():
    assert len(set(_metric_names({"A+", "A=", "A", "..", "%"}).values())) == 5


def test_every_sqlalchemy_allowed_finds_a_database_with_an_odd_path(tmp_path, monkeypatch):
    """Version 2.0 does not decode the path in an address."""
    monkeypatch.setenv("DVC_ROOT", str(tmp_path / "50% of? my study"))
    assert sqlalchemy.make_url(tracking_uri()).database == str(tracking_database())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "sqlalchemy>=2.1" in project["dependencies"]
