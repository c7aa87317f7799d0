"""A channel's paths: the user's own, or a standard's."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from ftncore.analysis.bandwidth import received_energy
from ftncore.link_model import Carriers
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Multipath, Path
from ftncore.propagation.profiles import PROFILES
from ftncore.pulses import Pulse
from pipeline.settings.flat import show
from pipeline.settings.parts import Part
from pipeline.settings.taps import complex_number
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
SCALING = "The gains are scaled so that the mean received energy equals the transmitted energy."
_FAINTEST = 1e-6


def _delay(value: float) -> float:
    if not 0 <= value <= LONGEST_DELAY:
        raise ValueError(f"{value:g} is outside the range 0 to {LONGEST_DELAY}. {DELAY_UNIT}")
    return value


def _gain(value: Any) -> complex | None:
    gain = None if value is None else complex_number(value)
    if gain is not None and not 1e-5 <= abs(gain) <= 1e5:
        raise ValueError(
            "the magnitude of a fixed path's gain must be from 1e-5 to 1e5. Give the gain as a "
            "linear amplitude, as in 0.3-0.2j, and leave out a path whose gain is 0"
        )
    return gain


class PathSettings(Section):
    delay: Annotated[Number, AfterValidator(_delay)] | None = None
    delay_ns: Annotated[Number, Field(ge=0)] | None = None
    power_db: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    k_factor_db: Annotated[Number, Field(ge=-100, le=100)] | None = None
    gain: Annotated[Any, BeforeValidator(_gain)] = None

    @model_validator(mode="after")
    def _has_one_delay(self) -> Self:
        if (self.delay is None) == (self.delay_ns is None):
            raise ValueError(
                "give each path exactly one of delay (in Nyquist intervals T) and delay_ns (in "
                "nanoseconds)"
            )
        if self.gain is not None and (self.power_db or self.k_factor_db is not None):
            raise ValueError(
                "a path with a gain is fixed, and power_db and k_factor_db describe a path that "
                "fades. Give this path either its gain, or its power_db and any k_factor_db"
            )
        return self

    def in_intervals(self, interval_ns: float) -> Path:
        delay = (self.delay_ns or 0) / interval_ns if self.delay is None else self.delay
        if self.gain is not None:
            return Path(delay, 20 * math.log10(abs(self.gain)), phase=cmath.phase(self.gain))
        k_factor = 0.0 if self.k_factor_db is None else 10 ** (self.k_factor_db / 10)
        return Path(delay, self.power_db, k_factor)

    def __str__(self) -> str:
        where = f"{self.delay_ns:g} ns" if self.delay is None else f"{self.delay:g}"
        if self.gain is not None:
            return f"gain {show(self.gain)} at {where}"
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


def paths_part(
    given: list[PathSettings],
    profile: Profile | None,
    paths: Sequence[Path],
    interval_ns: float | None,
) -> Part:
    is_ricean, fixed = any(e.k_factor for e in paths), sum(e.phase is not None for e in paths)
    listed = f"the delay profile {profile}" if profile else f"the paths {show(given)}"
    listed += f" at T = {interval_ns:g} ns" if interval_ns else ""
    kind = "fixed" if fixed == len(paths) else "fixed and fading" if fixed else "Rayleigh"
    method = f"The channel is time-invariant, with {listed}."
    if fixed < len(paths):
        method = (
            f"Each frame sees an independent realisation of a fading channel with {listed}. The "
            f"paths {'without a fixed gain ' * bool(fixed)}are Rayleigh fading"
            + ", except that a path with a line-of-sight component is Ricean" * is_ricean
            + "."
        )
    method += f" {SCALING}" if fixed else " The mean path powers sum to 1."
    kind = "Ricean" if is_ricean and not fixed else kind
    title = str(profile or f"{len(paths)} {kind} path{'s' * (len(paths) > 1)}")
    return Part(f"channel.{'profile' if profile else 'paths'}", title, method)


def multipath(
    paths: tuple[Path, ...], doppler: float, pulse: Pulse, carriers: Carriers
) -> Multipath:
    """Fixed paths add coherently, so their energy depends on the band that the signal takes."""
    channel = JakesMultipath(paths, doppler) if doppler else Multipath(paths)
    if not (fixed := channel.fixed_gains).any():
        return channel
    energy = received_energy(fixed[None], channel.delays, pulse, carriers)
    return replace(channel, scale=unit_scale(energy + 1 - np.vdot(fixed, fixed).real, "paths"))


def unit_scale(energy: float, key: str) -> float:
    """Rounded, since the last bits differ between processors, and it enters the chunks' keys."""
    if energy < _FAINTEST:
        raise ValueError(
            f"the gains of channel.{key} cancel within the signal's band, so that next to nothing "
            "arrives. Check the gains and the delays"
        )
    return float(f"{energy**-0.5:.9g}")
