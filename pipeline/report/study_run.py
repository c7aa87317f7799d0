"""The one MLflow run that stands for a whole study, made from its published report."""

import glob
import itertools
import math
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.environment import tracking_database
from pipeline.keys.hashing import key_of
from pipeline.report.summary import SUMMARY, Study
from pipeline.store.files import existing
from pipeline.tracking.database import identities
from pipeline.tracking.outbox import STUDIES, Record, asked_experiment, now
from pipeline.work.curves.files import error_rate

_ENDS = "", "_low", "_high"  # of a value and of its 95 % confidence interval


def queue_study_run(study: Study, reports: Path, same_as: Any = None) -> None:
    """Put the run in the outbox. The same report, or `same_as`, never makes a second run."""
    identity = key_of(same_as)[:32] if same_as else _identity(study, reports)
    tags = {"ftn.local_changes": str(study.local_changes).lower()}
    tags["ftn.version"] = study.versions.get("ftn", "unknown")
    if broken := [f"{curve.link} {curve.receiver}" for curve in study.curves if curve.breaches]:
        tags["ftn.breaks_a_law"] = ", ".join(broken)
    if study.commit:
        tags["mlflow.source.git.commit"] = study.commit
    if experiment := os.environ.get("DVC_EXP_NAME"):
        tags["dvc.experiment"] = experiment
    name, metrics = f"{study.title} #{identity[:5]}", list(_metrics(study))
    end = now()
    start = end - max(1, round(study.seconds * 1000))
    files = _metric_names(set(study.digests))
    params = study.settings | {
        f"sha256 {files[file][-200:]}": d for file, d in study.digests.items()
    }
    record = Record(STUDIES, name, params, tags, metrics, "FINISHED", start, end, identity)
    with record.hold():
        not_ours = shutil.ignore_patterns("sweep", "sweeps")
        shutil.copytree(reports, record.folder / "artifacts", ignore=not_ours, dirs_exist_ok=True)
        record.save()


def is_recorded(study: Study, reports: Path) -> bool:
    """For certain, and without MLflow's slow import; so never where a server has the runs."""
    with suppress(sqlite3.Error):  # MLflow then makes the database, or says what is wrong
        if (database := tracking_database()) and "id" not in (asked := asked_experiment()):
            pattern = glob.escape(asked["name"]) if asked else f"{STUDIES}*"
            return identities(database, pattern).get(_identity(study, reports), False)
    return False


def _identity(study: Study, reports: Path) -> str:
    """The first release's summaries have no `inputs`, and it knew their runs by the text."""
    summary, page = (existing(reports / n).read_text("utf-8") for n in (SUMMARY, "index.html"))
    summary = study.model_dump_json(exclude={"inputs", "seconds"}) if study.inputs else summary
    return key_of([summary, page])[:32]


def _metric_names(receivers: set[str]) -> dict[str, str]:
    """Without the signs that MLflow refuses; with a mark only where two would then be alike."""
    plain = {name: " ".join(re.sub(r"[^\w.-]|\.\.+", " ", name).split()) for name in receivers}
    taken = list(plain.values())
    return {
        name: text
        if text == name != "." or (text.strip(".") and taken.count(text) == 1)
        else f"{text} {key_of(name)[:4]}".strip()
        for name, text in plain.items()
    }


def _metrics(study: Study) -> Iterator[tuple[str, float, int]]:
    """A step must be an integer, so a curve's steps are Eb/N0 in hundredths of a decibel."""
    if study.output_backoffs_db:
        yield "output_backoff_db", study.output_backoffs_db[0], 0
    names = _metric_names({curve.receiver for curve in study.curves})
    for curve in study.curves:
        name = names[curve.receiver]
        for quantity, estimate in {"gap_db": study.gap(curve), "ebn0_db": curve.needed}.items():
            for end, value in zip(_ENDS, estimate or (), strict=False):
                yield f"{curve.link}_{quantity}{end}/{name}", round(value, 3), 0
        if curve.operations:
            yield f"{curve.link}_operations/{name}", curve.operations, 0
        for row, rate in itertools.product(curve.rows, ("ber", "fer")):
            for end, value in zip(_ENDS, error_rate(row, rate), strict=True):
                if value > 0:
                    step = round(row.ebn0_db * 100)
                    yield f"{curve.link}_log10_{rate}{end}/{name}", math.log10(value), step
        if curve.spectral_efficiency and not curve.is_nyquist:
            if study.bandwidth_name != "occupied":
                yield f"{study.bandwidth.metric}/{curve.link}", curve.spectral_efficiency, 0
            if curve.occupied_efficiency:
                yield f"spectral_efficiency_99/{curve.link}", curve.occupied_efficiency, 0
