"""The one place that imports MLflow."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.request import getproxies

from filelock import FileLock

from pipeline.addresses import is_loopback, why_unreachable
from pipeline.environment import state_folder, tracking_uri
from pipeline.errors import UserError, first_line
from pipeline.tracking import outbox
from pipeline.tracking.outbox import STUDIES, Record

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
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            local = tracking_uri().startswith("sqlite:")
            artifacts = (state_folder() / "artifacts").as_uri() if local else None
            return str(self._client.create_experiment(name, artifacts, _CLASSIC_VIEW))
        if experiment.lifecycle_stage == "deleted":
            self._client.restore_experiment(experiment.experiment_id)
        return str(experiment.experiment_id)

    def open_run(self, record: Record) -> Any:
        """The record's run, created if it is not there yet."""
        experiment = self.experiment_id(record.experiment)
        for run in self._client.search_runs(
            [experiment], f"tags.`ftn.record` = '{record.identity}'"
        ):
            return run
        tags = {**record.tags, "ftn.record": record.identity}
        return self._client.create_run(experiment, record.start, tags, record.name)

    def flush(self) -> None:
        """Move every ended record from the outbox into MLflow."""
        for record in outbox.ended():
            run = self.open_run(record).info
            if run.status == "RUNNING":
                end = record.end or outbox.now()
                metrics = [self._entities.Metric(k, v, end, step) for k, v, step in record.metrics]
                params = [self._entities.Param(*item) for item in record.params.items()]
                self._client.log_batch(run.run_id, metrics, params)
                if (record.folder / "artifacts").exists():
                    self._client.log_artifacts(run.run_id, str(record.folder / "artifacts"))
                self._client.set_terminated(run.run_id, record.status, end)
            record.discard()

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
        return Path(self._client.download_artifacts(run_id, artifact, folder))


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
    """MLflow, held by one of this study's processes at a time: first runs race for the schema."""
    uri = tracking_uri()
    if is_server(uri) and not _is_proxied(uri) and (cause := why_unreachable(uri)):
        raise _unusable(cause)
    os.environ.update(_DEFAULTS | dict(os.environ) | SILENCE)
    import mlflow

    logging.disable(logging.WARNING)
    state_folder().mkdir(exist_ok=True)
    with FileLock(state_folder() / "mlflow.lock"):
        try:
            yield Tracker(mlflow)
        except (UserError, BrokenPipeError):
            raise
        except Exception as error:  # MLflow passes on those of requests, SQLAlchemy and others
            raise _unusable(first_line(error).partition(" failed with exception")[0]) from None
