import pytest

from pipeline.execution import scheduler
from pipeline.report.summarising import summarise
from pipeline.running.study import compute
from pipeline.store.chunks import Store
from pipeline.sweeps.combinations import combine, product
from pipeline.sweeps.running import summarised
from pipeline.work.workspace import Workspace
from tests.studies import InlinePool

STUDY = """\
channel: {tau: 0.8, rolloff: 0.3}
modulation: BPSK
uncoded: {receivers: [mmse, nyquist], ebn0_db: [2, 4, 5, 6, 7], frame_errors: 100, max_frames: 1024}
report: {target_ber: 0.005}
"""


@pytest.fixture
def checked(tmp_path):
    (tmp_path / "params.yaml").write_text(STUDY)

    def check(values, *together):
        rows = values if isinstance(values, list) else product(values, together)
        return combine(rows, tmp_path / "params.yaml")

    return check


@pytest.fixture
def swept(checked, tmp_path):
    def run(values, *together):
        workspace = Workspace(tmp_path / "results", Store(str(tmp_path / "store")))
        for each in (combinations := checked(values, *together)):
            scheduler.run(compute(each.steps, workspace), workspace.store, InlinePool())
            each.study = summarise(each.settings, workspace)
        return summarised(combinations, None, "").combinations

    return run
