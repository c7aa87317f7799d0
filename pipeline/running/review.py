"""What is said of a study before it runs."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.errors import duration
from pipeline.receivers.cautions import whitening_caveats
from pipeline.settings import Settings, cost
from pipeline.settings.cautions import cautions
from pipeline.settings.values import LINKS

_LONG_CHUNK_SECONDS = 10


def review(settings: Settings, descriptions: Mapping[str, Any]) -> Iterator[str]:
    """Warnings; or UserError, if the disk cannot hold it."""
    cost.check_disk(settings, settings.folder)
    yield from cautions(settings)
    yield from whitening_caveats(settings)
    yield from _long_chunks(settings, descriptions)
    specs = dict(descriptions["coded_ber"].receivers.specs)
    for receiver in settings.coded.receivers:
        if specs[receiver.name].passes < settings.passes("coded", receiver):
            yield f"{receiver.name} will run one pass, since its detect names no priors"


def _long_chunks(settings: Settings, descriptions: Mapping[str, Any]) -> Iterator[str]:
    """A chunk's size cannot follow its receivers, since all of them must see the same frames."""
    bounds = {}
    for link in LINKS:
        frames = descriptions[f"{link}_ber"].sizes.largest(settings.link(link).max_frames)
        bounds[link] = cost.bound_of(settings, link, frames * settings.symbols)
        overrun = cost.relaxation_overrun(settings, link)
        worst = overrun * cost.relaxation_seconds(settings, frames)
        if overrun > 1 and worst > _LONG_CHUNK_SECONDS:
            yield (
                f"at a spectral null or in fades the relaxation can take {overrun} times its "
                f"estimate, the more the higher the SNR: {duration(worst)} for a late chunk of "
                f"{link} frames. bcjr-reduced is far cheaper"
            )
    if training := descriptions["uncoded_sdr"]:
        seconds = cost.relaxation_seconds(settings, training.sizes.largest(training.frames))
        bounds["training"] = cost.Bound(seconds, "the relaxation")
    for name, (seconds, dearest) in bounds.items():
        if seconds > _LONG_CHUNK_SECONDS:
            yield (
                f"a late chunk of {name} frames may take {duration(seconds)}, most of it for "
                f"{dearest}; progress moves in such steps, and Ctrl-C loses the one under way"
            )
