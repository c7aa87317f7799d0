"""From the settings to what each stage is told.

A stage gets its description and never the settings, and DVC watches that description's key. So
no setting can change a result unnoticed, and a setting that a stage ignores never runs it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from ftncore.analysis.signal import TransmittedSignal
from ftncore.calls import Call
from ftncore.catalogue import RECEIVERS, relaxation
from ftncore.detectors.trellis_limits import MAX_ORDER
from ftncore.engines.choice import engine_for
from ftncore.link_model import LinkModel
from ftncore.precoders.whole_frame import usable_share
from ftncore.view import View
from pipeline.errors import UserError
from pipeline.execution.plan import ChunkSizes
from pipeline.receivers.gathering import gather
from pipeline.settings import Settings
from pipeline.settings.cost import bound_of
from pipeline.settings.edges import may_matter, neighbours_for_a_trial
from pipeline.settings.fairness import tried_without_silence
from pipeline.settings.features import changing_keys
from pipeline.settings.memory import most_frames
from pipeline.settings.receivers import ReceiverEntry
from pipeline.work.curves.description import Curves, EdgeTrial, Stop
from pipeline.work.rates.description import Rates
from pipeline.work.receiver_sets import ReceiverSet, TableChoice
from pipeline.work.specs import LinkSpec, ReceiverSpec
from pipeline.work.tables.description import Tables, Training

_LONG_FRAME_SYMBOLS, _LONG_STREAM_SYMBOLS = 4096, 256
_LEAST_TRIED_FRAMES, _LEAST_TRIED_SECONDS = 16, 0.5


def _estimator(settings: Settings) -> Call | None:
    if not (settings.estimation and (file := settings.estimation.file)):
        return settings.link_model.estimator
    bundle = gather(settings.folder, "", file, function="estimate")
    return Call("pipeline.receivers.estimating:estimate", {"bundle": bundle})


def link_spec(settings: Settings, purpose: str, symbols: int | None = None) -> LinkSpec:
    """A frame of another length than the study's, in `symbols`, has no neighbours."""
    models = [settings.receiver_model, settings.nyquist_model]
    if symbols:
        models = [replace(e, link=replace(e.link, neighbours=0), symbols=symbols) for e in models]
    engine, nyquist = (engine_for(each.link) for each in models)
    code = settings.code
    bits = (symbols or settings.symbols) * settings.mapper.bits_per_symbol
    scheme = Call("ftncore.codes.scheme:uncoded", {"bits": bits})
    if purpose == "coded":
        scheme = Call(f"ftncore.codes.{code.kind.scheme}", code.arguments)
    modulation = Call("ftncore.modulation:modulation", settings.modulation_arguments)
    interleaved, estimator = purpose == "coded" and bool(code.interleaver), _estimator(settings)
    detected_bits = models[0].symbols * settings.mapper.bits_per_symbol
    batch = min(most_frames(*models), settings.mapper.batch_frames(detected_bits))
    given = engine, nyquist, modulation, scheme, batch
    return LinkSpec(settings.seed, purpose, *given, interleaved, estimator)


def _own_receiver(settings: Settings, receiver: ReceiverEntry, passes: int) -> ReceiverSpec:
    assert receiver.file
    bundle = gather(settings.folder, receiver.name, receiver.file, bool(receiver.options))
    is_real = settings.link_model.is_real and settings.constellation.dimensions == 1
    if not (is_real or bundle.takes_complex):
        raise UserError(
            f"on this link, {receiver.file} would be given complex values or a different channel "
            "for each frame. If your receiver can handle both, declare that by adding the line "
            "COMPLEX = True to the file (see docs/how-to/own-receiver.md)."
        )
    if not (settings.model_of(receiver).has_taps or bundle.takes_gram):
        raise UserError(
            f"{receiver.file} takes the whitened samples y and the channel taps, but with "
            f"{changing_keys(settings)} the ISI matrix has no model with fixed "
            "taps. Let it take the matched-filter output z and the ISI (Gram) matrix G, as in "
            "detect(z, gram, pam, noise_variance); see docs/how-to/own-receiver.md"
        )
    arguments = {"bundle": bundle, "options": receiver.options}
    view = View("match" if bundle.takes_gram else "whiten")
    passes = passes if bundle.takes_priors else 1
    return ReceiverSpec(Call("pipeline.receivers.detecting:detect", arguments), view, None, passes)


