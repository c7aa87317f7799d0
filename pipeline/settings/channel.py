"""The section `channel`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from ftncore import pulses
from ftncore.channels.whitening import MAX_TAPS
from ftncore.propagation.jakes import JakesMultipath
from ftncore.propagation.multipath import Multipath, Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from pipeline.settings.files.taps import Taps
from pipeline.settings.parts import Part
from pipeline.settings.paths import DELAY_UNIT, LONGEST_DELAY, FadingPath, Profile, fading_part
from pipeline.settings.pulses import Pulse
from pipeline.settings.streams import Antennas, Carriers
from pipeline.settings.values import (
    Number,
    Probability,
    Section,
    as_list,
    none_if_named_so,
    times_the_interval,
)

_FASTEST_DOPPLER = 0.05
_HARMLESS_CUT_DB = -35


class Channel(Section):
    tau: Annotated[Number, Field(gt=0, le=1)] | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    pulse: Annotated[Pulse | None, BeforeValidator(none_if_named_so)] = None
    truncation_db: Annotated[Number, Field(ge=-80, le=-10)] = -50.0
    taps: Taps = None
    paths: Annotated[list[FadingPath] | None, BeforeValidator(as_list)] = None
    profile: Annotated[Profile | None, BeforeValidator(none_if_named_so)] = None
    interval_ns: Annotated[Probability, Field(gt=0)] | None = None
    doppler: Annotated[Number, times_the_interval(0, _FASTEST_DOPPLER)] = 0.0
    carriers: Annotated[Carriers | None, BeforeValidator(none_if_named_so)] = None
    antennas: Annotated[Antennas | None, BeforeValidator(none_if_named_so)] = None

    @field_validator("paths")
    @classmethod
    def _are_not_in_seconds(cls, paths: list[FadingPath] | None) -> list[FadingPath] | None:
        if 0 < (longest := max((path.delay or 0 for path in paths or []), default=0)) < 1e-3:
            raise ValueError(
                f"the longest delay is only {longest:g}, which would be flat fading, so the "
                f"delays seem to be in seconds. {DELAY_UNIT}"
            )
        return paths

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.taps is None and (self.tau is None or self.shape is None):
            raise ValueError(
                "the channel is incomplete. Give channel.tau and channel.rolloff, as in `channel: "
                "{tau: 0.8, rolloff: 0.3}`; or channel.tau and another channel.pulse; or "
                "channel.taps"
            )
        if self.taps is not None and not 1 <= len(self.taps) <= MAX_TAPS:
            raise ValueError(f"channel.taps has {len(self.taps)} taps; give from 1 to {MAX_TAPS}")
        if self.taps is not None and not any(self.taps):
            raise ValueError("all of channel.taps are zero; give at least one non-zero tap")
        if self.paths is not None and (self.taps or not 1 <= len(self.paths) <= 64):
            raise ValueError(
                "channel.paths must list from 1 to 64 paths, and cannot be combined with "
                "channel.taps, because multipath acts on the pulse that the taps replace"
            )
        if self.profile and (self.paths or self.taps):
            raise ValueError(
                "channel.profile supplies its own paths and acts on the pulse, so it cannot be "
                "combined with channel.paths or channel.taps. Keep only one of these three settings"
            )
        if self.doppler and not self.fades:
            raise ValueError(
                "channel.doppler needs a fading channel. Set channel.profile, or set "
                "channel.paths, for example to [{delay: 0}] for flat Rayleigh fading"
            )
        if self.antennas and max(self.antennas.described) > 1 and not self.fades:
            raise ValueError(
                "channel.antennas needs a fading channel between each transmit and receive "
                "antenna. Set channel.profile, or set channel.paths, for example to [{delay: 0}] "
                "for flat Rayleigh fading"
            )
        if self.is_in_ns and not self.interval_ns:
            raise ValueError(
                "delays in nanoseconds (from channel.profile or delay_ns) need "
                "channel.interval_ns, the Nyquist interval T in nanoseconds. For example, set it "
                "to 65.1 for 1/T = 15.36 MHz"
            )
        if (longest := max((path.delay for path in self.all_paths), default=0)) > LONGEST_DELAY:
            raise ValueError(
                f"the longest path delay is {longest:.4g} Nyquist intervals, but the limit is "
                f"{LONGEST_DELAY}. Check that channel.interval_ns is in nanoseconds, or shorten "
                "the delays"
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
    def has_other_pulse(self) -> bool:
        """Than the root-raised cosine."""
        return bool(self.pulse and self.pulse.described)

    @cached_property
    def shape(self) -> pulses.Pulse | None:
        usual = None if self.rolloff is None else RootRaisedCosine(self.rolloff)
        return (self.pulse and self.pulse.described) or usual

    @property
    def described(self) -> dict[str, Any]:
        """Its fields of a `LinkModel`."""
        if self.taps:
            return {"taps": tuple(self.taps)}
        several = {"carriers": self.carriers, "antennas": self.antennas}
        own: dict[str, Any] = {name: part.described for name, part in several.items() if part}
        own |= {"tau": self.tau, "pulse": self.shape, "truncation_db": self.truncation_db}
        if self.doppler:
            return own | {"channel": JakesMultipath(self.all_paths, self.doppler)}
        return own | ({"channel": Multipath(self.all_paths)} if self.fades else {})

    def signal_part(self) -> Part:
        if self.taps:
            method = (
                "The symbols pass through a discrete-time channel with the given taps, scaled to "
                "unit energy, and additive white Gaussian noise (AWGN)."
            )
            return Part("", "own taps", method)
        title, pulse = f"pulse {self.pulse}", f"the pulse shape “{self.pulse}”"
        if not self.has_other_pulse:
            title = f"roll-off {self.rolloff:g}"
            pulse = f"root-raised-cosine pulses of roll-off β = {self.rolloff:g}"
        method = (
            f"The symbols are sent with {pulse} in additive white Gaussian noise (AWGN). The "
            f"symbol period is τT, where τ = {self.tau:g} and T is the Nyquist interval; τ < 1 is "
            "faster-than-Nyquist (FTN) signalling. The simulated matched-filter output includes "
            "the full intersymbol interference (ISI) of the pulse and the correlation of the noise."
        )
        return Part("", f"τ {self.tau:g}, {title}", method)

    def parts(self) -> Iterator[Part]:
        if self.carriers and self.carriers.count > 1:
            yield self.carriers.part()
        if self.antennas and max(self.antennas.described) > 1:
            yield self.antennas.part()
        if self.fades:
            yield fading_part(self.paths or [], self.profile, self.all_paths, self.interval_ns)
        if self.doppler:
            method = (
                "The path gains vary in time with the Jakes spectrum and a maximum Doppler shift "
                f"of {self.doppler:g}/T."
            )
            yield Part("channel.doppler", f"Doppler {self.doppler:g}", method, excludes_taps=True)

    @property
    def is_cut_coarsely(self) -> bool:
        return self.truncation_db > _HARMLESS_CUT_DB
