"""The one MLflow run that stands for a whole study, made from its published report."""

import math
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from pipeline.files import existing
from pipeline.report.summary import SUMMARY, Study
from pipeline.source import key_of
from pipeline.tracking.outbox import STUDIES, Record, now


def queue_study_run(study: Study, reports: Path) -> None:
    """Put the run in the outbox. The same report always makes the same run, never a second."""
    pages = [existing(reports / name).read_text("utf-8") for name in (SUMMARY, "index.html")]
    identity = key_of(pages)[:32]
    tags = {"ftn.local_changes": str(study.local_changes).lower()}
    if study.commit:
        tags["mlflow.source.git.commit"] = study.commit
    if experiment := os.environ.get("DVC_EXP_NAME"):
        tags["dvc.experiment"] = experiment
    name, metrics = f"{study.title} #{identity[:5]}", list(_metrics(study))
    record = Record(
        STUDIES, name, study.settings, tags, metrics, "FINISHED", now(), now(), identity
    )
    with record.hold():
        shutil.copytree(reports, record.folder / "artifacts", dirs_exist_ok=True)
        record.save()


def _metrics(study: Study) -> Iterator[tuple[str, float, int]]:
    """A step must be an integer, so a curve's steps are Eb/N0 in hundredths of a decibel."""
    for curve in study.curves:
        name = re.sub(r"[^A-Za-z0-9-]", "_", curve.receiver)
        name += "" if name == curve.receiver else f"_{key_of(curve.receiver)[:4]}"
        for quantity, estimate in {"gap_db": study.gap(curve), "ebn0_db": curve.needed}.items():
            if estimate:
                yield f"{curve.link}_{quantity}/{name}", round(estimate.value, 3), 0
        for row in curve.rows:
            if row.bit_errors:
                yield (
                    f"{curve.link}_log10_ber/{name}",
                    math.log10(row.ber),
                    round(row.ebn0_db * 100),
                )
        if curve.spectral_efficiency and curve.receiver != "nyquist":
            yield f"spectral_efficiency/{curve.link}", curve.spectral_efficiency, 0
