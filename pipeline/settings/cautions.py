"""What is allowed, but may not be what the user meant."""

import math
from collections.abc import Iterator

from ftncore.analysis.sent import AS_WIDE
from ftncore.channels.whitening import AUTOCORRELATION_TOLERANCE, MAX_TAPS
from ftncore.channels.window import Window
from pipeline.errors import duration
from pipeline.settings import cost
from pipeline.settings.features import changing_keys
from pipeline.settings.idle import ignored_keys
from pipeline.settings.model import Settings
from pipeline.settings.values import LINKS

_LONG_SECONDS = 2 * 3600
_LARGE_BYTES = 10e9
_FAR_DB = 10
_FLAT_DELAY_SPREAD, _LONG_DELAY = 0.05, 30
_ROUGH_WINDOW, _FLAT_OUTPUT = 2e-5, 0.999
_LOST_RADIANS, _LOST_CYCLES = 0.25, 0.3
_FEW_TIMES = 16
_WORKER_BYTES = 1 << 30


def cautions(settings: Settings) -> Iterator[str]:
    yield from caveats(settings)
    yield from (f"{key} is ignored, since {why}" for key, why in ignored_keys(settings).items())
    yield from _paths(settings)
    yield from (caution for overlay in settings.report.overlays for caution in overlay.cautions)
    if not (settings.uncoded.receivers or settings.coded.receivers or settings.rates):
        yield "there is nothing to run; list receivers, as in `uncoded: {receivers: [ep, nyquist]}`"
    for each in (settings.rates and settings.rates.receivers) or []:
        if each.at_nyquist:
            yield f"{each.name} is left out of the rates, which have Nyquist's own curves"
    if not settings.estimation:
        told = {e.name for link in LINKS for e in settings.link(link).receivers if e.known_channel}
        yield from (
            f"known_channel is ignored for {name}, since there is no `estimation`"
            for name in sorted(told)
        )
    if settings.coded.receivers:
        yield from _code(settings)
        yield from _passes(settings)
    yield from _costs(settings)


def caveats(settings: Settings) -> Iterator[str]:
    """Those that bear on the results, and so go into the report."""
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
    yield from _modulo(settings)
    yield from _unequal_bands(settings)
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


def _paths(settings: Settings) -> Iterator[str]:
    channel = settings.channel
    if 0 < (spread := max(settings.radio.delays)) < _FLAT_DELAY_SPREAD:
        cure = "if those are seconds, multiply them by the symbol rate at τ = 1"
        yield (
            f"the paths lie within {spread:g} Nyquist intervals, which is all but flat fading; "
            + ("check that they and interval_ns are in ns" if channel.is_in_ns else cure)
        )
    if (longest := max((path.delay or 0 for path in channel.paths or []), default=0)) > _LONG_DELAY:
        yield (
            f"a path is {longest:g} Nyquist intervals late; if those are ns, give them as delay_ns"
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


def _code(settings: Settings) -> Iterator[str]:
    code = settings.code
    if code.family == "convolutional" and code.trellis.is_catastrophic:
        suspects = "octal digits" + " and the puncturing" * bool(code.puncturing)
        yield (
            f"the code {code.generators} is catastrophic: a few errors on the channel can spoil a "
            f"whole frame's data; check the generators' {suspects}"
        )
    if code.is_transposed:
        yield (
            f"{code.matrix} has more rows than columns as written, so it is transposed: the code "
            f"is ({code.length}, {code.info_bits}). If it does have more checks than bits, give "
            "code.length"
        )
    if (needed := code.clean_frame[0]) > code.iterations:
        yield (
            "this code fails even without noise, since the bits that are not sent take "
            f"{needed} iterations to find; raise code.iterations"
        )


def _passes(settings: Settings) -> Iterator[str]:
    code, coded = settings.code, settings.coded
    if coded.passes == 1 or not code.kind.iterates:
        return
    once = [each.name for each in coded.built_in if settings.passes("coded", each) == 1]
    if once:
        yield f"a table takes no priors, so {' and '.join(once)} will run one pass"
    if not code.interleaver and code.family == "convolutional":
        yield "without code.interleaver, further passes gain little; set it to true"


def _costs(settings: Settings) -> Iterator[str]:
    if (needed := cost.disk_bytes(settings)) > _LARGE_BYTES:
        yield f"the tables' training frames take {cost.size(needed)} of disk; see lut.frames"
    if (needed := cost.changing_bytes(settings)) > _WORKER_BYTES:
        yield (
            f"with frames this long, the band of G may take {cost.size(needed)} of memory in "
            "each worker at the highest SNR; shorten the frames, or lower FTN_WORKERS"
        )
    if (seconds := cost.training_seconds(settings)) > _LONG_SECONDS / 4:
        yield f"training takes about {duration(seconds)} of one core; see lut.frames and sdr.solver"
    for link in LINKS:
        seconds, dearest = cost.link_bound(settings, link)
        if seconds > _LONG_SECONDS:
            cure = "; bcjr-reduced is far cheaper" if dearest.endswith(" states") else ""
            yield (
                f"points that see few errors run to {link}.max_frames, which may take up to "
                f"{duration(seconds)} of one core, most of it for {dearest}{cure}"
            )
    if (
        settings.rates
        and (seconds := cost.link_bound(settings, "rates").seconds) > _LONG_SECONDS / 4
    ):
        yield f"the information rates take about {duration(seconds)} of one core; see rates.symbols"
