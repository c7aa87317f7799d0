"""All of the user's files that a study's results depend on."""

from collections.abc import Iterator

from pipeline.receivers.bundle import Bundle
from pipeline.receivers.gathering import gather
from pipeline.settings import Settings
from pipeline.settings.values import LINKS
from pipeline.store.files import digest_of


def bundles_of(settings: Settings) -> Iterator[Bundle]:
    entries = (each for link in (*LINKS, "rates") for each in settings.link(link).receivers)
    for file, has_options in {(each.file, bool(each.options)) for each in entries if each.file}:
        yield gather(settings.folder, "", file, has_options)
    if settings.estimation and settings.estimation.file:
        yield gather(settings.folder, "", settings.estimation.file, function="estimate")


def digests_of(settings: Settings) -> dict[str, str]:
    """The SHA-256 of each, by the name that the settings give it or by its place in receivers/."""
    code = {name: data for bundle in bundles_of(settings) for name, data in bundle.files.items()}
    digests = settings.input_digests | {name: digest_of(data) for name, data in code.items()}
    return dict(sorted(digests.items()))
