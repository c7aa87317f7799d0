"""The report, the headline metrics, and the study's run in MLflow."""

from ftncore.tables.cells import Cells
from pipeline.files import RESULTS, write_json
from pipeline.report.publish import publish
from pipeline.report.summary import REPORTS, summarise
from pipeline.report.wording import headline
from pipeline.settings import Settings
from pipeline.stage import Metrics, run_stage
from pipeline.tracking.study_run import queue_study_run


def run(settings: Settings) -> Metrics:
    study = summarise(settings)
    publish(study, Cells(settings.constellation.pam, settings.lut.bins), REPORTS)
    write_json(RESULTS / "metrics.json", indent=2, **study.metrics())
    queue_study_run(study, REPORTS)
    print(headline(study, REPORTS), flush=True)
    return {}


if __name__ == "__main__":
    run_stage(run)
