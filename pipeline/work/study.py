"""A whole study as one plan: for a job, a sweep, or a stage that has Ray running anyway."""

from collections.abc import Mapping
from typing import Any

from pipeline.execution.plan import Plan
from pipeline.work import channel, curves, histograms, rates, table_fit, training
from pipeline.work.place import Place


def compute(descriptions: Mapping[str, Any], place: Place) -> Plan[None]:
    """Every stage but the report. The training frames' files, which are large, are not kept."""
    channel.write(descriptions["channel"], place)

    def with_tables() -> Plan[None]:
        yield from training.compute(descriptions["uncoded_sdr"], place)
        histograms.write(descriptions["lut_histogram"], place)
        table_fit.write(descriptions["lut_fit"], place)
        for outputs in (place.results / training.FOLDER).glob("*.npy"):
            outputs.unlink()
        yield [
            curves.compute(descriptions["coded_ber"], place),
            rates.compute(descriptions["rates"], place),
        ]

    yield [curves.compute(descriptions["uncoded_ber"], place), with_tables()]
