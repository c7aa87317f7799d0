"""A study in one object: what the report, the MLflow run and a comparison are made from."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, ValidationInfo, computed_field, field_validator, model_validator

from ftncore.analysis.bandwidth import occupied_bandwidth
from ftncore.analysis.statistics import Estimate
from ftncore.catalogue import RECEIVERS, is_reserved
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from pipeline.settings.bandwidth import BANDWIDTHS, Bandwidth
from pipeline.settings.figures import Choices
from pipeline.settings.files.curves import Foreign
from pipeline.settings.model import default_settings
from pipeline.settings.sections import Target
from pipeline.settings.values import LINKS
from pipeline.store.files import read_json, write_json
from pipeline.work.curves.edges import EdgeRow
from pipeline.work.curves.estimates import EstimateRow
from pipeline.work.curves.files import PassRow, Row
from pipeline.work.curves.pairs import PairRow
from pipeline.work.rates.plan import Rate

REPORTS = Path("reports")
SUMMARY = "study.json"


class ExitRow(NamedTuple):
    receiver: str
    ebn0_db: float
    curve: str
    information_in: float
    information_out: float


class Cost(NamedTuple):
    """Of one point of a curve. None is unknown."""

    operations: float | None  # of the detector, for each symbol
    seconds: float | None  # the median time to detect and decode a frame

    @classmethod
    def mean(cls, costs: Sequence["Cost"], frames: Sequence[int]) -> "Cost":
        columns = zip(*costs, strict=True)
        return cls(*(None if None in own else fmean(own, frames) for own in columns))


class Curve(BaseModel):
    link: str
    receiver: str
    label: str
    rows: list[Row]
    spectral_efficiency: float | None
    occupied_efficiency: float | None = None  # over the 99 % bandwidth
    seconds_per_frame: float | None  # the median at the point nearest the target
    seconds_quartiles: tuple[float, float] | None = None
    built_in: str | None = None  # which receiver it is, unless its name is reserved for that one
    options: dict[str, Any] = {}  # that a built-in receiver was given
    llr: str = ""  # in words, if its LLRs are clipped or quantised
    costs: list[Cost] = []  # beside the rows
    chunks: list[list[tuple[int, int, int]]] = []  # each row's frames, frame errors and bit errors
    at_nyquist: bool = False
    twin: str | None = None  # the same detector at the other rate, FTN or Nyquist's
    knows_channel: bool = False  # where others estimate it
    informed_twin: str | None = None  # the same detector with the channel known
    estimates: list[EstimateRow] = []
    needed: Estimate | None  # the Eb/N0 at the target
    remark: str  # why that is unknown, if it is
    gaps: dict[str, Estimate] = {}  # to the link's other curves; earlier releases stored none
    passes: list[PassRow] = []  # if it ran more than one
    breaches: list[str] = []  # of the laws that hold for every link
    continuous: EdgeRow | None = None  # if it is clearly worse without the silence around a frame

    @field_validator("label")
    @classmethod
    def _is_todays(cls, label: str, info: ValidationInfo) -> str:
        """In place of an earlier release's."""
        kind = RECEIVERS.get(info.data["receiver"])
        return kind.label if kind and label.endswith("(ours)") else label

    @property
    def kind(self) -> str:
        """Its name in the catalogue, if it has one there."""
        return self.built_in or (self.receiver if is_reserved(self.receiver) else "")

    @property
    def frames(self) -> int:
        return sum(row.frames for row in self.rows)

    @property
    def is_nyquist(self) -> bool:
        return self.at_nyquist or self.kind == "nyquist"

    @property
    def mark(self) -> str:
        """Follows its name wherever it is shown."""
        return " †" if self.breaches else ""

    @property
    def marks(self) -> str:
        """The same in a table."""
        return self.mark + " ‡" * bool(self.continuous)

    @property
    def operations(self) -> float | None:
        """Interpolated to the required Eb/N0, or else those of the last point."""
        snrs, counts = [row.ebn0_db for row in self.rows], [c.operations or 0 for c in self.costs]
        if not (counts and all(counts)):
            return None
        return float(
            f"{np.interp(self.needed.value if self.needed else snrs[-1], snrs, counts):.5g}"
        )

    @property
    def remarks(self) -> str:
        silence = "depends on the silence around a frame (frame.edges)" * bool(self.continuous)
        breaches = (f"fails a consistency check: {breach}" for breach in self.breaches)
        return "; ".join(filter(None, [self.remark, *breaches, silence]))


