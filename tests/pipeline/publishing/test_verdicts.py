"""What counts as the same curve."""

import pytest

from ftncore.analysis.statistics import Estimate
from pipeline.publishing.verdicts import AGREES, DIFFERS, IDENTICAL, verdicts
from tests.studies import summary


@pytest.mark.parametrize(("gap_db", "verdict"), [(0.005, AGREES), (0.05, DIFFERS)])
def test_a_gap_must_agree_though_each_curve_agrees_by_itself(tmp_path, gap_db, verdict):
    uncoded = {"receivers": ["mmse", {"name": "Twin", "receiver": "mmse"}], "ebn0_db": [2, 4, 6, 8]}
    published = summary(tmp_path, {"uncoded": uncoded, "report.target_ber": 1e-2})
    again = published.model_copy(deep=True)
    twin = again.curve("uncoded", "Twin")
    twin.rows[0] = twin.rows[0]._replace(bit_errors=twin.rows[0].bit_errors + 1)
    twin.gaps["mmse"] = Estimate(gap_db, 0.9 * gap_db, 1.1 * gap_db)
    assert [each.counts for each in verdicts(published, again, [])] == [IDENTICAL, verdict]
