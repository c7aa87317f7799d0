"""A study's link in words: its title, its method, and its Nyquist baseline."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ftncore.analysis.signal import TransmittedSignal
from ftncore.pulses.root_raised_cosine import RootRaisedCosine, Stretched
from pipeline.settings import Settings

_AS_EFFICIENT = 0.005
_HALF_IDLE = (
    "Real symbols leave the baseline's quadrature component unused; with QAM, the baseline would "
    "carry twice as many bits"
)


def title_of(settings: Settings) -> str:
    titles = (part.title for part in (settings.channel.signal_part(), *settings.parts))
    return ", ".join([settings.modulation, *filter(None, titles)])


def method_of(settings: Settings) -> str:
    link = settings.link_model
    sentences = [part.method for part in (settings.channel.signal_part(), *settings.parts)]
    if link.channel.has_multipath and not link.estimator:
        sentences.append("The receivers have perfect channel state information (CSI).")
    absorbed = [part for part in link.receive if part.is_linear and link.estimator]
    if absorbed:
        sentences.append("The channel estimate absorbs the synchronisation errors.")
    if len(link.transmit + link.receive) > len(absorbed):
        sentences.append("The receivers treat the distortion that remains as noise.")
    if (model := settings.receiver_model).has_taps and not (
        link.channel.has_multipath or link.precoder
    ):
        taps = model.whitening.taps
        listed = ", ".join(f"{tap:.4f}" for tap in taps[:8]) + (", …" if len(taps) > 8 else ".")
        count = f"{len(taps)} tap{'s' * (len(taps) > 1)}"
        sentences.append(f"The receivers model the channel with {count}: {listed}")
    return " ".join(sentences)


def baseline_of(settings: Settings) -> str:
    """Nothing, if that is just the study's pulse at τ = 1 on a link without impairments."""
    parts = _baseline_signal(settings), _baseline_prefix(settings), *_baseline_impairments(settings)
    return " ".join(filter(None, parts))


def _baseline_impairments(settings: Settings) -> Iterator[str]:
    link, baseline = settings.link_model, settings.nyquist_model.link
    if link.total("timing") and baseline.tau != link.tau:
        yield (
            "The Nyquist baseline has the same timing offset in time, "
            f"{link.total('timing') * link.tau:.3g} T."
        )
    drifts, longer = link.total("frequency") or link.total("linewidth"), baseline.tau / link.tau
    sent = settings.signal
    stretch = f"{sent.nyquist.duration / (sent.pulses * link.tau):.3g}" if sent else "1"
    if drifts and not link.pilots and stretch != "1":
        yield (
            f"A frame of the Nyquist baseline lasts {stretch} times as long, so its frequency "
            f"offset and linewidth are divided by {stretch}. That is equivalent to the same "
            "oscillator with the same time between phase resets."
        )
    elif (drifts or link.channel.doppler) and link.pilots and longer > 1 and not link.precoder:
        yield (
            "The Nyquist baseline has the same share of pilots, so its pilot blocks are "
            f"{longer:.3g} times as far apart in time, and its channel changes more between them. "
            "Part of any gain of FTN comes from that."
        )


def _baseline_prefix(settings: Settings) -> str:
    if not (layout := settings.frame_model.layout).prefix:
        return ""
    cost_db = 10 * math.log10(layout.sent_symbols / (layout.sent_symbols - layout.prefix_symbols))
    words = (
        "The Nyquist baseline gives the same share of its frame to a cyclic prefix, which costs "
        f"it {cost_db:.2f} dB"
    )
    is_idle = not settings.channel.has_multipath
    return words + ", although it has no ISI and could do without one" * is_idle + "."


def _baseline_signal(settings: Settings) -> str:
    if not (sent := settings.signal):
        return ""
    pulse, (count, spacing, _) = sent.nyquist.link.pulse, sent.nyquist.link.carriers
    shape = "rectangular pulses"
    if isinstance(pulse, RootRaisedCosine):
        shape = f"root-raised-cosine pulses with roll-off {pulse.rolloff:.3g}"
    words = f"The Nyquist baseline uses {shape}"
    words += f" and a symbol period of {sent.nyquist.link.tau:.4g} T" * isinstance(pulse, Stretched)
    words += f", on carriers {spacing:.4g}/T apart" * (count > 1)
    precoder, is_real = sent.link.precoder, settings.mapper.dimensions == 1
    if precoder:
        is_idle = is_real and precoder.is_complex
        return words + _beside_a_precoder(settings, sent) + f" {_HALF_IDLE}." * is_idle
    if pulse != sent.link.pulse:
        words += ", which gives a pulse the same 99 % power bandwidth"
    if count > 1 and is_real:
        words += f". {_HALF_IDLE}"
    if staggered := offset_qam_efficiency(settings, "uncoded"):
        own, theirs = (settings.spectral_efficiency("uncoded", each) or 1 for each in (False, True))
        words += (
            f". The study's signal has {own / theirs:.0%} of that baseline's spectral efficiency, "
            f"and {own / staggered:.0%} of that of offset QAM (OQAM), whose carriers are "
            f"orthogonal with the same pulses at a spacing of {1 / sent.nyquist.link.tau:.4g}/T"
        )
    return f"{words}." * (count > 1 or pulse != sent.link.pulse)


def offset_qam_efficiency(settings: Settings, link: str, bandwidth: str = "") -> float | None:
    """That of the baseline with its carriers one symbol rate apart, if that is closer."""
    if not (sent := settings.signal) or sent.link.precoder or settings.mapper.dimensions == 1:
        return None
    baseline = sent.nyquist.link
    closer = baseline.carriers._replace(spacing=1 / baseline.tau)
    if baseline.carriers.spacing < closer.spacing + 1e-9:
        return None
    staggered = replace(sent, link=replace(baseline, carriers=closer))
    return settings.efficiency_of(staggered, link, bandwidth)


def _beside_a_precoder(settings: Settings, sent: TransmittedSignal) -> str:
    own, theirs = (settings.spectral_efficiency("uncoded", each) or 1 for each in (False, True))
    cause = "which is the closest possible match"
    if sent.link.carriers.number > 1:
        cause = "with each carrier matched as closely as possible and the carriers side by side"
    words = f". The baseline has {theirs / own:.0%} of the precoded signal's spectral efficiency, "
    words += f"{cause}."
    if abs(theirs / own - 1) < _AS_EFFICIENT:
        words = ", and so has the same spectral efficiency as the precoded signal."
    if silent := sent.guard_periods:
        words += (
            f" The precoded signal's spectral efficiency includes a guard interval of {silent} "
            f"symbol period{'s' * (silent > 1)} after each frame."
        )
    return words
