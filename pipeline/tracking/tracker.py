"""The one place that imports MLflow."""

import itertools
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import getproxies

from filelock import FileLock

from pipeline.environment import state_folder, tracking_database, tracking_uri
from pipeline.errors import UserError, first_line, warn
from pipeline.execution.addresses import is_loopback, why_unreachable
from pipeline.tracking import outbox
from pipeline.tracking.database import artifact_folder, identities, relocate
from pipeline.tracking.outbox import STAGES, STUDIES, Record

SILENCE = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "5",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
_CLASSIC_VIEW = {"mlflow.experimentKind": "custom_model_development"}


class Tracker:
    def __init__(self, mlflow: Any) -> None:
        self._entities = mlflow.entities
        self._client = mlflow.MlflowClient(tracking_uri())

    def experiment_id(self, name: str) -> str:
        """A deleted experiment stays deleted, with its runs, and a numbered one takes its place."""
        for title in itertools.chain([name], (f"{name} {n}" for n in itertools.count(2))):
            experiment = self._client.get_experiment_by_name(title)
            if experiment is None or experiment.lifecycle_stage != "deleted":
                break
        if experiment is not None:
            return str(experiment.experiment_id)
        database = tracking_database()
        artifacts = artifact_folder(database).as_uri() if database else None
        return str(self._client.create_experiment(title, artifacts, _CLASSIC_VIEW))

    def flush(self) -> None:
        """Move every ended record from the outbox into MLflow. One that fails stays behind."""
        experiments = {name: self.experiment_id(name) for name in (STUDIES, STAGES)}
        known = identities(database) if (database := tracking_database()) else None
        for record in outbox.ended():
            is_new = known is not None and record.identity not in known  # a search reads all runs
            try:
                self._send(record, experiments[record.experiment], is_new)
            except Exception as error:
                self.experiment_id(STUDIES)  # raises if MLflow itself has gone
                warn(
                    f"the run {record.name} could not be recorded ({first_line(error)}). `ftn "
                    f"record` tries again; delete {record.folder} to give it up."
                )
            else:
                record.discard()

    def _send(self, record: Record, experiment: str, is_new: bool) -> None:
        same, deleted_too = f"tags.`ftn.record` = '{record.identity}'", self._entities.ViewType.ALL
        found = [] if is_new else self._client.search_runs([experiment], same, deleted_too)
        tags = {**record.tags, "ftn.record": record.identity}
        run = (found or [self._client.create_run(experiment, record.start, tags, record.name)])[0]
        if run.info.status != "RUNNING" or run.info.lifecycle_stage == "deleted":
            return
        identity, end = run.info.run_id, record.end or record.start
        metrics = [self._entities.Metric(k, v, end, step) for k, v, step in record.metrics]
        params = [self._entities.Param(*item) for item in record.params.items()]
        self._client.log_batch(identity, metrics, params)
        if (record.folder / "artifacts").exists():
            self._client.log_artifacts(identity, str(record.folder / "artifacts"))
        self._client.set_terminated(identity, record.status, end)

    def studies(self) -> list[Any]:
        """The `info` of each study's run, the latest first."""
        experiments, found = [self.experiment_id(STUDIES)], []
        page = self._client.search_runs(experiments, "status = 'FINISHED'")
        found += page
        while page.token:
            page = self._client.search_runs(
                experiments, "status = 'FINISHED'", page_token=page.token
            )
            found += page
        return [run.info for run in found]

    def download(self, run_id: str, artifact: str, folder: str) -> Path:
        try:
            return Path(self._client.download_artifacts(run_id, artifact, folder))
        except Exception as error:
            raise UserError(
                f"the run {run_id} has lost its {artifact} ({first_line(error)}); choose other "
                "runs, or put its folder back in .ftn/artifacts"
            ) from None


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def _is_proxied(uri: str) -> bool:
    return not is_loopback(uri) and bool({uri.partition(":")[0], "all"} & set(getproxies()))


def _unusable(cause: str) -> UserError:
    return UserError(
        f"MLflow at {tracking_uri()} cannot be used ({cause}). Results are kept. Check "
        "MLFLOW_TRACKING_URI, then run `ftn record` to record them."
    )


@contextmanager
def tracker() -> Iterator[Tracker]:
    """MLflow, held by one process at a time: first runs race for the schema."""
    uri = tracking_uri()
    if is_server(uri) and not _is_proxied(uri) and (cause := why_unreachable(uri)):
        raise _unusable(cause)
    os.environ.update(_DEFAULTS | dict(os.environ) | SILENCE)
    import mlflow

    logging.disable(logging.WARNING)
    database = tracking_database()
    lock = database.with_suffix(".lock") if database else state_folder() / "mlflow.lock"
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            opened = Tracker(mlflow)
            if database:
                relocate(database, (STUDIES, STAGES))
            yield opened
    except (UserError, BrokenPipeError):
        raise
    except Exception as error:  # MLflow passes on those of requests, SQLAlchemy and others
        raise _unusable(first_line(error).partition(" failed with exception")[0]) from None
