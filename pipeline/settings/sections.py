"""The smaller sections of params.yaml."""

import math
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from ftncore.catalogue import RECEIVERS
from ftncore.detectors.sdr.solvers import SOLVERS
from ftncore.detectors.trellis_limits import MAX_STATES
from pipeline.settings.bandwidth import bandwidth_name
from pipeline.settings.figures import Appearance, Choices, figure_name
from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.curves import Foreign, read_curves
from pipeline.settings.files.source import Source
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import (
    LINKS,
    Count,
    Grid,
    Probability,
    Section,
    Snr,
    Text,
    Whole,
    as_list,
    grid,
    one_of,
)

States = Annotated[Whole, Field(ge=2, le=MAX_STATES)]
Rate = Annotated[Probability, Field(gt=0, lt=0.5)]


class Sdr(Section):
    solver: Annotated[str, BeforeValidator(one_of(SOLVERS))] = "banded"


class Lut(Section):
    frames: Annotated[Count, Field(le=10**7)] = 10_000
    bins: Annotated[Whole, Field(ge=2, le=20_000)] = 300
    fixed_esn0_db: Snr = math.nan  # until the settings as a whole work it out


def _each_once(receivers: list[ReceiverEntry]) -> list[ReceiverEntry]:
    unique = [each for index, each in enumerate(receivers) if each not in receivers[:index]]
    if len({receiver.name.lower() for receiver in unique}) < len(unique):
        raise ValueError(
            "two receivers have the same name. Give one of them its own, as in {name: Small, "
            "receiver: m-bcjr} or {name: Mine, file: receivers/mine.py}"
        )
    return unique


def _grid_or_auto(value: Any) -> Any:
    if value is None:
        return None
    return "auto" if str(value).strip("[]' ").lower() == "auto" else grid(value)


Receivers = Annotated[
    list[ReceiverEntry],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(max_length=32),
    AfterValidator(_each_once),
]
Snrs = Annotated[list[float] | Literal["auto"] | None, BeforeValidator(_grid_or_auto)]


class LinkSettings(Section):
    """A link's curves."""

    ebn0_db: Snrs = None
    esn0_db: Snrs = None
    receivers: Receivers
    frame_errors: Count = 200
    max_frames: Count = 0  # until the settings as a whole work it out
    stop_below_target: bool = False
    reduced_states: States = 256

    @model_validator(mode="after")
    def _has_one_grid(self) -> Self:
        if self.ebn0_db is None and self.esn0_db is None:
            vars(self)["ebn0_db"] = "auto"
        if self.ebn0_db is not None and self.esn0_db is not None:
            raise ValueError(
                "the SNR grid is given twice, as ebn0_db and as esn0_db. Remove one of the two"
            )
        return self

    @property
    def is_auto(self) -> bool:
        return "auto" in (self.ebn0_db, self.esn0_db)

    @property
    def names(self) -> list[str]:
        return [receiver.name for receiver in self.receivers]

    @property
    def built_in(self) -> list[ReceiverEntry]:
        return [receiver for receiver in self.receivers if receiver.kind]

    @property
    def tables(self) -> dict[str, str]:
        """The kind of table, for each receiver that has one."""
        return {r.name: table for r in self.built_in if (table := RECEIVERS[r.kind].table)}

    def twin_of(self, receiver: ReceiverEntry) -> str | None:
        """The same detector at the other rate, FTN or Nyquist's, if it is listed."""
        return self._alike(receiver, not receiver.at_nyquist, receiver.known_channel)

    def informed_twin_of(self, receiver: ReceiverEntry) -> str | None:
        """The same detector with the channel known, for one that estimates it."""
        return None if receiver.known_channel else self._alike(receiver, receiver.at_nyquist, True)

    def _alike(self, receiver: ReceiverEntry, at_nyquist: bool, known_channel: bool) -> str | None:
        def detector(entry: ReceiverEntry) -> tuple[Any, ...]:
            return entry.kind, entry.file, self.options_of(entry), entry.llr

        others = (
            e
            for e in self.receivers
            if (e.at_nyquist, e.known_channel) == (at_nyquist, known_channel)
        )
        return next((each.name for each in others if detector(each) == detector(receiver)), None)

    def options_of(self, receiver: ReceiverEntry) -> dict[str, Any]:
        defaults = dict(RECEIVERS[receiver.kind].options) if receiver.kind else {}
        if receiver.kind == "bcjr-reduced":
            defaults["states"] = self.reduced_states
        return {k: v for k, v in defaults.items() if v is not None} | receiver.options


class CodedLinkSettings(LinkSettings):
    passes: Annotated[Whole, Field(ge=1, le=100)] = 1
    early_stop: bool = True


class Rates(Section):
    esn0_db: Grid
    receivers: Receivers | None = None
    symbols: Annotated[Whole, Field(ge=10_000, le=10**10)] = 500_000
    states: States = 256


class Target(NamedTuple):
    quantity: str  # ber or fer
    value: float


class Overlay(InputFile):
    """Curves from elsewhere, to lay over the study's own."""

    file: str
    name: Text | None = None
    link: Annotated[str, BeforeValidator(one_of(LINKS))] | None = None
    most_mib = 2

    def read(self, source: Source) -> list[Foreign]:
        return read_curves(source, self.name or source.stem, self.link)

    @property
    def curves(self) -> list[Foreign]:
        return self._contents


class Report(Appearance):
    title: Text | None = None
    reference: Text | None = None
    target_ber: Rate = 1e-4
    target_fer: Annotated[Probability, Field(gt=0, lt=1)] | None = None
    bandwidth: Annotated[str | None, BeforeValidator(bandwidth_name)] = None
    overlays: Annotated[list[Overlay], BeforeValidator(lambda value: as_list(value) or [])] = []
    figures: dict[Annotated[str, BeforeValidator(figure_name)], Choices] = {}

    @property
    def choices(self) -> dict[str, Choices]:
        """By a figure's name; for all the others, under an empty one."""
        return {name: own.over(self) for name, own in ({"": Choices()} | self.figures).items()}

    @property
    def target(self) -> Target:
        return Target("fer", self.target_fer) if self.target_fer else Target("ber", self.target_ber)