def _built_in(settings: Settings, name: str, options: dict[str, Any], passes: int) -> ReceiverSpec:
    detect, relax = RECEIVERS[name].calls(options, settings.sdr.solver)
    return ReceiverSpec(detect, View(RECEIVERS[name].form), relax, passes)


def _receiver(settings: Settings, link: str, receiver: ReceiverEntry) -> ReceiverSpec:
    section, passes = settings.link(link), settings.passes(link, receiver)
    if receiver.file:
        spec = _own_receiver(settings, receiver, passes)
    elif settings.model_of(receiver).has_modulo:
        spec = ReceiverSpec(Call("ftncore.detectors.modulo:receive"), View(), None, passes)
    elif receiver.kind == "nyquist" and settings.nyquist_needs_a_trellis:
        order = settings.constellation.order
        trellis = "bcjr-reduced", {"states": max(section.reduced_states, order)}
        spec = _built_in(settings, *(trellis if order <= MAX_ORDER else ("k-best", {})), passes)
    else:
        spec = _built_in(settings, receiver.kind, section.options_of(receiver), passes)
    early_stop = settings.coded.early_stop or spec.passes == 1
    spec = replace(spec, early_stop=early_stop, revision=receiver.revision)
    if receiver.llr:
        spec = replace(spec, quantise=Call("ftncore.quantiser:quantised", dict(receiver.llr)))
    knows_channel = receiver.known_channel and bool(settings.estimation)
    return spec.seeing(at_nyquist=receiver.at_nyquist, knows_channel=knows_channel)


def _rivals(
    settings: Settings, link: str, specs: dict[str, ReceiverSpec]
) -> dict[str, dict[str, ReceiverSpec]]:
    """Where paths leave too much for the trellis of `nyquist`, all the link's receivers compete."""
    rivals: dict[str, dict[str, ReceiverSpec]] = {}
    for name in settings.contested(link):
        own = rivals[name] = {}
        for entry in settings.link(link).receivers:
            other, at_nyquist = entry.name, entry.model_copy(update={"nyquist": True})
            rival = replace(_receiver(settings, link, at_nyquist), quantise=specs[name].quantise)
            rival = rival.seeing(knows_channel=specs[name].view.knows_channel)
            if rival not in (specs[name], *own.values()):
                own[f"{other} as {name}"] = rival
    return rivals


def _receiver_set(settings: Settings, link: str) -> ReceiverSet:
    section, fixed = settings.link(link), settings.lut.fixed_esn0_db
    specs = {each.name: _receiver(settings, link, each) for each in section.receivers}
    receivers = ReceiverSet(list(specs.items()), _rivals(settings, link, specs))
    choices = {
        each.name: TableChoice(
            "raw" if table == "raw" else "fitted",
            fixed if table == "fixed" else None,
            _tables_of(settings, each),
        )
        for each in section.receivers
        if (table := section.tables.get(each.name))
    }
    if not choices:
        return receivers
    tables = _tables(settings)
    return receivers._replace(choices=choices, training=_training(settings, []), tables=tables)


