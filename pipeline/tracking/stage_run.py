"""The MLflow run of one stage."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.tracking import provenance
from pipeline.tracking.outbox import STAGES, Record, now
from pipeline.tracking.version import exact_version


@contextmanager
def recorded(name: str, settings: dict[str, str]) -> Iterator[dict[str, float]]:
    commit, metrics = provenance.commit(), dict[str, float]()
    tags = {"ftn.version": exact_version()} | (
        {"mlflow.source.git.commit": commit} if commit else {}
    )
    record = Record(STAGES, name, settings, tags)
    with record.hold():
        record.save()
        try:
            yield metrics
            record.status = "FINISHED"
        except BaseException as error:
            record.status = "FAILED" if isinstance(error, Exception) else "KILLED"
            raise
        finally:
            record.metrics, record.end = [(*item, 0) for item in metrics.items()], now()
            record.save()
