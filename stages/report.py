"""The headline, then the report, and all waiting runs into MLflow.

It always runs, so that a fresh clone is recorded too, but writes only if its inputs have changed.
"""

from contextlib import ExitStack

from pipeline.report.study_run import is_recorded, queue_study_run
from pipeline.report.summarising import current_study, summarise
from pipeline.report.summary import REPORTS
from pipeline.report.wording import headline, where_to_read
from pipeline.running.stage import started, write_report_key
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS, write_json
from pipeline.tracking import outbox
from pipeline.tracking.recording import recording
from pipeline.tracking.stage_run import recorded
from pipeline.work.curves.files import remove_partials
from pipeline.work.workspace import Workspace

if __name__ == "__main__":
    with started() as settings, ExitStack() as stack:
        write_report_key(settings)
        study = current_study()
        if has_news := not (study and is_recorded(study, REPORTS) and outbox.is_empty()):
            stack.enter_context(recording())
        if study:
            print(headline(study), flush=True)
        else:
            with recorded("report", settings.flat()):
                study = summarise(settings, Workspace(RESULTS, Store()))
                print(headline(study), flush=True)
                from pipeline.report.publish import publish  # the headline need not wait for it

                publish(settings, study)
        remove_partials(RESULTS)
        write_json(RESULTS / "metrics.json", indent=2, **study.metrics())
        print(where_to_read(REPORTS), flush=True)
        if has_news:
            queue_study_run(study, REPORTS)
