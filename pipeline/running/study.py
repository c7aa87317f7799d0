"""A whole study as one plan: for a job or a sweep."""

from collections.abc import Mapping
from typing import Any

from pipeline.execution.plan import Plan
from pipeline.work import channel
from pipeline.work.curves import plan as curves
from pipeline.work.rates import plan as rates
from pipeline.work.tables import fit, histograms, training
from pipeline.work.workspace import Workspace


def compute(descriptions: Mapping[str, Any], workspace: Workspace) -> Plan[None]:
    """Every stage but the report. The training frames' files, which are large, are not kept."""
    channel.write(descriptions["channel"], workspace)

    def with_tables() -> Plan[None]:
        yield from training.compute(descriptions["uncoded_sdr"], workspace)
        histograms.write(descriptions["lut_histogram"], workspace)
        fit.write(descriptions["lut_fit"], workspace)
        for outputs in (workspace.results / training.FOLDER).glob("*.npy"):
            outputs.unlink()
        yield from curves.compute(descriptions["coded_ber"], workspace)

    uncoded = curves.compute(descriptions["uncoded_ber"], workspace)
    yield [uncoded, with_tables(), rates.compute(descriptions["rates"], workspace)]
