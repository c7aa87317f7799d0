"""What is said of a study before it runs."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.receivers.cautions import whitening_caveats
from pipeline.settings import Settings
from pipeline.settings.cautions import cautions
from pipeline.settings.cost import check_disk


def review(settings: Settings, descriptions: Mapping[str, Any]) -> Iterator[str]:
    """Warnings; or UserError, if the disk cannot hold it."""
    check_disk(settings, settings.folder)
    yield from cautions(settings)
    yield from whitening_caveats(settings)
    specs = dict(descriptions["coded_ber"].receivers.specs)
    for receiver in settings.coded.receivers:
        if specs[receiver.name].passes < settings.passes("coded", receiver):
            yield f"{receiver.name} will run one pass, since its detect names no priors"
