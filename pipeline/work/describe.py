"""From the settings to what each stage is told.

A stage gets its description and never the settings, and DVC watches that description's key. So
no setting can change a result unnoticed, and a setting that a stage ignores never runs it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ftncore.catalogue import RECEIVERS
from ftncore.view import View
from pipeline.errors import UserError
from pipeline.execution.plan import ChunkSizes
from pipeline.keys.calls import Call
from pipeline.receivers.gathering import gather
from pipeline.settings import Settings
from pipeline.settings.channel import Channel
from pipeline.settings.feasibility import changing_keys
from pipeline.settings.receivers import ReceiverEntry
from pipeline.work.curves.description import Curves, Stop
from pipeline.work.rates.description import Rates
from pipeline.work.receiver_sets import ReceiverSet, TableChoice
from pipeline.work.specs import LinkSpec, ReceiverSpec
from pipeline.work.tables.description import Tables, Training

_LONG_FRAME_SYMBOLS = 4096


def _channel(channel: Channel, of_taps: str, of_pulse: str, of_paths: str = "") -> Call:
    """The one of these functions that suits it. Without `of_paths`, they are left out."""
    if channel.taps:
        return Call(f"ftncore.channels.{of_taps}", {"taps": channel.taps})
    if channel.fades and of_paths:
        return Call(f"ftncore.channels.{of_paths}", channel.fading)
    return Call(f"ftncore.channels.{of_pulse}", channel.pulse)


def _chains(settings: Settings) -> list[Call]:
    """At the study's τ, and at Nyquist's."""
    if settings.needs_waveform:
        chain = Call("ftncore.radio_chain:radio_chain", {"rails": settings.constellation.rails})
        return [
            chain.given(radio=settings.radio._replace(tau=tau)) for tau in (settings.radio.tau, 1.0)
        ]
    both = settings.channel, settings.channel.at_nyquist_rate
    return [
        _channel(c, "chains:tap_chain", "chains:pulse_chain", "chains:fading_chain") for c in both
    ]


def _estimator(settings: Settings) -> Call | None:
    if not (settings.estimation and (file := settings.estimation.file)):
        return None
    bundle = gather(settings.folder, "", file, function="estimate")
    return Call("pipeline.receivers.estimating:estimate", {"bundle": bundle})


def link_spec(settings: Settings, purpose: str, symbols: int | None = None) -> LinkSpec:
    (channel, nyquist), estimator = _chains(settings), _estimator(settings)
    modulation = Call("ftncore.modulation:modulation", settings.modulation_arguments)
    common = settings.seed, purpose, channel, nyquist, modulation
    if purpose != "coded":
        bits = (symbols or settings.symbols) * settings.constellation.bits_per_symbol
        return LinkSpec(
            *common, Call("ftncore.codes.scheme:uncoded", {"bits": bits}), False, estimator
        )
    code = settings.code
    scheme = Call(f"ftncore.codes.{code.kind.scheme}", code.arguments)
    return LinkSpec(*common, scheme, bool(code.interleaver), estimator)


def _relax(settings: Settings) -> Call:
    return Call("ftncore.detectors.sdr.detector:relax", {"solver": settings.sdr.solver})


def _own_receiver(settings: Settings, receiver: ReceiverEntry, passes: int) -> ReceiverSpec:
    assert receiver.file
    bundle = gather(settings.folder, receiver.name, receiver.file, bool(receiver.options))
    is_real = settings.is_fixed_and_real and settings.constellation.pam.dimensions == 1
    if not (is_real or bundle.takes_complex):
        raise UserError(
            f"{receiver.file} would be given complex samples, or a channel for each frame. If it "
            "can take them, say so with the line COMPLEX = True in it."
        )
    if settings.radio.changes and not bundle.takes_gram:
        raise UserError(
            f"{receiver.file} takes y and taps, but with {changing_keys(settings)} G changes along "
            "the frame, and has no taps; let it take z and gram (docs/own-receiver.md)"
        )
    arguments = {"bundle": bundle, "options": receiver.options}
    view = View("match" if bundle.takes_gram else "whiten")
    passes = passes if bundle.takes_priors else 1
    return ReceiverSpec(Call("pipeline.receivers.loading:detect", arguments), view, None, passes)


def _built_in(settings: Settings, name: str, options: dict[str, Any], passes: int) -> ReceiverSpec:
    kind = RECEIVERS[name]
    relax = _relax(settings) if kind.relaxed else None
    return ReceiverSpec(Call(f"ftncore.{kind.detect}", options), View(), relax, passes)


def _receiver(settings: Settings, link: str, receiver: ReceiverEntry) -> ReceiverSpec:
    section, passes = settings.link(link), settings.passes(link, receiver)
    if receiver.file:
        spec = _own_receiver(settings, receiver, passes)
    elif receiver.kind == "nyquist" and (settings.channel.fades or settings.estimation):
        states = max(section.reduced_states, settings.constellation.pam.order)
        spec = _built_in(settings, "bcjr-reduced", {"states": states}, passes)
    else:
        spec = _built_in(settings, receiver.kind, section.options_of(receiver), passes)
    early_stop = settings.coded.early_stop or spec.passes == 1
    spec = replace(spec, early_stop=early_stop, revision=receiver.revision)
    knows_channel = receiver.known_channel and bool(settings.estimation)
    return spec.seeing(at_nyquist=receiver.at_nyquist, knows_channel=knows_channel)


def _rivals(
    settings: Settings, link: str, specs: dict[str, ReceiverSpec]
) -> dict[str, dict[str, ReceiverSpec]]:
    """Where paths leave too much for the trellis of `nyquist`, all the link's receivers compete."""
    rivals: dict[str, dict[str, ReceiverSpec]] = {}
    for name in settings.contested(link):
        own = rivals[name] = {}
        for other, spec in specs.items():
            rival = spec.seeing(at_nyquist=True, knows_channel=specs[name].view.knows_channel)
            if rival not in (specs[name], *own.values()):
                own[f"{other} as {name}"] = rival
    return rivals


