"""The smaller sections of params.yaml."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ftncore.catalogue import RECEIVERS
from ftncore.channels.pulse import autocorrelation
from ftncore.channels.whitening import MAX_TAPS, Whitening, fading_memory, given_taps, whiten
from ftncore.detectors.sdr.solvers import SOLVERS
from ftncore.detectors.trellis_limits import MAX_STATES
from pipeline.settings.figures import Appearance, Choices, figure_name
from pipeline.settings.files import taps as tap_files
from pipeline.settings.files.dialect import number
from pipeline.settings.files.overlays import Overlay
from pipeline.settings.files.source import Source
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import (
    Count,
    Grid,
    Number,
    Probability,
    Section,
    Snr,
    Text,
    Whole,
    as_list,
    grid,
    one_of,
    real_number,
)

_EXACT_LOST_ENERGY = 1e-5
_HARMLESS_CUT_DB = -35

States = Annotated[Whole, Field(ge=2, le=MAX_STATES)]
Rate = Annotated[Probability, Field(gt=0, lt=0.5)]


def _tap(value: Any) -> float | complex:
    found = number(value) if isinstance(value, str) else value
    if not isinstance(found, complex):
        return real_number(value)
    parts = real_number(found.real), real_number(found.imag)
    return complex(*parts) if parts[1] else parts[0]


_DELAY_UNIT = "a delay is in Nyquist intervals: seconds times the symbol rate at τ = 1"


def _delay(value: float) -> float:
    if not 0 <= value <= 30:
        raise ValueError(f"{value:g} is not from 0 to 30; {_DELAY_UNIT}")
    return value


class RayleighPath(Section):
    delay: Annotated[Number, AfterValidator(_delay)]
    power_db: Annotated[Number, Field(ge=-100, le=100)] = 0.0

    def __str__(self) -> str:
        return f"{self.power_db:g} dB at {self.delay:g}"


class Channel(Section):
    tau: Annotated[Number, Field(gt=0, le=1)] | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    truncation_db: Annotated[Number, Field(ge=-80, le=-10)] = -50.0
    taps: list[Any] | None = None
    paths: Annotated[list[RayleighPath] | None, BeforeValidator(as_list)] = None

    @field_validator("taps", mode="before")
    @classmethod
    def _read_taps(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str) and value.lower().endswith(tap_files.SUFFIXES):
            value = tap_files.read_taps(Source.named(value, info, tap_files.MOST_MIB))
        elif isinstance(value, str) and value.strip()[:1].isalpha():
            raise ValueError(
                f"{value} is no number; a file must end in {', '.join(tap_files.SUFFIXES)}"
            )
        return value and list(map(_tap, as_list(value))) if value != 0 else [0.0]

    @field_validator("paths")
    @classmethod
    def _are_not_in_seconds(cls, paths: list[RayleighPath] | None) -> list[RayleighPath] | None:
        if 0 < (longest := max((path.delay for path in paths or []), default=0)) < 1e-3:
            raise ValueError(f"delays of up to {longest:g} are just flat fading; {_DELAY_UNIT}")
        return paths

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.taps is None and (self.tau is None or self.rolloff is None):
            raise ValueError("give both tau and rolloff, or taps")
        if self.taps is not None and not 1 <= len(self.taps) <= MAX_TAPS:
            raise ValueError(f"there are {len(self.taps)} taps; give from 1 to {MAX_TAPS}")
        if self.taps is not None and not any(self.taps):
            raise ValueError("the taps are all zero; give at least one that is not")
        if self.paths is not None and (self.taps or not 1 <= len(self.paths) <= 64):
            raise ValueError("give from 1 to 64 paths, and no taps: paths act on the pulse")
        return self

    @property
    def is_fixed_and_real(self) -> bool:
        return not self.paths and not any(isinstance(tap, complex) for tap in self.taps or [])

    @property
    def fading(self) -> dict[str, Any]:
        return self.pulse | {"paths": tuple((p.delay, p.power_db) for p in self.paths or [])}

    @cached_property
    def memory(self) -> int:
        """L, as receivers model it."""
        return fading_memory(**self.fading) if self.paths else len(self.whitening.taps) - 1

    def autocorrelation(self, lags: int) -> NDArray[Any]:
        """The true one, before any paths: the pulse's own, and not that of the modelled taps."""
        if self.taps:
            return self.whitening.pulse_autocorrelation[:lags]
        return autocorrelation(self.pulse["tau"] * np.arange(lags), self.pulse["rolloff"])

    @cached_property
    def at_nyquist_rate(self) -> "Channel":
        """Paths interfere at τ = 1 too."""
        if self.paths:
            return Channel(
                tau=1, rolloff=self.rolloff, truncation_db=self.truncation_db, paths=self.paths
            )
        return Channel(taps=[1])

    @property
    def has_no_interference(self) -> bool:
        """A coarse cut can leave the model without memory, but not the channel."""
        return not self.memory and self.whitening.lost_energy < 1e-12

    @property
    def is_cut_coarsely(self) -> bool:
        return self.truncation_db > _HARMLESS_CUT_DB

    @property
    def is_modelled_whole(self) -> bool:
        """The modelled taps are the truth, so BCJR and its information rate are exact."""
        model = self.whitening
        return not (self.paths or model.spectrum_lift) and model.lost_energy <= _EXACT_LOST_ENERGY

    @property
    def pulse(self) -> dict[str, Any]:
        return self.model_dump(include={"tau", "rolloff", "truncation_db"})

    @cached_property
    def whitening(self) -> Whitening:
        return given_taps(self.taps) if self.taps else whiten(**self.pulse)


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
            "two receivers share a name; give one as {name: ..., file or receiver: ...}"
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
            raise ValueError("give ebn0_db or esn0_db, and set the other to null")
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

        def detector(entry: ReceiverEntry) -> tuple[Any, ...]:
            return entry.kind, entry.file, self.options_of(entry)

        others = (each for each in self.receivers if each.at_nyquist != receiver.at_nyquist)
        return next((each.name for each in others if detector(each) == detector(receiver)), None)

    def options_of(self, receiver: ReceiverEntry) -> dict[str, Any]:
        defaults = dict(RECEIVERS[receiver.kind].options) if receiver.kind else {}
        if receiver.kind == "bcjr-reduced":
            defaults["states"] = self.reduced_states
        return defaults | receiver.options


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


class Report(Appearance):
    title: Text | None = None
    reference: Text | None = None
    target_ber: Rate = 1e-4
    target_fer: Annotated[Probability, Field(gt=0, lt=1)] | None = None
    overlays: Annotated[list[Overlay], BeforeValidator(lambda value: as_list(value) or [])] = []
    figures: dict[Annotated[str, BeforeValidator(figure_name)], Choices] = {}

    @property
    def choices(self) -> dict[str, Choices]:
        """By a figure's name; for all the others, under an empty one."""
        return {name: own.over(self) for name, own in ({"": Choices()} | self.figures).items()}

    @property
    def target(self) -> Target:
        return Target("fer", self.target_fer) if self.target_fer else Target("ber", self.target_ber)
