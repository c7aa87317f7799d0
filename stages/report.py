"""The report and the headline, and all waiting runs into MLflow.

It always runs, so that a fresh clone is recorded too, but draws only if its inputs have changed.
"""

from pipeline.execution.stage import flush_records, recorded, started, write_key
from pipeline.report.summary import REPORTS, Study, current_study, summarise
from pipeline.report.wording import headline
from pipeline.settings import Settings
from pipeline.store.files import RESULTS, write_json
from pipeline.tracking.study_run import queue_study_run


def run(settings: Settings) -> Study:
    from pipeline.report.publish import publish  # Matplotlib is slow to import

    study = summarise(settings)
    publish(study, settings, REPORTS)
    return study


if __name__ == "__main__":
    with started() as settings:
        write_key("report", settings)
        if (study := current_study()) is None:
            with recorded("report", settings):
                study = run(settings)
        write_json(RESULTS / "metrics.json", indent=2, **study.metrics())
        queue_study_run(study, REPORTS)
        flush_records()
        print(headline(study, REPORTS), flush=True)