class Signal(BaseModel):
    """What follows from the channel and the constellation alone."""

    distance_squared: float | None  # 2 without ISI; None if the channel fades
    union_bound: list[tuple[float, float]] = []  # on the uncoded BER of MLSE, by Eb/N0
    asymptote: list[tuple[float, float]] = []  # its term for that distance, from earlier releases
    peak_db: float | None  # None without a pulse
    nyquist_peak_db: float | None
    bandwidths: tuple[float, float] | None = None  # that hold 99 %, times T; and Nyquist's
    spectra: dict[str, list[tuple[float, float]]] = {}  # decibels by f T


class Study(BaseModel):
    title: str
    settings: dict[str, str]
    target_ber: float
    target_fer: float | None = None
    references: dict[str, str | None]
    curves: list[Curve]
    taps: list[float]
    taps_imag: list[float] = []
    symbols: int
    caveat: str | None
    uncertified_training_frames: int
    commit: str | None
    local_changes: bool
    versions: dict[str, str]
    code: str = ""  # in words
    exit: list[ExitRow] = []
    rates: list[Rate] = []
    limit: Estimate | None = None  # the least Eb/N0 for the code's rate on this channel
    nyquist_limit_db: float | None = None
    signal: Signal | None = None
    output_backoffs_db: tuple[float, float] | None = None  # at the study's τ, and at Nyquist's
    bandwidth_name: str = "total"  # the definition in its spectral efficiencies
    doubts: list[str] = []  # sentences on what may make its comparisons mislead
    baseline: str = ""  # what stands for Nyquist signalling, if that is not just the pulse at τ = 1
    link_method: str = ""  # the sentences on the link's parts
    overlays: list[Foreign] = []  # against Eb/N0
    files: dict[str, list[str]] = {}  # what was understood of each input file, in sentences
    digests: dict[str, str] = {}  # the SHA-256 of each of the user's files, by its name
    reads_outside: bool = False  # the user's code has read files that are not among those
    pairs: dict[str, list[PairRow]] = {}  # by link
    tables: list[dict[str, Any]] = []  # the records of the lookup tables behind the curves
    inputs: str = ""  # the key of all that the report was made from
    seconds: float = 0.0  # that the stages took
    true_channel: bool = False  # false if frames were made from the receivers' own taps
    held_to_laws: bool = False
    choices: dict[str, Choices] = {}  # of each figure; of all the others, under an empty name

    @model_validator(mode="before")
    @classmethod
    def _from_an_earlier_release(cls, values: dict[str, Any]) -> dict[str, Any]:
        is_occupied = values.get("by_occupied_bandwidth")
        return {"bandwidth_name": "occupied"} | values if is_occupied else values

    @computed_field
    def by_occupied_bandwidth(self) -> bool:
        """A released key of the file, which users' programs may read."""
        return self.bandwidth_name == "occupied"

    @property
    def target(self) -> Target:
        return Target("fer", self.target_fer) if self.target_fer else Target("ber", self.target_ber)

    @property
    def methods(self) -> list[str]:
        built_in = (curve for curve in self.curves if curve.kind in RECEIVERS)
        return list(dict.fromkeys(RECEIVERS[c.kind].method_with(c.options) for c in built_in))

    @property
    def relaxes(self) -> bool:
        return any(RECEIVERS[c.kind].relaxed for c in self.curves if c.kind in RECEIVERS)

    @property
    def limit_is_exact(self) -> bool:
        return any(rate[:2] == ("channel", "exact") for rate in self.rates)

    @property
    def fades(self) -> bool:
        keys = "paths", "profile", "responses"
        return any(self.setting(f"channel.{key}") != "none" for key in keys)

    @property
    def bandwidth(self) -> Bandwidth:
        return BANDWIDTHS[self.bandwidth_name]

    def output_backoff_db(self, curve: Curve) -> float | None:
        return self.output_backoffs_db and self.output_backoffs_db[curve.is_nyquist]

    def choices_of(self, figure: str) -> Choices:
        return self.choices.get(figure) or self.choices.get("") or Choices()

    def setting(self, name: str) -> str:
        """An earlier release knew fewer settings."""
        return self.settings.get(name) or default_settings().get(name, "")

    def curves_of(self, link: str) -> list[Curve]:
        return [curve for curve in self.curves if curve.link == link]

    def curve(self, link: str, receiver: str | None) -> Curve | None:
        return next((curve for curve in self.curves_of(link) if curve.receiver == receiver), None)

    def is_fair(self, curve: Curve, other: Curve) -> bool:
        """A weak detector at Nyquist's rate would pass for a gain of FTN."""
        nyquist, ftn = (curve, other) if curve.is_nyquist else (other, curve)
        if curve.is_nyquist == other.is_nyquist:
            return True
        if ftn.knows_channel and not nyquist.knows_channel:
            return False
        if nyquist.llr and nyquist.llr != ftn.llr:
            return False
        if nyquist.kind == "nyquist":
            return True
        if self.fades:
            return ftn.twin == nyquist.receiver or nyquist.twin == ftn.receiver
        if nyquist.kind in RECEIVERS:  # the others are the demapper there
            return not RECEIVERS[nyquist.kind].table
        return not (ftn.needed and nyquist.needed and ftn.needed.high < nyquist.needed.low)

    def gap(self, curve: Curve, reference: str | None = None) -> Estimate | None:
        """How much more Eb/N0 the curve needs than its link's reference."""
        other = self.curve(curve.link, reference or self.references[curve.link])
        if other is None or other is curve or curve.needed is None or other.needed is None:
            return None
        if not self.is_fair(curve, other):
            return None
        return curve.gaps.get(other.receiver) or curve.needed.minus(other.needed)

    def beyond_limit(self, curve: Curve) -> Estimate | None:
        """An earlier release also kept what follows from a mere bound on the rate."""
        if not self.limit_is_exact:
            return None
        limit = self.limit
        if curve.is_nyquist:
            db = self.nyquist_limit_db
            limit = None if db is None else Estimate(db, db, db)
        return (
            curve.needed.minus(limit) if curve.link == "coded" and curve.needed and limit else None
        )

    def sections(self, others: Sequence["Study"] = ()) -> dict[str, dict[str, str]]:
        """The settings, but for those in which the others differ."""
        sections: dict[str, dict[str, str]] = {}
        for name, value in self.settings.items():
            section, _, key = name.partition(".")
            is_shared = all(other.settings.get(name) == value for other in others)
            sections.setdefault(section, {})[key] = value if is_shared else "(varies)"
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


def share_one_bandwidth(studies: Sequence[Study]) -> None:
    """If their definitions differ, restate all spectral efficiencies by the 99 % bandwidth."""
    if len({each.bandwidth_name for each in studies if each.setting("channel.taps") == "none"}) < 2:
        return
    for study in (each for each in studies if each.bandwidth_name != "occupied"):
        for curve in study.curves:
            if curve.spectral_efficiency and not curve.occupied_efficiency:  # an earlier release's
                pulse = RootRaisedCosine(float(study.setting("channel.rolloff")))
                share = occupied_bandwidth(pulse) / (1 + pulse.rolloff)
                curve.occupied_efficiency = curve.spectral_efficiency / share
            curve.spectral_efficiency = curve.occupied_efficiency
        study.bandwidth_name = "occupied"


def _rounded(estimate: Estimate | None) -> float | None:
    return None if estimate is None else round(estimate.value, 3)
