"""A study in one object: what the report, the MLflow run and a comparison are made from."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ftncore.analysis.statistics import Estimate, Point, crossing
from ftncore.catalogue import RECEIVERS
from pipeline.errors import UserError
from pipeline.settings import Settings
from pipeline.settings.cautions import caveats
from pipeline.settings.model import LINKS
from pipeline.store.chunks import Store
from pipeline.store.files import RESULTS, read_json, write_json
from pipeline.tracking import outbox, provenance
from pipeline.work.curves import Row, curves_path, read_curves, read_timings
from pipeline.work.keys import key_of
from pipeline.work.training import read_index

REPORTS = Path("reports")
SUMMARY = "study.json"


class Curve(BaseModel):
    link: str
    receiver: str
    label: str
    rows: list[Row]
    spectral_efficiency: float | None
    seconds_per_frame: float | None  # the median at the point nearest the target
    seconds_quartiles: tuple[float, float] | None = None
    built_in: str | None = None  # which receiver it is, if it is listed under another name
    needed: Estimate | None  # the Eb/N0 at the target BER
    remark: str  # why that is unknown, if it is

    @property
    def kind(self) -> str:
        """Its name in the catalogue, if it has one there."""
        return self.built_in or self.receiver

    @property
    def is_nyquist(self) -> bool:
        return self.kind == "nyquist"


class Study(BaseModel):
    title: str
    settings: dict[str, str]
    target_ber: float
    references: dict[str, str | None]
    curves: list[Curve]
    taps: list[float]
    symbols: int
    caveat: str | None
    uncertified_training_frames: int
    commit: str | None
    local_changes: bool
    versions: dict[str, str]
    inputs: str = ""  # the key of all that the report was made from
    seconds: float = 0.0  # that the stages took
    true_channel: bool = False  # false if frames were made from the receivers' own taps

    @property
    def methods(self) -> list[str]:
        kinds = (RECEIVERS[curve.kind] for curve in self.curves if curve.kind in RECEIVERS)
        return list(dict.fromkeys(kind.method for kind in kinds))

    @property
    def relaxes(self) -> bool:
        return any(RECEIVERS[c.kind].relaxed for c in self.curves if c.kind in RECEIVERS)

    def curves_of(self, link: str) -> list[Curve]:
        return [curve for curve in self.curves if curve.link == link]

    def curve(self, link: str, receiver: str | None) -> Curve | None:
        return next((curve for curve in self.curves_of(link) if curve.receiver == receiver), None)

    def gap(self, curve: Curve, reference: str | None = None) -> Estimate | None:
        """How much more Eb/N0 the curve needs than its link's reference."""
        other = self.curve(curve.link, reference or self.references[curve.link])
        if other is None or other is curve or curve.needed is None or other.needed is None:
            return None
        return curve.needed.minus(other.needed)

    def sections(self) -> dict[str, dict[str, str]]:
        sections: dict[str, dict[str, str]] = {}
        for name, value in self.settings.items():
            section, _, key = name.partition(".")
            sections.setdefault(section, {})[key] = value
        return sections

    def metrics(self) -> dict[str, Any]:
        """The headline figures; null where a curve does not reach the target."""
        metrics: dict[str, Any] = {link: {"gap_db": {}, "ebn0_db": {}} for link in LINKS}
        for curve in self.curves:
            found = metrics[curve.link]
            found["ebn0_db"][curve.receiver] = _rounded(curve.needed)
            if self.references[curve.link] not in (None, curve.receiver):
                found["gap_db"][curve.receiver] = _rounded(self.gap(curve))
        return metrics

    def save(self, folder: Path) -> None:
        write_json(folder / SUMMARY, **self.model_dump(mode="json"))

    @classmethod
    def load(cls, path: Path) -> "Study":
        return cls.model_validate(read_json(path))


def _rounded(estimate: Estimate | None) -> float | None:
    return None if estimate is None else round(estimate.value, 3)


def _inputs() -> str:
    names = "channel.json", "tables/tables.json", "histograms/histograms.json"
    paths = [Path("params.yaml"), *sorted(RESULTS.glob("code/*")), *map(curves_path, LINKS)]
    paths += [RESULTS / name for name in names]
    return key_of(
        [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.exists()]
    )


def current_study() -> Study | None:
    """The published study, if nothing that it was made from has changed."""
    try:
        study = Study.load(REPORTS / SUMMARY)
    except (UserError, ValueError):
        return None
    return study if study.inputs == _inputs() and (REPORTS / "index.html").exists() else None


def summarise(settings: Settings) -> Study:
    channel = settings.channel
    where = "own taps" if channel.taps else f"τ {channel.tau:g}, roll-off {channel.rolloff:g}"
    return Study(
        title=settings.report.title or f"{settings.modulation}, {where}",
        settings=settings.flat(),
        target_ber=settings.report.target_ber,
        references={link: settings.reference(link) for link in LINKS},
        curves=[curve for link in LINKS for curve in _curves(settings, link)],
        taps=np.round(read_json(RESULTS / "channel.json")["taps"], 6).tolist(),
        symbols=settings.symbols,
        caveat=". Also, ".join(caveats(settings)) or None,
        uncertified_training_frames=sum(outputs["uncertified"] for outputs in read_index()),
        commit=provenance.commit(),
        local_changes=provenance.has_local_changes(),
        versions=provenance.versions(),
        inputs=_inputs(),
        seconds=outbox.stage_seconds(),
        true_channel=True,
    )


def _curves(settings: Settings, link: str) -> list[Curve]:
    rows, curves = read_curves(link), []
    timings = dict(zip(rows, read_timings(link, Store()), strict=False))
    for receiver in settings.sweep(link).receivers:
        name, own = receiver.name, [row for row in rows if row.receiver == receiver.name]
        if not own:
            raise UserError(f"{curves_path(link)} lacks {name}; run `dvc repro`")
        points = [Point(row.ebn0_db, row.ber, row.ber_low, row.ber_high) for row in own]
        found = crossing(points, settings.report.target_ber)
        needed, remark = (None, found) if isinstance(found, str) else (found, "")
        aim = needed.value if needed else points[-1].ebn0_db
        timing = timings.get(own[np.argmin([abs(row.ebn0_db - aim) for row in own])])
        curves.append(
            Curve(
                link=link,
                receiver=name,
                label=RECEIVERS[name].label if name in RECEIVERS else name,
                rows=own,
                spectral_efficiency=settings.spectral_efficiency(link, receiver.kind == "nyquist"),
                seconds_per_frame=timing.median if timing else None,
                seconds_quartiles=(timing.low, timing.high) if timing else None,
                built_in=receiver.kind if receiver.kind not in ("", name) else None,
                needed=needed,
                remark=remark,
            )
        )
    return curves
