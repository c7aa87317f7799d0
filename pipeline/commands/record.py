"""`ftn record`."""

from pipeline.environment import require_study, tracking_uri
from pipeline.errors import redact
from pipeline.report.study_run import queue_study_run
from pipeline.report.summary import REPORTS, SUMMARY, Study
from pipeline.report.wording import headline, where_to_read
from pipeline.tracking.tracker import tracker


def main() -> None:
    require_study()
    if (REPORTS / SUMMARY).exists():
        study = Study.load(REPORTS / SUMMARY)
        print(headline(study), where_to_read(REPORTS), sep="\n", flush=True)
        queue_study_run(study, REPORTS)
    with tracker() as mlflow:
        mlflow.flush()
    print(f"Recorded in MLflow at {redact(tracking_uri())}; `ftn ui` opens it.")
