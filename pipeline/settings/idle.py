"""Keys that were given a value, but that other settings leave nothing to do."""

from collections.abc import Iterator

from ftncore.catalogue import RECEIVERS
from pipeline.settings.flat import show
from pipeline.settings.impairments import Amplifier
from pipeline.settings.model import Settings, default_settings
from pipeline.settings.pulses import Pulse
from pipeline.settings.values import LINKS

_INNER_DEFAULTS = {
    f"{section}.{key}": show(field.default)
    for section, model in (("transmitter.amplifier", Amplifier), ("channel.pulse", Pulse))
    for key, field in model.model_fields.items()
    if not field.is_required()
}
"""Any other is none."""


def ignored_keys(settings: Settings) -> dict[str, str]:
    """Why each is ignored. A key at its default, or null, asks for nothing."""
    given, defaults = settings.flat(), default_settings()
    defaults |= {".".join(key): show(v) for key, v in settings.defaults_for_its_size.items()}
    return {
        key: why
        for key, why in _idle(settings)
        if given[key] != (defaults | _INNER_DEFAULTS).get(key, "none")
    }


def _idle(settings: Settings) -> Iterator[tuple[str, str]]:
    code, coded = settings.code, settings.coded
    if settings.channel.taps:
        for key in ("tau", "rolloff", "pulse", "truncation_db"):
            yield (
                f"channel.{key}",
                "channel.taps replaces the pulse and its intersymbol interference (ISI). Remove "
                "one of the two settings",
            )
        yield "report.bandwidth", "channel.taps has no pulse, and so no bandwidth"
    else:
        yield from _of_the_pulse(settings)
    if settings.frame.edges == "silence":
        yield "frame.neighbours", "there is silence around a frame. Set frame.edges to continuous"
    elif settings.frame.cyclic_prefix:
        yield "frame.neighbours", "behind a cyclic prefix, the receivers detect no neighbours"
    if not settings.channel.is_in_ns:
        yield (
            "channel.interval_ns",
            "it only converts delays from nanoseconds, and no delay is given in nanoseconds. "
            "Frequencies are always normalised: give hertz times the Nyquist interval T",
        )
    if (profile := settings.channel.profile) and not profile.is_scaled:
        yield "channel.profile.delay_spread_ns", f"the profile {profile.name} has fixed delays"
    if (amplifier := settings.transmitter.amplifier) and amplifier.model != "rapp":
        yield "transmitter.amplifier.smoothness", "only the Rapp amplifier model has a smoothness"
    if amplifier and not amplifier.file:
        yield "transmitter.amplifier.interpolation", "the amplifier's curve is not read from a file"
    if not settings.modulation.endswith("APSK"):
        yield (
            "ring_ratios",
            f"it applies to APSK only, and the modulation is {settings.modulation}",
        )
    for key in code.ignored:
        fixed = key == "design_snr_db" and code.family == "polar"
        why = (
            "the 5G polar construction does not depend on the SNR. To use a design SNR, set "
            "code.construction to ga"
            if fixed
            else f"the code family {code.family} does not use it"
        )
        why = "coded.receivers lists no receivers" if code.family == "none" else why
        yield f"code.{key}", why
    if coded.receivers and not code.kind.iterates:
        yield (
            "coded.passes",
            f"the {code.family} decoder has no soft output, which turbo equalisation needs",
        )
    if coded.receivers and (coded.passes == 1 or not code.kind.iterates):
        yield (
            "coded.early_stop",
            "the coded link runs only one turbo iteration (coded.passes), so there is nothing to "
            "stop early",
        )
    built_in = [each for link in (*LINKS, "rates") for each in settings.link(link).built_in]
    if not any(RECEIVERS[each.kind].relaxed for each in built_in):
        yield (
            "sdr.solver",
            "none of the listed receivers uses the semidefinite relaxation (SDR)",
        )
    for link in LINKS:
        if settings.link(link).receivers and not _takes_reduced_states(settings, link):
            why = (
                "it sets the default number of states of bcjr-reduced, and no listed receiver "
                "uses that default. To set one receiver's states, list it as in {receiver: "
                "m-bcjr, options: {states: 8}}"
            )
            yield f"{link}.reduced_states", why
    if settings.report.target_fer:
        yield "report.target_ber", "report.target_fer is set and takes precedence"


def _of_the_pulse(settings: Settings) -> Iterator[tuple[str, str]]:
    channel = settings.channel
    if channel.has_other_pulse:
        yield (
            "channel.rolloff",
            "only the root-raised cosine pulse has a roll-off, and channel.pulse is another pulse",
        )
    if channel.pulse and channel.pulse.shape != "gaussian":
        yield "channel.pulse.width", "only a Gaussian pulse has a width"
    if channel.pulse and not channel.pulse.file:
        yield "channel.pulse.samples_per_interval", "the pulse is not read from a file"
    if channel.pulse and settings.signal and not settings.signal.takes_baseline_rolloff:
        why = "this pulse or the precoder determines the roll-off of the Nyquist baseline"
        yield "channel.pulse.baseline_rolloff", why
    if channel.carriers and channel.carriers.count == 1:
        yield "channel.carriers.spacing", "there is only one carrier"
    if settings.link_model.equivalent_taps:
        yield "channel.truncation_db", "the precoder leaves no ISI to truncate"


def _takes_reduced_states(settings: Settings, link: str) -> bool:
    kinds = ("bcjr-reduced", "nyquist")[: 1 + settings.nyquist_needs_a_trellis]
    listed = settings.link(link).built_in + settings.link("rates").built_in * (link == "coded")
    return any(each.kind in kinds and "states" not in each.options for each in listed)