def _chunk_sizes(settings: Settings, link: str) -> ChunkSizes:
    iterates = link == "coded" and settings.code.kind.iterates
    cost = 4 * settings.coded.passes if iterates else 1
    # Chunks that fade have the same size at any τ, so that they hold the same draws.
    model = settings.link_model
    is_drawn = (
        model.channel.has_multipath or model.pilots or model.is_multiple or model.cyclic_prefix
    )
    cost *= 16 * model.streams if is_drawn else max(1, settings.memory // 4)
    cost *= 8 if model.precoder and (is_drawn or model.is_time_varying) else 1
    return ChunkSizes.for_work(settings.receiver_model.symbols * settings.mapper.dimensions, cost)


def _edge_trial(settings: Settings, link: str) -> EdgeTrial | None:
    if not (names := tried_without_silence(settings, link)):
        return None
    continuous = settings.continuous(neighbours_for_a_trial(settings.receiver_model))
    usual, longer = (bound_of(e, link, e.symbols).seconds for e in (settings, continuous))
    frames = link_spec(continuous, link), _chunk_sizes(continuous, link)
    least = max(_LEAST_TRIED_FRAMES, round(_LEAST_TRIED_SECONDS / longer))
    return EdgeTrial(*frames, names, usual / longer, least, settings.report.target)


def curves(link: str, settings: Settings) -> Curves:
    section, receivers = settings.link(link), _receiver_set(settings, link)
    passes = settings.coded.passes if link == "coded" and settings.code.kind.iterates else 1
    return Curves(
        link=link_spec(settings, link),
        receivers=receivers,
        grid=settings.grid(link),
        esn0_over_ebn0_db=settings.esn0_db(link, 0),
        target=settings.report.target if section.is_auto or section.stop_below_target else None,
        first_guess_db=2.0 * (settings.mapper.bits_per_symbol // settings.mapper.dimensions),
        stop=Stop(section.frame_errors, section.max_frames),
        data_bits=settings.data_bits(link),
        sizes=_chunk_sizes(settings, link),
        exit_chunk=Call("pipeline.work.curves.exit_chunk:compute") if passes > 1 else None,
        ranked_by=settings.report.target.quantity if receivers.rivals else "ber",
        edge_trial=_edge_trial(settings, link),
    )


def _training(settings: Settings, snrs: list[float]) -> Training:
    link = link_spec(settings, "training")
    return Training(
        link, relaxation(settings.sdr.solver), snrs, settings.lut.frames, settings.width
    )


def _tables(settings: Settings) -> Tables:
    channel = settings.channel
    tau = None if channel.taps else channel.tau
    rolloff = None if channel.taps or channel.has_other_pulse else channel.rolloff
    return Tables(settings.modulation, settings.lut.bins, tau, rolloff)


def _tables_of(settings: Settings, receiver: ReceiverEntry) -> Tables:
    tables = _tables(settings)._replace(**receiver.options)
    return tables._replace(tau=1.0, rolloff=None, nyquist=True) if receiver.at_nyquist else tables


def rates(settings: Settings) -> Rates | None:
    if (section := settings.rates) is None:
        return None
    channel = settings.channel
    model = settings.frame_model
    receivers = _receiver_set(settings, "rates")
    with_isi = [(name, spec) for name, spec in receivers.specs if not spec.view.at_nyquist]
    is_whole = settings.constellation.order**model.memory <= section.states
    spectrum, nyquist_spectrum = (
        Call("ftncore.channels.spectra:of_link", {"link": each.link})
        for each in (model, settings.nyquist_model)
    )
    # A longer frame would leave too few fades, or need a large precoder.
    long_symbols = _LONG_FRAME_SYMBOLS // (8 if channel.has_multipath or model.link.precoder else 1)
    if model.streams:
        long_symbols = max(long_symbols, _LONG_STREAM_SYMBOLS * model.streams.count)
    sent = settings.signal
    exact = is_whole and model.is_modelled_whole and not settings.link_model.needs_waveform
    code_bits = settings.code.data_bits / settings.symbols
    return Rates(
        link=link_spec(settings, "rates").seen_as(View()),
        long_link=link_spec(settings, "rates", long_symbols).seen_as(View()),
        frame_symbols=settings.symbols,
        long_symbols=long_symbols,
        receivers=receivers._replace(specs=with_isi, rivals={}),
        esn0_db=section.esn0_db,
        symbols=section.symbols,
        states=section.states,
        exact=exact,
        gains_from_silence=settings.frame.edges == "silence" and may_matter(model),
        code_bits=code_bits if exact and settings.coded.receivers else None,
        tau=sent.link.tau / sent.nyquist.link.tau if sent and not sent.link.precoder else 1.0,
        usable=_usable(sent) if sent else None,
        spectrum=spectrum,
        nyquist_spectrum=nyquist_spectrum,
        fades=channel.has_multipath,
        has_limits=model.link.channel.is_rayleigh == channel.has_multipath
        and not (settings.link_model.needs_waveform or model.streams),
    )


def _usable(sent: TransmittedSignal) -> float:
    """The dimensions that a frame's time and band hold, for each of its symbols."""
    return (
        usable_share(sent.link.tau, sent.link.pulse) * sent.duration / sent.link.tau / sent.symbols
    )


def _whitening(settings: Settings) -> Call:
    link = settings.link_model
    alone = LinkModel(tau=link.tau, pulse=link.pulse, truncation_db=link.truncation_db)
    given = LinkModel(taps=link.equivalent_taps) if link.equivalent_taps else alone
    return Call("ftncore.channels.whitening:whitening_of", {"link": given})


STEPS: dict[str, Callable[[Settings], Any]] = {
    "channel": _whitening,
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
