"""A study's link in words: its title, and the Nyquist signal that it is measured against."""

from collections.abc import Iterator

from ftncore.channels.pulse import RootRaisedCosine
from pipeline.settings import Settings

_AS_EFFICIENT = 0.005


def title_of(settings: Settings) -> str:
    return ", ".join([settings.modulation, *_of_the_signal(settings), *_of_the_channel(settings)])


def _of_the_signal(settings: Settings) -> Iterator[str]:
    channel, radio = settings.channel, settings.radio
    if channel.taps:
        yield "own taps"
        return
    yield f"τ {channel.tau:g}"
    yield f"pulse {channel.pulse}" if channel.has_other_pulse else f"roll-off {channel.rolloff:g}"
    if radio.precoder:
        yield f"precoder {settings.transmitter.precoder}"
    if radio.carriers.number > 1:
        yield "{} carriers {:g} apart".format(*radio.carriers)
    if max(radio.antennas) > 1:
        yield f"{channel.antennas} antennas"


def _of_the_channel(settings: Settings) -> Iterator[str]:
    channel = settings.channel
    if paths := len(channel.paths or []):
        yield f"{paths} {'Ricean' if channel.is_ricean else 'Rayleigh'} path{'s' * (paths > 1)}"
    if channel.profile:
        yield str(channel.profile)
    if channel.doppler:
        yield f"Doppler {channel.doppler:g}"
    if settings.transmitter.amplifier:
        yield "amplified"
    if settings.estimation:
        yield "estimated"


def baseline_of(settings: Settings) -> str:
    """Nothing, if that is just the study's pulse at τ = 1."""
    if not (sent := settings.sent):
        return ""
    pulse, (count, spacing) = sent.nyquist.radio.pulse, sent.nyquist.radio.carriers
    shape = "rectangular pulses"
    if isinstance(pulse, RootRaisedCosine):
        shape = f"root-raised cosines of roll-off {pulse.rolloff:.3g}"
    words = f"Nyquist signalling has {shape}" + f", on carriers {spacing:g}/T apart" * (count > 1)
    if not sent.radio.precoder:
        return f"{words}." * (count > 1 or pulse != sent.radio.pulse)
    own, theirs = (settings.spectral_efficiency("uncoded", each) or 1 for each in (False, True))
    if abs(theirs / own - 1) < _AS_EFFICIENT:
        return f"{words}, and so is as efficient as the precoded signal."
    return f"{words}, which come nearest to the precoded signal's efficiency: {theirs / own:.0%}."
