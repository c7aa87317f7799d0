"""A study in one object: what the report, the MLflow run and a comparison are made from."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ftncore.receivers.catalogue import RECEIVERS
from ftncore.statistics import Estimate, Point, crossing
from pipeline import provenance
from pipeline.files import read_json, write_json
from pipeline.settings import Settings
from pipeline.settings.feasibility import channel_caveat
from pipeline.settings.model import LINKS
from pipeline.work.curves import Row, read_curves
from pipeline.work.training import read_index

REPORTS = Path("reports")
SUMMARY = "study.json"


class Curve(BaseModel):
    link: str
    receiver: str
    label: str
    rows: list[Row]
    spectral_efficiency: float | None
    seconds_per_frame: float  # at the point nearest the target
    needed: Estimate | None  # the Eb/N0 at the target BER
    remark: str  # why that is unknown, if it is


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


def summarise(settings: Settings) -> Study:
    channel = settings.channel
    where = "own taps" if channel.taps else f"τ {channel.tau:g}, roll-off {channel.rolloff:g}"
    return Study(
        title=settings.report.title or f"{settings.modulation}, {where}",
        settings=settings.flat(),
        target_ber=settings.report.target_ber,
        references={link: settings.reference(link) for link in LINKS},
        curves=[curve for link in LINKS for curve in _curves(settings, link)],
        taps=channel.whitening.taps.round(6).tolist(),
        symbols=settings.symbols,
        caveat=channel_caveat(channel),
        uncertified_training_frames=sum(outputs["uncertified"] for outputs in read_index()),
        commit=provenance.commit(),
        local_changes=provenance.has_local_changes(),
        versions=provenance.versions(),
    )


def _curves(settings: Settings, link: str) -> list[Curve]:
    timed = list(zip(*read_curves(link), strict=True))
    curves = []
    for name in dict.fromkeys(row.receiver for row, _ in timed):
        own = {row: seconds for row, seconds in timed if row.receiver == name}
        points = [Point(row.ebn0_db, row.ber, row.ber_low, row.ber_high) for row in own]
        found = crossing(points, settings.report.target_ber)
        needed, remark = (None, found) if isinstance(found, str) else (found, "")
        aim = needed.value if needed else points[-1].ebn0_db
        nearest = min((abs(row.ebn0_db - aim), seconds) for row, seconds in own.items())
        curves.append(
            Curve(
                link=link,
                receiver=name,
                label=RECEIVERS[name].label if name in RECEIVERS else name,
                rows=list(own),
                spectral_efficiency=settings.spectral_efficiency(link, name == "nyquist"),
                seconds_per_frame=nearest[1],
                needed=needed,
                remark=remark,
            )
        )
    return curves
