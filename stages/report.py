"""The headline, the report, all waiting runs into MLflow, and the chunks for `dvc push`.

It always runs, so that a fresh clone is recorded too, but writes only if its inputs have changed
or one of its files has.
"""

from contextlib import ExitStack
from pathlib import Path

from pipeline.errors import warn
from pipeline.report.intact import rewriting
from pipeline.report.signal import describe_signal
from pipeline.report.study_run import is_recorded, queue_study_run
from pipeline.report.summarising import current_study, inputs_key, keep_what_was_measured, summarise
from pipeline.report.summary import REPORTS
from pipeline.report.wording import headline, where_to_read
from pipeline.running.stage import read_key, started, write_report_key
from pipeline.running.tracked import study_store, track
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS, write_json
from pipeline.tracking import outbox
from pipeline.tracking.recording import recording
from pipeline.tracking.stage_run import recorded
from pipeline.work.curves.files import remove_partials, restore_timings
from pipeline.work.describe import STEPS
from pipeline.work.outside import stale_caveats
from pipeline.work.workspace import Workspace

if __name__ == "__main__":
    with started() as settings, ExitStack() as stack:
        write_report_key(settings)
        study, workspace = current_study(), Workspace(RESULTS, study_store())
        for link in LINKS:
            restore_timings(link, read_key(f"{link}_ber"), workspace)
        if has_news := not (study and is_recorded(study, REPORTS) and outbox.is_empty()):
            stack.enter_context(recording())
        if study:
            print(headline(study), flush=True)
        else:
            with recorded("report", settings.flat()):
                study = summarise(settings, workspace)
                print(headline(study), flush=True)
                from pipeline.report.of_study import write_study  # the headline need not wait

                study.signal = describe_signal(settings, study)
                study.inputs, study.seconds = inputs_key(), outbox.stage_seconds()
                keep_what_was_measured(study)
                with rewriting(REPORTS):
                    write_study(study, Path("params.yaml").read_bytes(), REPORTS)
        for caveat in stale_caveats(RESULTS):
            warn(caveat)
        remove_partials(RESULTS)
        write_json(RESULTS / "metrics.json", indent=2, **study.metrics())
        print(where_to_read(REPORTS), flush=True)
        if has_news:
            queue_study_run(study, REPORTS)
        track(workspace.store, map(read_key, STEPS))
