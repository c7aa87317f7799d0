"""A channel's paths: the user's own, or a standard's."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from ftncore.propagation.multipath import Path
from ftncore.propagation.profiles import PROFILES
from pipeline.settings.flat import show
from pipeline.settings.parts import Part
from pipeline.settings.values import (
    Number,
    Section,
    Subsection,
    one_of,
)

LONGEST_DELAY = 150  # Nyquist intervals
DELAY_UNIT = (
    "Give each delay in Nyquist intervals (the delay in seconds divided by T), or give delay_ns "
    "and set channel.interval_ns"
)


def _delay(value: float) -> float:
    if not 0 <= value <= LONGEST_DELAY:
        raise ValueError(f"{value:g} is outside the range 0 to {LONGEST_DELAY}. {DELAY_UNIT}")
    return value


class FadingPath(Section):
    delay: Annotated[Number, AfterValidator(_delay)] | None = None
    delay_ns: Annotated[Number, Field(ge=0)] | None = None
    power_db: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    k_factor_db: Annotated[Number, Field(ge=-100, le=100)] | None = None

    @model_validator(mode="after")
    def _has_one_delay(self) -> Self:
        if (self.delay is None) == (self.delay_ns is None):
            raise ValueError(
                "give each path exactly one of delay (in Nyquist intervals T) and delay_ns (in "
                "nanoseconds)"
            )
        return self

    def in_intervals(self, interval_ns: float) -> Path:
        delay = (self.delay_ns or 0) / interval_ns if self.delay is None else self.delay
        k_factor = 0.0 if self.k_factor_db is None else 10 ** (self.k_factor_db / 10)
        return Path(delay, self.power_db, k_factor)

    def __str__(self) -> str:
        where = f"{self.delay_ns:g} ns" if self.delay is None else f"{self.delay:g}"
        direct = "" if self.k_factor_db is None else f" with K = {self.k_factor_db:g} dB"
        return f"{self.power_db:g} dB at {where}{direct}"


def _profile_name(value: Any) -> str:
    return one_of(map(str.lower, PROFILES))(value).upper()


class Profile(Subsection):
    name: Annotated[str, BeforeValidator(_profile_name)]
    delay_spread_ns: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_its_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if self.is_scaled and not self.delay_spread_ns:
            raise ValueError(
                f"{self.name} needs an rms delay spread in channel.profile.delay_spread_ns, as in "
                f"`profile: {{name: {self.name}, delay_spread_ns: 100}}`"
            )
        return self

    @property
    def is_scaled(self) -> bool:
        return PROFILES[self.name].is_scaled

    def in_intervals(self, interval_ns: float) -> list[Path]:
        unit_ns = (self.is_scaled and self.delay_spread_ns) or 1
        return PROFILES[self.name].paths(unit_ns / interval_ns)

    def __str__(self) -> str:
        return f"{self.name} at {self.delay_spread_ns:g} ns" if self.is_scaled else self.name


def fading_part(
    given: list[FadingPath],
    profile: Profile | None,
    paths: Sequence[Path],
    interval_ns: float | None,
) -> Part:
    is_ricean = any(path.k_factor for path in paths)
    kind = f"{len(paths)} {'Ricean' if is_ricean else 'Rayleigh'} path{'s' * (len(paths) > 1)}"
    method = (
        "Each frame sees an independent realisation of a fading channel with "
        + (f"the delay profile {profile}" if profile else f"the paths {show(given)}")
        + (f" at T = {interval_ns:g} ns" if interval_ns else "")
        + ". The mean path powers sum to 1. The paths are Rayleigh fading"
        + ", except that a path with a line-of-sight component is Ricean" * is_ricean
    )
    return Part(f"channel.{'profile' if profile else 'paths'}", str(profile or kind), f"{method}.")
