"""From the settings to what each stage is told.

A stage gets its description and never the settings, and DVC watches that description's key. So
no setting can change a result unnoticed, and a setting that a stage ignores never runs it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from ftncore.catalogue import RECEIVERS
from pipeline.execution.plan import ChunkSizes
from pipeline.settings import Settings
from pipeline.settings.receivers import Receiver
from pipeline.work.bundles import gather
from pipeline.work.descriptions import Cast, Curves, Rates, Stop, TableChoice, Tables, Training
from pipeline.work.specs import Call, LinkSpec, ReceiverSpec

_LONG_FRAME_SYMBOLS = 4096
_EXACT_LOST_ENERGY = 1e-5
_NO_ISI = Call("ftncore.channels.ends:tap_ends", {"taps": [1]})


def _of_channel(settings: Settings, module: str, of_taps: str, of_pulse: str) -> Call:
    channel = settings.channel
    if channel.taps:
        return Call(f"ftncore.channels.{module}:{of_taps}", {"taps": channel.taps})
    return Call(f"ftncore.channels.{module}:{of_pulse}", channel.pulse)


def link_spec(settings: Settings, purpose: str, symbols: int | None = None) -> LinkSpec:
    channel = _of_channel(settings, "ends", "tap_ends", "pulse_ends")
    common = settings.seed, purpose, channel, _NO_ISI, settings.modulation
    if purpose != "coded":
        bits = (symbols or settings.symbols) * settings.constellation.bits_per_symbol
        return LinkSpec(*common, Call("ftncore.codes.scheme:uncoded", {"bits": bits}))
    code = settings.code
    scheme = Call(f"ftncore.codes.{code.kind.scheme}", code.arguments)
    return LinkSpec(*common, scheme, bool(code.interleaver))


def _relax(settings: Settings) -> Call:
    return Call("ftncore.detectors.sdr.detector:relax", {"solver": settings.sdr.solver})


def _receiver(settings: Settings, link: str, receiver: Receiver) -> ReceiverSpec:
    options, passes = settings.link(link).options_of(receiver), settings.passes(link, receiver)
    if receiver.file:
        bundle = gather(settings.folder, receiver.name, receiver.file, bool(options))
        detect = Call("pipeline.work.own_receiver:detect", {"bundle": bundle, "options": options})
        passes = passes if "priors" in bundle.parameters else 1
        return ReceiverSpec(detect, "plain", None, passes, receiver.revision)
    kind = RECEIVERS[receiver.kind]
    detect, relax = (
        Call(f"ftncore.{kind.detect}", options),
        _relax(settings) if kind.relaxed else None,
    )
    return ReceiverSpec(detect, kind.view, relax, passes, receiver.revision)


def _cast(settings: Settings, link: str) -> Cast:
    section, fixed = settings.link(link), settings.lut.fixed_esn0_db
    receivers = [(each.name, _receiver(settings, link, each)) for each in section.receivers]
    choices = {
        name: TableChoice(
            "raw" if table == "raw" else "fitted", fixed if table == "fixed" else None
        )
        for name, table in section.tables.items()
    }
    if not choices:
        return Cast(receivers)
    return Cast(receivers, choices, _training(settings, []), _tables(settings))


def curves(link: str, settings: Settings) -> Curves:
    section, cast = settings.link(link), _cast(settings, link)
    passes = settings.coded.passes if link == "coded" and settings.code.kind.iterates else 1
    toil = passes * (4 if link == "coded" and settings.code.kind.iterates else 1)
    return Curves(
        link=link_spec(settings, link),
        cast=cast,
        grid=settings.grid(link),
        esn0_over_ebn0_db=settings.esn0_db(link, 0),
        target=settings.report.target if section.is_auto or section.stop_below_target else None,
        first_guess_db=2.0 * settings.constellation.pam.bits_per_symbol,
        stop=Stop(section.frame_errors, section.max_frames),
        data_bits=settings.data_bits(link),
        sizes=ChunkSizes.for_work(settings.width, toil * max(1, settings.memory // 4)),
        exit_chunk=Call("pipeline.work.exit_chunk:compute") if passes > 1 else None,
    )


def _training(settings: Settings, snrs: list[float]) -> Training:
    link = link_spec(settings, "training")
    return Training(link, _relax(settings), snrs, settings.lut.frames, settings.width)


def _tables(settings: Settings) -> Tables:
    return Tables(settings.modulation, settings.lut.bins)


def rates(settings: Settings) -> Rates | None:
    if (section := settings.rates) is None:
        return None
    channel, cast = settings.channel, _cast(settings, "rates")
    with_isi = [(name, spec) for name, spec in cast.receivers if spec.view != "nyquist"]
    is_whole = (
        settings.constellation.pam.order ** (len(channel.whitening.taps) - 1) <= section.states
    )
    spectrum = _of_channel(settings, "spectra", "of_taps", "of_pulse")
    return Rates(
        link=link_spec(settings, "rates"),
        long_link=link_spec(settings, "rates", _LONG_FRAME_SYMBOLS),
        frame_symbols=settings.symbols,
        long_symbols=_LONG_FRAME_SYMBOLS,
        cast=cast._replace(receivers=with_isi),
        esn0_db=section.esn0_db,
        symbols=section.symbols,
        states=section.states,
        exact=is_whole
        and not channel.whitening.spectrum_lift
        and channel.whitening.lost_energy <= _EXACT_LOST_ENERGY,
        tau=1.0 if channel.taps else channel.pulse["tau"],
        spectrum=spectrum,
        nyquist_spectrum=Call("ftncore.channels.spectra:of_taps", {"taps": [1]}),
        fades=False,
    )


STEPS: dict[str, Callable[[Settings], Any]] = {
    "channel": lambda settings: _of_channel(settings, "whitening", "given_taps", "whiten"),
    "uncoded_sdr": lambda s: _training(s, s.table_esn0_db) if s.table_esn0_db else None,
    "lut_histogram": lambda settings: _tables(settings) if settings.table_esn0_db else None,
    "lut_fit": lambda settings: _tables(settings) if settings.table_esn0_db else None,
    "uncoded_ber": partial(curves, "uncoded"),
    "coded_ber": partial(curves, "coded"),
    "rates": rates,
}


def steps(settings: Settings) -> dict[str, Any]:
    """The description of every stage but the report, which is given the settings themselves."""
    return {name: describe(settings) for name, describe in STEPS.items()}
