"""The disk and the time that a study may take.

Times come from counts of operations. They are good to a factor of about three, but for the
relaxation at a null, and leave users' receivers out.
"""

import math
import shutil
from pathlib import Path
from typing import NamedTuple

from ftncore.catalogue import RECEIVERS, Size
from ftncore.channels.whitening import MILD_SPECTRUM, NULL_SPECTRUM
from ftncore.detectors.trellis_limits import survivors_for
from ftncore.engines.waveform.window import Window, tolerance
from pipeline.errors import UserError
from pipeline.settings.memory import waveform_samples
from pipeline.settings.model import Settings
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import LINKS
from pipeline.store.files import RESULTS

_BYTES_PER_OUTPUT = 5
_DEEP_AUTO_POINTS = 2
_HIGH_EBN0_DB = 20
_USUAL_ESN0_DB = 20
_IDLE_WORKER_BYTES = 200 << 20
_COPIES = 5  # in the store; as outputs and as chunks in results/; and both in DVC's cache
_NANOSECOND = 2e-9  # the counts are for a core twice as fast as the benchmarks'
_FRAME_NANOSECONDS = 15  # for each symbol: drawing it, and counting its errors
_WAVEFORM_NANOSECONDS, _PATH_NANOSECONDS = 50, 15  # the second for each path that moves
_BAND_NANOSECONDS, _ESTIMATE_NANOSECONDS = 0.4, 150  # the first for each square of G's width
_STREAM_NANOSECONDS = 150  # for each stream that fades
_SURVIVOR_NANOSECONDS, _GROUP_BANDS = 32, 15  # refining streams: a survivor; the factorisations
_USUAL_SAMPLES, _PROBING = 10, 4  # an amplifier's for a symbol; the cost of MᴴGM over that of G
_LOOP_NANOSECONDS = 400  # the refined receiver's larger trellis, in each pass
_SCALING_NANOSECONDS = 100  # finding the best scale of a receiver's LLRs


class Bound(NamedTuple):
    seconds: float  # of one core
    dearest: str  # what most of it goes to


def disk_bytes(settings: Settings) -> int:
    outputs = len(settings.table_esn0_db) * settings.lut.frames * settings.width
    return outputs * _BYTES_PER_OUTPUT * _COPIES


def size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"


def check_disk(settings: Settings, study: Path = Path()) -> None:
    """Outputs that are there already count as free, since they will be replaced or used again."""
    there = sum(path.stat().st_size for path in (study / RESULTS).glob("sdr_outputs/*")) * _COPIES
    needed, free = disk_bytes(settings), shutil.disk_usage(study).free
    if needed > free + there:
        raise UserError(
            f"the training frames for the LLR lookup tables need {size(needed)} of disk space, "
            f"but only {size(free)} is free. Lower lut.frames or code.length, give the coded link "
            "fewer SNR points, or remove sosdr, sosdr-fixed and sosdr-raw from coded.receivers."
        )


def trellis_states(settings: Settings, link: str, receiver: ReceiverEntry) -> int:
    whole = int(settings.constellation.order ** settings.memory_of(receiver))
    return min(whole, settings.link(link).options_of(receiver).get("states", whole))


def _survivors(settings: Settings) -> int:
    constellation = settings.constellation
    surplus = settings.link_model.antennas.surplus(constellation.dimensions)
    return survivors_for((constellation.rail or constellation).order ** surplus)


def _window(settings: Settings, link: str) -> tuple[int, int]:
    """For a G that changes, at the link's highest SNR: its width, and the samples at its knots."""
    esn0_db = max(settings.grid(link).values(), default=_USUAL_ESN0_DB)
    window, fineness = Window(settings.link_model), tolerance(10 ** (-esn0_db / 10) / 2, 1)
    model, part = settings.receiver_model, window.part(fineness)
    knots, streams = window.knots(model.layout.periods, fineness), model.link.streams
    width = streams * (part.stop - part.start) // window.rate
    width = width * (1 + bool(model.link.cyclic_prefix)) + model.memory * bool(model.link.precoder)
    samples = knots * window.length * streams * model.link.antennas.receive
    return min(width, model.symbols), samples


def changing_bytes(settings: Settings) -> int:
    """What a worker may need: two bands for eight frames, and copies of sixteen's responses."""
    symbols = settings.receiver_model.symbols
    if (streams := settings.receiver_model.streams) and not settings.link_model.is_time_varying:
        bands = 16 if any(relaxes(settings, link) for link in LINKS) else 4
        lags = (2000 if streams.fades else 200) * streams.count
        return _IDLE_WORKER_BYTES + (128 * bands * settings.memory + lags) * symbols
    links = LINKS if settings.link_model.is_time_varying else ()
    for_waveforms = 4000 if settings.estimation else 1800
    sizes = (
        (96 * width * (1 + 3 * relaxes(settings, link)) + for_waveforms)
        * symbols
        * settings.mapper.dimensions
        + 700 * samples
        for link in links
        if settings.link(link).receivers
        for width, samples in [_window(settings, link)]
    )
    return _IDLE_WORKER_BYTES + max(sizes, default=0)


def relaxes(settings: Settings, link: str) -> bool:
    return any(RECEIVERS[each.kind].relaxed for each in settings.link(link).built_in)


