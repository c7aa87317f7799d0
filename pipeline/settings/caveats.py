"""The cautions that bear on the results, and so go into the report."""

import math
from collections.abc import Iterator

from ftncore.analysis.sent import AS_WIDE
from ftncore.channels.whitening import AUTOCORRELATION_TOLERANCE, MAX_TAPS
from ftncore.channels.window import Window
from ftncore.detectors.trellis_limits import MOST_GUESSES
from ftncore.precoding.guard import MOST_SILENT
from pipeline.settings.features import changing_keys
from pipeline.settings.model import Settings
from pipeline.settings.values import LINKS

_FAR_DB = 10
_ROUGH_WINDOW, _FLAT_OUTPUT = 2e-5, 0.999
_LOST_RADIANS, _LOST_CYCLES = 0.25, 0.3
_FEW_TIMES = 16


def caveats(settings: Settings) -> Iterator[str]:
    channel, model = settings.channel, settings.seen.whitening
    if model.autocorrelation_error > AUTOCORRELATION_TOLERANCE:
        if len(model.taps) == MAX_TAPS:
            why = f"the pulse decays too slowly for {MAX_TAPS} taps; a larger rolloff or tau helps"
        else:
            why = f"it is cut at {channel.truncation_db:g} dB; lower channel.truncation_db"
        yield (
            f"receivers model an autocorrelation that is off the pulse's by up to "
            f"{model.autocorrelation_error:.3f}, and pay for it in errors, because {why}"
        )
    yield from _waveform(settings) if not channel.taps else ()
    yield from _streams(settings)
    yield from _surplus(settings)
    yield from _modulo(settings)
    yield from _unequal_bands(settings)
    yield from _accounts(settings)
    for each in settings.coded.receivers:
        if each.name in settings.coded.tables and settings.seen_by(each).has_no_interference:
            yield (
                f"{each.name} meets no interference, and there the relaxation cuts off what the "
                "demapper keeps, which costs up to 2 dB; as a baseline for FTN, list nyquist"
            )
    if "fixed" in settings.coded.tables.values() and settings.grid("coded"):
        built = settings.lut.fixed_esn0_db
        used = max(settings.grid("coded").values(), key=lambda esn0_db: abs(esn0_db - built))
        if abs(used - built) > _FAR_DB:
            yield (
                f"the fixed table is built at Es/N0 = {built:g} dB but used at {used:.1f} dB, so "
                "its curve may have a floor; set lut.fixed_esn0_db near the waterfall's Es/N0"
            )


def _waveform(settings: Settings) -> Iterator[str]:
    """Where a receiver cannot follow its channel, or models it roughly."""
    radio = settings.radio
    if (
        radio.paths
        and (reach := max(radio.delays) / radio.tau) >= MAX_TAPS - 1
        and settings.seen.has_taps
    ):
        yield (
            f"the paths span {reach:.0f} symbols, and receivers model {MAX_TAPS} taps, so all but "
            "mmse and fde lose some of their diversity"
        )
    yield from _floor(settings) if radio.changes else ()
    outputs = [row[1] for row in radio.amplifier.table] if radio.amplifier else []
    if outputs and outputs[-1] > _FLAT_OUTPUT * max(outputs):
        yield (
            "the amplifier's curve has no peak, so its input back-off is counted from where the "
            "file's output is greatest, at or near its end; compare by the output back-off"
        )
    _, frequency, linewidth = radio.errors
    if not radio.pilots:
        time = radio.tau * settings.symbols
        turn = 2 * math.pi * abs(frequency) * time + math.sqrt(2 * math.pi * linewidth * time)
        if turn > _LOST_RADIANS:
            yield (
                f"the phase strays by about {math.degrees(turn):,.0f}° over a frame, and without "
                "`estimation` no receiver follows it. They count it as noise, which can cost mmse "
                "and fde far more than the turn itself"
            )
        return
    gap = radio.tau * min(radio.pilots.every or settings.symbols, settings.symbols)
    if (cycles := (radio.doppler + abs(frequency)) * gap) > _LOST_CYCLES:
        yield (
            f"the channel turns by up to {cycles:.2g} cycles between pilots, which is more than "
            "they can follow; lower estimation.every"
        )


def _streams(settings: Settings) -> Iterator[str]:
    radio, streams = settings.radio, settings.seen.streams
    if not (streams and streams.lags and radio.streams > 1):
        return
    if (times := streams.times(settings.symbols)) < _FEW_TIMES:
        bits = _FEW_TIMES * radio.streams * settings.constellation.bits_per_symbol
        yield (
            f"each stream has only {times} symbols in a frame, with silence around them that the "
            "spectral efficiency does not pay for, so they meet less interference than on a long "
            f"frame; raise code.length to {bits:,} or more"
        )


def _surplus(settings: Settings) -> Iterator[str]:
    pam = settings.constellation.pam
    if surplus := settings.radio.antennas.surplus(pam.dimensions):
        holds = pam.rail and pam.rail.order**surplus <= MOST_GUESSES
        yield (
            "more antennas send than the receiving ones can tell apart, so an error floor may be a "
            "receiver's and not the link's: expect one of mmse, ep, sdr and a small trellis"
            + ("; list a refined receiver to tell" if holds else ", and here of any other too")
        )


def _modulo(settings: Settings) -> Iterator[str]:
    listed = (each for link in LINKS for each in settings.link(link).built_in)
    if names := dict.fromkeys(each.name for each in listed if settings.seen_by(each).has_modulo):
        yield (
            "behind thp every built-in receiver is the modulo demapper, though figures name it "
            f"after {' and '.join(names)}; rename it by report.labels"
        )


def _unequal_bands(settings: Settings) -> Iterator[str]:
    if not (settings.rates and settings.channel.has_other_pulse and (sent := settings.sent)):
        return
    if not sent.radio.precoder and abs((ratio := sent.nyquist_pulse_width) - 1) > AS_WIDE:
        yield (
            f"Nyquist's information rates are those of a pulse with {ratio:.0%} of this one's 99 % "
            "bandwidth, so they are no fair baseline; stretch or shrink the pulse and channel.tau "
            "alike, until `ftn check` gives a bandwidth from 1 to 1.6/T"
        )


def _accounts(settings: Settings) -> Iterator[str]:
    """Where energy or time may not be paid for."""
    if settings.coded.receivers and (code := settings.code).repeats_bits:
        cure = "raise code.info_bits" if code.family == "polar" else "set code.interleaver to true"
        yield (
            "this code repeats its bits in neighbouring symbols, and Eb is counted as for "
            f"independent ones, so the waveform's true energy may be decibels off; {cure}"
        )
    if settings.sent and settings.sent.silent_pulses == MOST_SILENT:
        yield (
            f"even {MOST_SILENT} silent pulses do not keep this precoder's frames apart, so a "
            "train of them has more errors than is shown; a larger rolloff or tau helps"
        )


def _floor(settings: Settings) -> Iterator[str]:
    window, keys = Window(settings.radio), changing_keys(settings)
    highest = max((db for link in LINKS for db in settings.grid(link).values()), default=0)
    if window.lost_energy > _ROUGH_WINDOW:
        yield (
            f"with {keys}, receivers cut {window.lost_energy:.1g} of the pulse's energy off, "
            "which gives their curves a floor; a larger rolloff or tau avoids it"
        )
    elif highest > (limit := -10 * math.log10(window.least_noise)):
        yield (
            f"with {keys}, receivers take Es/N0 for {limit:.0f} dB at most, and the grid goes to "
            f"{highest:.0f} dB; a floor beyond that may be theirs, and not the link's"
        )
