"""What must be read with a sweep's table of results."""

from collections.abc import Iterator

from pipeline.report.naming import offset_qam_efficiency
from pipeline.report.wording import breaches
from pipeline.settings import Settings
from pipeline.settings.values import LINKS
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.summary import Sweep

_SILENCE = (
    "‡ This result depends on the silence around each frame, which the spectral efficiency does "
    "not count: in a continuous transmission, the error rate is clearly higher. To simulate that, "
    "set `frame.edges: continuous`, or if that is set, raise `frame.neighbours`."
)


def notes(sweep: Sweep) -> list[str]:
    """In brief, for the terminal."""
    done = [(each, each.study) for each in sweep.pooled if each.study]
    found = [f"{note} ({e})" if e.swept else note for e, study in done for note in breaches(study)]
    found += [_SILENCE] * any(curve.continuous for _, study in done for curve in study.curves)
    found += dict.fromkeys(doubt for _, study in done for doubt in study.doubts)
    return found + sweep.notes


def between_combinations(combinations: list[Combination]) -> list[str]:
    settings = [each.settings for each in combinations if each.settings and each.study]
    bandwidth = next(each.study.bandwidth_name for each in combinations if each.study)
    return [*_unequal_impairments(settings), *_offset_qam(settings, bandwidth)]


def _unequal_impairments(all_settings: list[Settings]) -> Iterator[str]:
    """The same setting is another impairment at another τ, or on a frame of another duration."""
    timings, drifts = set[tuple[float, float]](), set[tuple[tuple[float, ...], float]]()
    spacings = set[tuple[tuple[float, ...], float]]()
    for settings in all_settings:
        link, layout = settings.link_model, settings.frame_model.layout
        rates = settings.front_end.frequency_error, settings.front_end.phase_noise
        if timing := settings.front_end.timing_error:
            timings.add((timing, link.tau))
        if any(rates) and not link.pilots:
            drifts.add((rates, round(link.tau * layout.periods, 6)))
        if (any(rates) or link.channel.doppler) and link.pilots:
            spacings.add(((*rates, link.channel.doppler, layout.period), link.tau))
    if len(dict(timings)) < len(timings):
        yield (
            "front_end.timing_error is in symbol periods, so the combinations with a smaller τ "
            "have a smaller timing offset in time. For equal offsets, sweep it together with "
            "channel.tau."
        )
    if len(dict(drifts)) < len(drifts):
        yield (
            "The phase is reset after each frame, so the combinations with shorter frames meet "
            "less phase drift, and part of their gain comes from that. For equal durations, sweep "
            "code.length together with the other settings."
        )
    if len(dict(spacings)) < len(spacings):
        yield (
            "The combinations with a smaller τ have their pilot blocks closer in time, so their "
            "channel changes less between them, and part of their gain comes from that."
        )


def _offset_qam(all_settings: list[Settings], bandwidth: str) -> Iterator[str]:
    found = {
        (link, round(theirs, 3), round(settings.spectral_efficiency(link, True, bandwidth) or 0, 3))
        for settings in all_settings
        for link in LINKS
        if settings.link(link).receivers
        and (theirs := offset_qam_efficiency(settings, link, bandwidth))
    }
    for link, staggered, plain in sorted(found):
        yield (
            f"Without interference, the {link} link has {plain:.3f} bit/s/Hz with QAM on carriers "
            f"that do not overlap, and {staggered:.3f} bit/s/Hz with offset QAM (OQAM) and the "
            "same pulses."
        )