def _receiver_set(settings: Settings, link: str) -> ReceiverSet:
    section, fixed = settings.link(link), settings.lut.fixed_esn0_db
    specs = {each.name: _receiver(settings, link, each) for each in section.receivers}
    receivers = ReceiverSet(list(specs.items()), _rivals(settings, link, specs))
    choices = {
        name: TableChoice(
            "raw" if table == "raw" else "fitted", fixed if table == "fixed" else None
        )
        for name, table in section.tables.items()
    }
    if not choices:
        return receivers
    tables = _tables(settings)
    return receivers._replace(choices=choices, training=_training(settings, []), tables=tables)


def curves(link: str, settings: Settings) -> Curves:
    section, receivers = settings.link(link), _receiver_set(settings, link)
    passes = settings.coded.passes if link == "coded" and settings.code.kind.iterates else 1
    cost = passes * (4 if link == "coded" and settings.code.kind.iterates else 1)
    # Chunks that fade have the same size at any τ, so that they hold the same draws.
    cost *= 16 if settings.channel.fades or settings.estimation else max(1, settings.memory // 4)
    return Curves(
        link=link_spec(settings, link),
        receivers=receivers,
        grid=settings.grid(link),
        esn0_over_ebn0_db=settings.esn0_db(link, 0),
        target=settings.report.target if section.is_auto or section.stop_below_target else None,
        first_guess_db=2.0
        * (settings.constellation.bits_per_symbol // settings.constellation.dimensions),
        stop=Stop(section.frame_errors, section.max_frames),
        data_bits=settings.data_bits(link),
        sizes=ChunkSizes.for_work(settings.width, cost),
        exit_chunk=Call("pipeline.work.curves.exit_chunk:compute") if passes > 1 else None,
        ranked_by=settings.report.target.quantity if receivers.rivals else "ber",
    )


def _training(settings: Settings, snrs: list[float]) -> Training:
    link = link_spec(settings, "training")
    return Training(link, _relax(settings), snrs, settings.lut.frames, settings.width)


def _tables(settings: Settings) -> Tables:
    return Tables(settings.modulation, settings.lut.bins)


def rates(settings: Settings) -> Rates | None:
    if (section := settings.rates) is None:
        return None
    channel, receivers = settings.channel, _receiver_set(settings, "rates")
    with_isi = [(name, spec) for name, spec in receivers.specs if not spec.view.at_nyquist]
    is_whole = settings.constellation.pam.order**channel.memory <= section.states
    spectrum, nyquist_spectrum = (
        _channel(each, "spectra:of_taps", "spectra:of_pulse", "spectra:of_paths")
        for each in (channel, channel.at_nyquist_rate)
    )
    long_symbols = _LONG_FRAME_SYMBOLS // (8 if channel.fades else 1)  # or too few would fade
    exact = is_whole and channel.is_modelled_whole and not settings.needs_waveform
    code_bits = settings.code.data_bits / settings.symbols
    return Rates(
        link=link_spec(settings, "rates"),
        long_link=link_spec(settings, "rates", long_symbols),
        frame_symbols=settings.symbols,
        long_symbols=long_symbols,
        receivers=receivers._replace(specs=with_isi, rivals={}),
        esn0_db=section.esn0_db,
        symbols=section.symbols,
        states=section.states,
        exact=exact,
        code_bits=code_bits if exact and settings.coded.receivers else None,
        tau=1.0 if channel.taps else channel.pulse["tau"],
        spectrum=spectrum,
        nyquist_spectrum=nyquist_spectrum,
        fades=channel.fades,
        has_limits=not (settings.needs_waveform or channel.is_ricean),
    )


STEPS: dict[str, Callable[[Settings], Any]] = {
    "channel": lambda settings: _channel(
        settings.channel, "whitening:given_taps", "whitening:whiten"
    ),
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
