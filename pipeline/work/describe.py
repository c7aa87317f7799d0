"""From the settings to what each stage is told.

A stage gets its description and never the settings, and DVC watches that description's key. So
no setting can change a result unnoticed, and a setting that a stage ignores never runs it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ftncore.catalogue import RECEIVERS
from pipeline.settings import Settings
from pipeline.settings.model import Channel
from pipeline.settings.receivers import Receiver
from pipeline.work.bundles import gather
from pipeline.work.specs import Call, LinkSpec, ReceiverSpec

ERROR_CHUNK = Call("pipeline.work.error_chunk:compute")
TRAINING_CHUNK = Call("pipeline.work.training_chunk:compute")


class TableChoice(NamedTuple):
    kind: Literal["fitted", "raw"]
    esn0_db: float | None  # None is the point's own


class Stop(NamedTuple):
    frame_errors: int
    max_frames: int


@dataclass(frozen=True)
class Curves:
    """A link's error rates."""

    link: LinkSpec
    grid: Mapping[float, float]  # Es/N0 by Eb/N0
    receivers: list[tuple[str, ReceiverSpec]]
    tables: Mapping[str, TableChoice]  # of the receivers that have one
    stop: Stop
    data_bits: int
    width: int  # real symbols in a frame
    chunk: Call = ERROR_CHUNK


@dataclass(frozen=True)
class Training:
    link: LinkSpec
    relax: Call
    esn0_db: list[float]
    frames: int
    width: int
    chunk: Call = TRAINING_CHUNK


@dataclass(frozen=True)
class Tables:
    modulation: str
    bins: int


def _channel(channel: Channel) -> Call:
    if channel.taps:
        return Call("ftncore.channels.ends:tap_ends", {"taps": channel.taps})
    return Call("ftncore.channels.ends:pulse_ends", channel.pulse)


def _model(settings: Settings) -> Call:
    channel = settings.channel
    if channel.taps:
        return Call("ftncore.channels.whitening:given_taps", {"taps": channel.taps})
    return Call("ftncore.channels.whitening:whiten", channel.pulse)


def link_spec(settings: Settings, purpose: str) -> LinkSpec:
    common = settings.seed, purpose, _channel(settings.channel), settings.modulation
    if purpose != "coded":
        bits = settings.data_bits("uncoded")
        return LinkSpec(*common, Call("ftncore.codes.scheme:uncoded", {"bits": bits}))
    code = settings.code
    return LinkSpec(*common, Call("ftncore.codes.polar:scheme", code.arguments), code.interleaver)


def _relax(settings: Settings) -> Call:
    return Call("ftncore.detectors.sdr.detector:relax", {"solver": settings.sdr.solver})


def _receiver(settings: Settings, link: str, receiver: Receiver) -> ReceiverSpec:
    options = settings.sweep(link).options_of(receiver)
    if receiver.file:
        bundle = gather(Path(), receiver.name, receiver.file, bool(options))
        detect = Call("pipeline.work.own_receiver:detect", {"bundle": bundle, "options": options})
        return ReceiverSpec(detect, "plain", revision=receiver.revision)
    kind = RECEIVERS[receiver.kind]
    relax = _relax(settings) if kind.relaxed else None
    detect = Call(f"ftncore.{kind.detect}", options)
    return ReceiverSpec(detect, kind.view, relax, receiver.revision)


def curves(link: str, settings: Settings) -> Curves:
    sweep, fixed = settings.sweep(link), settings.lut.fixed_esn0_db
    tables = {
        name: TableChoice(
            "raw" if table == "raw" else "fitted", fixed if table == "fixed" else None
        )
        for name, table in sweep.tables.items()
    }
    return Curves(
        link=link_spec(settings, link),
        grid=settings.grid(link),
        receivers=[(each.name, _receiver(settings, link, each)) for each in sweep.receivers],
        tables=tables,
        stop=Stop(sweep.frame_errors, sweep.max_frames),
        data_bits=settings.data_bits(link),
        width=settings.width,
    )


def training(settings: Settings) -> Training:
    link = link_spec(settings, "training")
    snrs = settings.table_esn0_db
    return Training(link, _relax(settings), snrs, settings.lut.frames, settings.width)


def tables(settings: Settings) -> Tables:
    return Tables(settings.modulation, settings.lut.bins)


STAGES: dict[str, Callable[[Settings], Any]] = {
    "channel": _model,
    "uncoded_sdr": training,
    "lut_histogram": tables,
    "lut_fit": tables,
    "uncoded_ber": partial(curves, "uncoded"),
    "coded_ber": partial(curves, "coded"),
    "report": lambda settings: settings,
}
