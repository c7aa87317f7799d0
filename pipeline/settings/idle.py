"""Keys that were given a value, but that other settings leave nothing to do."""

from collections.abc import Iterator

from ftncore.catalogue import RECEIVERS
from pipeline.settings.model import Settings, default_settings
from pipeline.settings.values import LINKS

_INNER_DEFAULTS = {"transmitter.amplifier.smoothness": "2"}  # any other is none


def ignored_keys(settings: Settings) -> dict[str, str]:
    """Why each is ignored. A key at its default, or null, asks for nothing."""
    given, defaults = settings.flat(), default_settings()
    return {
        key: why
        for key, why in _idle(settings)
        if given[key] != (defaults | _INNER_DEFAULTS).get(key, "none")
    }


def _idle(settings: Settings) -> Iterator[tuple[str, str]]:
    code, coded = settings.code, settings.coded
    if settings.channel.taps:
        for key in ("tau", "rolloff", "pulse", "truncation_db"):
            yield f"channel.{key}", "channel.taps replace the pulse; set one of the two to null"
    else:
        yield from _of_the_pulse(settings)
    if not settings.channel.is_in_ns:
        yield "channel.interval_ns", "no delay is given in ns; frequencies are given times T"
    if (profile := settings.channel.profile) and not profile.is_scaled:
        yield "channel.profile.delay_spread_ns", f"the delays of {profile.name} are fixed"
    if (amplifier := settings.transmitter.amplifier) and amplifier.model != "rapp":
        yield "transmitter.amplifier.smoothness", "only Rapp's model has it"
    if not settings.modulation.endswith("APSK"):
        yield "ring_ratios", f"{settings.modulation} has no rings"
    for key in code.ignored:
        fixed = key == "design_snr_db" and code.family == "polar"
        why = "the 5g order is fixed; use construction: ga" if fixed else f"{code.family} has none"
        why = "no link is coded" if code.family == "none" else why
        yield f"code.{key}", why
    if coded.receivers and not code.kind.iterates:
        yield "coded.passes", f"the {code.family} decoder has no soft output to iterate on"
    if coded.receivers and (coded.passes == 1 or not code.kind.iterates):
        yield "coded.early_stop", "there is only one pass"
    built_in = [each for link in (*LINKS, "rates") for each in settings.link(link).built_in]
    if not any(RECEIVERS[each.kind].relaxed for each in built_in):
        yield "sdr.solver", "no receiver solves the relaxation"
    for link in LINKS:
        if settings.link(link).receivers and not _takes_reduced_states(settings, link):
            why = "only bcjr-reduced takes it; give others {name: ..., options: {states: ...}}"
            yield f"{link}.reduced_states", why
    if settings.report.target_fer:
        yield "report.target_ber", "report.target_fer takes its place"


def _of_the_pulse(settings: Settings) -> Iterator[tuple[str, str]]:
    channel = settings.channel
    if channel.has_other_pulse:
        yield "channel.rolloff", "only the root-raised cosine has one; set it to null"
    if channel.pulse and channel.pulse.shape != "gaussian":
        yield "channel.pulse.width", "only a Gaussian pulse has one"
    if channel.pulse and not channel.pulse.file:
        yield "channel.pulse.samples_per_interval", "the pulse is not read from a file"
    if channel.carriers and channel.carriers.count == 1:
        yield "channel.carriers.spacing", "there is only one carrier"
    if settings.seen.taps:
        yield "channel.truncation_db", "the precoder leaves no interference"


def _takes_reduced_states(settings: Settings, link: str) -> bool:
    kinds = (
        ("bcjr-reduced", "nyquist")
        if settings.channel.fades or settings.estimation
        else ("bcjr-reduced",)
    )
    listed = settings.link(link).built_in + settings.link("rates").built_in * (link == "coded")
    return any(each.kind in kinds and "states" not in each.options for each in listed)
