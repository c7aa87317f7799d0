"""The report and the headline, and all waiting runs into MLflow.

It always runs, so that a fresh clone is recorded too, but writes only if its inputs have changed.
"""

from pipeline.report.publish import publish
from pipeline.report.study_run import queue_study_run
from pipeline.report.summarising import current_study
from pipeline.report.summary import REPORTS
from pipeline.report.wording import headline
from pipeline.running.stage import started, write_report_key
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS, write_json
from pipeline.tracking.recording import recording
from pipeline.tracking.stage_run import recorded
from pipeline.work.curves.files import remove_partials
from pipeline.work.workspace import Workspace

if __name__ == "__main__":
    with started() as settings:
        with recording():
            write_report_key(settings)
            if (study := current_study()) is None:
                with recorded("report", settings.flat()):
                    study = publish(settings, Workspace(RESULTS, Store()))
            remove_partials(RESULTS)
            write_json(RESULTS / "metrics.json", indent=2, **study.metrics())
            queue_study_run(study, REPORTS)
        print(headline(study, REPORTS), flush=True)
