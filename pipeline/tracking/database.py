"""MLflow's SQLite file: what it holds, and keeping its artifacts when a study moves."""

import contextlib
import sqlite3
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pipeline.environment import state_folder
from pipeline.tracking.outbox import STAGES, STUDIES

MADE_BY_FTN = "ftn.experiment"  # a tag of each experiment that ftn has made
_IS_OURS = (
    f"(experiments.name LIKE '{STUDIES}%' OR experiments.name LIKE '{STAGES}%' OR experiment_id IN "
    f"(SELECT experiment_id FROM experiment_tags WHERE key = '{MADE_BY_FTN}'))"
)


def artifact_folder(database: Path) -> Path:
    """Beside the database, so that a shared one depends on no single study."""
    own = database.parent == state_folder()
    return database.with_name("artifacts" if own else f"{database.stem}-artifacts")


def discard_if_unfinished(database: Path) -> None:
    """MLflow makes its first experiment last, and cannot go on from a start that was cut off."""
    if not database.exists():
        return
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as connection:
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        if "experiments" in tables:
            is_unfinished = not connection.execute("SELECT 1 FROM experiments").fetchone()
        else:
            is_unfinished = database.parent == state_folder()  # another's may hold other things
    if is_unfinished:
        database.unlink()


def identities(database: Path, experiment: str = "*") -> dict[str, bool]:
    """Of the records that have a run; and whether that has ended, in a living experiment.

    Only experiments whose names match the pattern count.
    """
    query = (
        "SELECT value, max(status != 'RUNNING' AND experiments.lifecycle_stage = 'active') FROM "
        "tags JOIN runs USING (run_uuid) JOIN experiments USING (experiment_id) "
        "WHERE key = 'ftn.record' AND experiments.name GLOB ? GROUP BY value"
    )
    with contextlib.closing(
        sqlite3.connect(f"{database.as_uri()}?mode=ro", 30, uri=True)
    ) as opened:
        return {identity: bool(ended) for identity, ended in opened.execute(query, [experiment])}


def relocate(database: Path) -> None:
    """MLflow holds absolute paths, and has no call that changes them.

    New runs go beside the database. An old run is pointed to a copy there or in this study: always
    in the study's own database, and in a shared one if its folder has gone.
    """
    folder, own = artifact_folder(database), database.parent == state_folder()
    with contextlib.closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        connection.execute(
            "UPDATE experiments SET artifact_location = ? "
            f"WHERE artifact_location LIKE 'file:%' AND artifact_location != ? AND {_IS_OURS}",
            (folder.as_uri(), folder.as_uri()),
        )
        runs = connection.execute(
            "SELECT run_uuid, artifact_uri FROM runs JOIN experiments USING (experiment_id) "
            f"WHERE artifact_uri LIKE 'file:%' AND instr(artifact_uri, ?) != 1 AND {_IS_OURS}",
            (f"{folder.as_uri()}/",),
        )
        for run, uri in runs.fetchall():
            places = [home / run / "artifacts" for home in (folder, state_folder() / "artifacts")]
            found = next((place for place in places if place.is_dir()), None)
            if found and (own or not Path(unquote(urlsplit(uri).path)).is_dir()):
                change = "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?"
                connection.execute(change, (found.as_uri(), run))
