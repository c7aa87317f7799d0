"""The study's own report."""

import shutil
from pathlib import Path

from pipeline.keys.hashing import key_of
from pipeline.keys.source import code_of
from pipeline.report.exports import write_gaps
from pipeline.report.page import write_page
from pipeline.report.summarising import inputs_key, summarise
from pipeline.report.summary import REPORTS, SUMMARY, Study
from pipeline.report.theory import describe_signal
from pipeline.settings import Settings
from pipeline.store.files import read_json, write_json
from pipeline.tracking import outbox
from pipeline.work.tables.description import Tables
from pipeline.work.workspace import Workspace

_DRAWN = REPORTS / "figures" / "index.json"
_UNDRAWN = {"title", "settings", "references", "commit", "local_changes", "versions"}


def publish(settings: Settings, workspace: Workspace) -> Study:
    """Figures are drawn only if they would change. The summary, last, marks the report as whole."""
    study = summarise(settings, workspace)
    study.signal = describe_signal(settings, study)
    (REPORTS / SUMMARY).unlink(missing_ok=True)
    tables = (workspace.results / "tables/tables.json").read_text()
    key = key_of(study.model_dump(exclude=_UNDRAWN), tables, code_of("pipeline.report.drawing"))
    drawn = read_json(_DRAWN) if _DRAWN.exists() else {}
    pictures = (_DRAWN.with_name(f"{each['name']}.png") for each in drawn.get("figures", []))
    if drawn.get("key") != key or not all(map(Path.exists, pictures)):
        from pipeline.report.drawing import draw  # Matplotlib is slow to import

        chosen = Tables(settings.modulation, settings.lut.bins)
        drawn = {"key": key, "figures": draw(study, chosen, workspace.results, REPORTS)}
        write_json(_DRAWN, indent=2, **drawn)
    write_gaps(study, REPORTS / "data")
    shutil.copyfile("params.yaml", REPORTS / "data/params.yaml")
    write_page("study.html", REPORTS, drawn["figures"], study=study)
    study.inputs, study.seconds = inputs_key(), outbox.stage_seconds()
    study.save(REPORTS)
    return study