def relaxation_overrun(settings: Settings, link: str) -> int:
    """How many times its estimate the relaxation may take on this link."""
    is_swept = relaxes(settings, link) and settings.sdr.solver == "banded"
    if not is_swept or settings.receiver_model.spectrum_minimum > NULL_SPECTRUM:
        return 1
    return 10 if max(settings.grid(link), default=math.inf) < _HIGH_EBN0_DB else 100


def _relaxation_nanoseconds(settings: Settings) -> float:
    if settings.sdr.solver != "banded":
        return 6e4 * (1 + settings.memory)
    dip = settings.receiver_model.spectrum_minimum
    at_a_null = {2: 100, 4: 200}.get(settings.constellation.order, 500)
    sweeps = 8 if dip > MILD_SPECTRUM else 30 if dip > NULL_SPECTRUM else at_a_null
    return (2 + settings.memory) * sweeps


def relaxation_seconds(settings: Settings, frames: int) -> float:
    each = _FRAME_NANOSECONDS + _relaxation_nanoseconds(settings)
    return frames * settings.width * each * _NANOSECOND


def training_seconds(settings: Settings) -> float:
    return relaxation_seconds(settings, len(settings.table_esn0_db) * settings.lut.frames)


def link_bound(settings: Settings, link: str) -> Bound:
    """If every point runs to `max_frames`; or, for `rates`, all that they take."""
    if link == "rates" and (rates := settings.rates):
        return bound_of(settings, link, len(rates.esn0_db) * rates.symbols)
    frames = (len(settings.grid(link)) or _DEEP_AUTO_POINTS) * settings.link(link).max_frames
    return bound_of(settings, link, frames * settings.symbols)


def _channel_nanoseconds(settings: Settings, name: str) -> tuple[float, float]:
    """For a symbol: making its samples, and giving each receiver z and a banded G."""
    model, link = settings.receiver_model, settings.link_model
    making, giving, streams = 0.0, 0.0, model.streams
    if samples := waveform_samples(model):
        moving = len(link.channel.delays) * bool(link.channel.doppler) * min(link.antennas)
        making = _WAVEFORM_NANOSECONDS + _PATH_NANOSECONDS * moving
        making *= max(1, samples / model.symbols / (_USUAL_SAMPLES if link.transmit else 4))
    if link.is_time_varying:
        width, window = _window(settings, name)[0], Window(link)
        length = (
            max(width, link.antennas.receive * window.length // 3)
            if streams or window.rate > 2
            else width
        )
        giving = (
            _BAND_NANOSECONDS
            * width
            * length
            * (_PROBING if link.precoder or link.cyclic_prefix else 1)
        )
        estimating = (
            link.antennas.transmit * link.antennas.receive * window.rate / 2 / link.carriers.number
        )
        giving += _ESTIMATE_NANOSECONDS * estimating * bool(link.pilots)
    elif streams:
        giving = _BAND_NANOSECONDS * settings.memory**2
        making += _STREAM_NANOSECONDS * (streams.count if streams.fades else 1)
    return making, giving


def bound_of(settings: Settings, link: str, symbols: int) -> Bound:
    """For so many symbols, through all the link's receivers."""
    section, order = settings.link(link), settings.constellation.order
    decoding = (
        settings.code.kind.nanoseconds(settings.code) * settings.constellation.bits_per_symbol
    )
    shares = {"generating the frames": float(_FRAME_NANOSECONDS) if section.receivers else 0.0}
    changing = 0.0
    if section.receivers:
        shares["simulating the waveform"], changing = _channel_nanoseconds(settings, link)
    for receiver in section.built_in:
        kind, states = RECEIVERS[receiver.kind], trellis_states(settings, link, receiver)
        name = receiver.name + (f" with {states:,} states" if kind.whole_trellis else "")
        options, rail = section.options_of(receiver), settings.constellation.rail
        points = rail.order * settings.constellation.dimensions if rail else order
        memory, effort = settings.memory_of(receiver), next(iter(options.values()), 0) or 0
        size = Size(order if kind.has_trellis else points, memory, states, effort)
        shares[name] = kind.nanoseconds(size)
        if (kind.relaxed or "paths" in options) and settings.receiver_model.streams:
            survivors = options.get("paths") or _survivors(settings)
            shares[name] += _SURVIVOR_NANOSECONDS * survivors + _GROUP_BANDS * changing
        shares[name] += changing + (decoding if link == "coded" else 0)
        shares[name] *= (passes := settings.passes(link, receiver))
        if kind.relaxed:
            shares[f"the semidefinite relaxation (sdr.solver: {settings.sdr.solver})"] = (
                _relaxation_nanoseconds(settings)
            )
        if kind.relaxed and passes > 1:
            shares[name] += passes * (_relaxation_nanoseconds(settings) + _LOOP_NANOSECONDS)
    if link == "rates" and (rates := settings.rates):
        size = Size(order, settings.memory, min(rates.states, order**settings.memory))
        trellis = RECEIVERS["bcjr"].nanoseconds(size)
        shares["the trellis for the channel's information rate"] = trellis
        shares["generating the frames"] += _FRAME_NANOSECONDS
        shares["generating the frames"] += _SCALING_NANOSECONDS * len(section.receivers)
    else:
        symbols *= 1 + len(settings.contested(link))  # all run again at τ = 1
    symbols = symbols * settings.receiver_model.symbols // settings.symbols  # with any neighbours
    seconds = symbols * settings.mapper.rails * sum(shares.values()) * _NANOSECOND
    return Bound(seconds, max(shares, key=shares.__getitem__))
