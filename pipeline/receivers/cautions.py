"""Where a user's receiver gets less than a built-in one."""

from collections.abc import Iterator

from pipeline.receivers.gathering import gather
from pipeline.settings import Settings
from pipeline.settings.receiver_model import ReceiverModel
from pipeline.settings.values import LINKS


def whitening_caveats(settings: Settings) -> Iterator[str]:
    costly = {
        each.file
        for link in (*LINKS, "rates")
        for each in settings.link(link).receivers
        if each.file and _whitening_costs(settings.model_of(each))
    }
    files = sorted(file for file in costly if not gather(settings.folder, "", file).takes_gram)
    channel = settings.channel
    fixed = (
        "has a spectral null"
        if settings.receiver_model.whitening.loading
        else "is shortened by ISI truncation (channel.truncation_db)"
    )
    why = "has multipath" if channel.has_multipath else fixed
    for file in files:
        yield (
            f"{file} takes the whitened samples y and the channel taps, which only approximate a "
            f"channel that {why}. That alone may make it worse than the built-in receivers. For a "
            "fair comparison, let it take the matched-filter output z and the ISI (Gram) matrix G, "
            "as in detect(z, gram, pam, noise_variance); see docs/how-to/own-receiver.md"
        )


def _whitening_costs(model: ReceiverModel) -> bool:
    return not (model.is_modelled_whole or model.has_no_interference or model.has_modulo)
