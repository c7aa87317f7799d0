"""The section `channel`."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ftncore.channels import pulse as pulses
from ftncore.channels.radio import Path
from ftncore.channels.whitening import MAX_TAPS
from pipeline.settings.files import taps as tap_files
from pipeline.settings.files.dialect import number
from pipeline.settings.files.source import Source
from pipeline.settings.paths import DELAY_UNIT, LONGEST_DELAY, FadingPath, Profile
from pipeline.settings.pulses import Pulse
from pipeline.settings.streams import Antennas, Carriers
from pipeline.settings.values import (
    Number,
    Probability,
    Section,
    as_list,
    none_if_named_so,
    real_number,
    times_the_interval,
)

_FASTEST_DOPPLER = 0.05
_HARMLESS_CUT_DB = -35


def _tap(value: Any) -> float | complex:
    found = number(value) if isinstance(value, str) else value
    if not isinstance(found, complex):
        return real_number(value)
    parts = real_number(found.real), real_number(found.imag)
    return complex(*parts) if parts[1] else parts[0]


class Channel(Section):
    tau: Annotated[Number, Field(gt=0, le=1)] | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    pulse: Annotated[Pulse | None, BeforeValidator(none_if_named_so)] = None
    truncation_db: Annotated[Number, Field(ge=-80, le=-10)] = -50.0
    taps: list[Any] | None = None
    paths: Annotated[list[FadingPath] | None, BeforeValidator(as_list)] = None
    profile: Annotated[Profile | None, BeforeValidator(none_if_named_so)] = None
    interval_ns: Annotated[Probability, Field(gt=0)] | None = None
    doppler: Annotated[Number, times_the_interval(0, _FASTEST_DOPPLER)] = 0.0
    carriers: Annotated[Carriers | None, BeforeValidator(none_if_named_so)] = None
    antennas: Annotated[Antennas | None, BeforeValidator(none_if_named_so)] = None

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
    def _are_not_in_seconds(cls, paths: list[FadingPath] | None) -> list[FadingPath] | None:
        if 0 < (longest := max((path.delay or 0 for path in paths or []), default=0)) < 1e-3:
            raise ValueError(f"delays of up to {longest:g} are just flat fading; {DELAY_UNIT}")
        return paths

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.taps is None and (self.tau is None or self.shape is None):
            raise ValueError("give both tau and rolloff, or tau and another pulse, or taps")
        if self.taps is not None and not 1 <= len(self.taps) <= MAX_TAPS:
            raise ValueError(f"there are {len(self.taps)} taps; give from 1 to {MAX_TAPS}")
        if self.taps is not None and not any(self.taps):
            raise ValueError("the taps are all zero; give at least one that is not")
        if self.paths is not None and (self.taps or not 1 <= len(self.paths) <= 64):
            raise ValueError("give from 1 to 64 paths, and no taps: paths act on the pulse")
        if self.profile and (self.paths or self.taps):
            raise ValueError(
                "a profile takes the place of paths, and acts on the pulse; set any paths and "
                "taps to null"
            )
        if self.doppler and not self.fades:
            raise ValueError(
                "doppler acts on paths; give a profile, or `paths: [{delay: 0}]` for flat fading"
            )
        if self.antennas and max(self.antennas.described) > 1 and not self.fades:
            raise ValueError(
                "each pair of antennas needs its paths; give a profile, or `paths: [{delay: 0}]` "
                "for flat fading"
            )
        if self.is_in_ns and not self.interval_ns:
            raise ValueError(
                "delays in ns need interval_ns: the Nyquist interval T, as 65.1 for 15.36 MHz"
            )
        if (longest := max((path.delay for path in self.all_paths), default=0)) > LONGEST_DELAY:
            raise ValueError(
                f"the last path comes after {longest:.4g} Nyquist intervals, and may come after "
                f"{LONGEST_DELAY}; check that interval_ns is in ns, or shorten the delays"
            )
        return self

    @property
    def fades(self) -> bool:
        return bool(self.paths or self.profile)

    @property
    def is_in_ns(self) -> bool:
        return bool(self.profile) or any(path.delay is None for path in self.paths or [])

    @cached_property
    def all_paths(self) -> tuple[Path, ...]:
        """The profile's or the user's, with delays in Nyquist intervals."""
        interval_ns = self.interval_ns or 1
        if self.profile:
            return tuple(self.profile.in_intervals(interval_ns))
        return tuple(path.in_intervals(interval_ns) for path in self.paths or [])

    @property
    def is_ricean(self) -> bool:
        return any(path.k_factor for path in self.all_paths)

    @property
    def is_fixed_and_real(self) -> bool:
        return not self.fades and not any(isinstance(tap, complex) for tap in self.taps or [])

    @property
    def has_other_pulse(self) -> bool:
        """Than the root-raised cosine."""
        return bool(self.pulse and self.pulse.described)

    @cached_property
    def shape(self) -> pulses.Pulse | None:
        usual = None if self.rolloff is None else pulses.RootRaisedCosine(self.rolloff)
        return (self.pulse and self.pulse.described) or usual

    @property
    def described(self) -> dict[str, Any]:
        """Its fields of a `Radio`."""
        several = {"carriers": self.carriers, "antennas": self.antennas}
        own = self.model_dump(include={"tau", "truncation_db", "doppler"})
        own |= {name: part.described for name, part in several.items() if part}
        return own | {"pulse": self.shape, "paths": self.all_paths}

    @property
    def is_cut_coarsely(self) -> bool:
        return self.truncation_db > _HARMLESS_CUT_DB
