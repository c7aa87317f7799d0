"""A link's error-rate curves: a series for each receiver and SNR, keyed by just what it uses."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ftncore.receivers.catalogue import RECEIVERS, Entry
from ftncore.statistics import ErrorCounts
from pipeline import entries
from pipeline.errors import UserError, warn
from pipeline.execution.plan import ChunkSizes, Point, Series
from pipeline.settings import Settings
from pipeline.settings.feasibility import receiver_source, slow_trellis
from pipeline.settings.model import Receiver, Sweep
from pipeline.source import key_of, source_hash
from pipeline.work.channel import Taps
from pipeline.work.tables import Record

_MODULE = "pipeline.work.error_chunk"
_DOUBLINGS = 8


class ErrorRate(Series):
    def __init__(self, name: str, key: str, ebn0_db: float, bits: int, sweep: Sweep) -> None:
        super().__init__(name, key, sweep.max_frames)
        self.ebn0_db, self._wanted = ebn0_db, sweep.frame_errors
        self.counts = ErrorCounts(bits)
        self.uncertified, self.seconds = 0, 0.0

    def _add(self, entry: entries.Entry, frames: int, held: int) -> None:
        self.counts = self.counts.plus(frames, entry["bit_errors"][entry["wrong_frames"] < frames])
        self.uncertified += int(np.count_nonzero(entry["uncertified"] < frames))
        self.seconds += float(entry["seconds"]) * frames / held

    @property
    def stop_reason(self) -> str | None:
        if self.counts.frame_errors >= self._wanted:
            return "frame_errors"
        return "max_frames" if self.frames >= self.frame_limit else None

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    def frames_needed(self, caution: float = 0.0) -> float:
        errors = self.counts.frame_errors + 0.5
        estimate = max(self.frames, 1) * self._wanted / (errors + caution * math.sqrt(errors))
        return max(self.frames, min(self.frame_limit, estimate))

    def tally(self) -> tuple[int, float] | None:
        return (self.counts.frame_errors, self.counts.ber) if self.frames else None


def plan_error_rates(
    settings: Settings, link: str, taps: Taps, tables: list[Record]
) -> list[Point]:
    if caveat := slow_trellis(settings, link):
        warn(caveat)
    sweep = settings.sweep(link)
    sizes = ChunkSizes.for_frames(settings.symbols * settings.constellation.rails, _DOUBLINGS)
    points = []
    for ebn0_db in sweep.ebn0_db:
        frames = {
            "seed": settings.seed,
            "modulation": settings.modulation,
            "symbols": settings.symbols,
            "code": settings.code.model_dump() if link == "coded" else None,
            "esn0_db": settings.esn0_db(link, ebn0_db),
        }
        series: dict[Series, Any] = {}
        for receiver in sweep.receivers:
            recipe, identity = _recipe(receiver, settings, link, ebn0_db, tables)
            key = key_of(link, frames, identity, None if recipe["nyquist"] else taps.key)
            series[ErrorRate(receiver.name, key, ebn0_db, settings.data_bits(link), sweep)] = recipe
        arguments = {**frames, "taps": taps.values, "solver": settings.sdr.solver}
        points.append(
            Point(f"Eb/N0 {ebn0_db:g} dB", sizes, f"{_MODULE}:compute", arguments, series)
        )
    return points


def _recipe(
    receiver: Receiver, settings: Settings, link: str, ebn0_db: float, tables: list[Record]
) -> tuple[dict[str, Any], list[Any]]:
    """How a worker builds the receiver, and all that its output depends on but the frames."""
    modules = [_MODULE, "ftncore.codes.scheme"] if link == "coded" else [_MODULE]
    options: dict[str, Any] = {}
    identity: list[Any] = []
    if receiver.file:
        entry, module = Entry("", receiver.name), "pipeline.work.own_receiver"
        options = {**receiver.model_dump(), "text": receiver_source(Path(), receiver.file)}
    else:
        entry = RECEIVERS[receiver.name]
        module = f"ftncore.receivers.{entry.module}"
    if entry.relaxed:
        modules.append("ftncore.detectors.sdr.detector")
        identity.append(settings.sdr.solver)
    if entry.takes_states:
        options["states"] = settings.sweep(link).reduced_states
        identity.append(options["states"])
    if entry.table:
        fixed = entry.table == "fixed"
        esn0_db = settings.lut.fixed_esn0_db if fixed else settings.esn0_db(link, ebn0_db)
        record = next((record for record in tables if record["esn0_db"] == esn0_db), None)
        if record is None:
            raise UserError(f"there is no table at Es/N0 = {esn0_db:g} dB yet; run `dvc repro`")
        kind = "raw" if entry.table == "raw" else "fitted"
        options["table"] = record[kind]
        identity.append(record[f"{kind}_key"])
    identity += [module, source_hash(module, *modules, text=options.get("text", ""))]
    recipe = {
        "module": module,
        "options": options,
        "relaxed": entry.relaxed,
        "nyquist": entry.nyquist,
    }
    return recipe, identity
