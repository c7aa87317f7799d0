"""Where a user's receiver gets less than a built-in one."""

from collections.abc import Iterator

from pipeline.receivers.gathering import gather
from pipeline.settings import Settings
from pipeline.settings.seen import Seen
from pipeline.settings.values import LINKS


def whitening_caveats(settings: Settings) -> Iterator[str]:
    costly = {
        each.file
        for link in (*LINKS, "rates")
        for each in settings.link(link).receivers
        if each.file and _whitening_costs(settings.seen_by(each))
    }
    files = sorted(file for file in costly if not gather(settings.folder, "", file).takes_gram)
    channel = settings.channel
    fixed = "has a spectral null" if settings.seen.whitening.spectrum_lift else "is cut short"
    why = "fades" if channel.fades else fixed
    for file in files:
        yield (
            f"{file} takes y and taps, which only approximate a channel that {why}, so it may lose "
            "to built-in receivers for that alone; let it take z and gram (docs/own-receiver.md)"
        )


def _whitening_costs(seen: Seen) -> bool:
    return not (seen.is_modelled_whole or seen.has_no_interference or seen.has_modulo)
