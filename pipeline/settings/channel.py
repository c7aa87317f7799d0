"""The section `channel`."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from ftncore import link_model, pulses
from ftncore.channels.whitening import MAX_TAPS
from ftncore.propagation.multipath import Path
from ftncore.pulses.root_raised_cosine import RootRaisedCosine
from pipeline.settings.parts import Part
from pipeline.settings.paths import (
    DELAY_UNIT,
    LONGEST_DELAY,
    PathSettings,
    Profile,
    multipath,
    paths_part,
)
from pipeline.settings.pulses import Pulse
from pipeline.settings.responses import Responses
from pipeline.settings.streams import Antennas, Carriers
from pipeline.settings.taps import Taps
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
    paths: Annotated[list[PathSettings] | None, BeforeValidator(as_list)] = None
    profile: Annotated[Profile | None, BeforeValidator(none_if_named_so)] = None
    responses: Annotated[Responses | None, BeforeValidator(none_if_named_so)] = None
    interval_ns: Annotated[Probability, Field(gt=0)] | None = None
    doppler: Annotated[Number, times_the_interval(0, _FASTEST_DOPPLER)] = 0.0
    carriers: Annotated[Carriers | None, BeforeValidator(none_if_named_so)] = None
    antennas: Annotated[Antennas | None, BeforeValidator(none_if_named_so)] = None

    @field_validator("paths")
    @classmethod
    def _are_not_in_seconds(cls, paths: list[PathSettings] | None) -> list[PathSettings] | None:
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
        given = [
            f"channel.{key}"
            for key in ("taps", "paths", "profile", "responses")
            if getattr(self, key)
        ]
        if len(given) > 1:
            raise ValueError(
                f"{' and '.join(given)} each describe the whole channel, so they cannot be "
                "combined. Keep only one of them"
            )
        is_drawn = any(path.phase is None for path in self.all_paths)
        if self.doppler and not is_drawn:
            raise ValueError(
                "channel.doppler needs paths that fade, and not only fixed or measured gains. Set "
                "channel.profile, or set channel.paths, for example to [{delay: 0}] for flat "
                "Rayleigh fading"
            )
        pairs = math.prod(self.antennas.described) if self.antennas else 1
        if self.responses and (count := len(self.responses.responses)) < pairs:
            raise ValueError(
                f"each of the {pairs} pairs of antennas draws another impulse response, but "
                f"{self.responses.file} has only {count}. Give more responses, or fewer antennas"
            )
        if pairs > 1 and not (is_drawn or self.responses):
            raise ValueError(
                "channel.antennas needs a fading channel between each transmit and receive "
                "antenna, or all would see the same signal. Set channel.profile or "
                "channel.responses, or set channel.paths, for example to [{delay: 0}] for flat "
                "Rayleigh fading"
            )
        if self.is_in_ns and not self.interval_ns:
            raise ValueError(
                "delays in nanoseconds (from a profile, responses or delay_ns) need "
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
    def has_multipath(self) -> bool:
        return bool(self.paths or self.profile or self.responses)

    @property
    def is_in_ns(self) -> bool:
        return bool(self.profile or self.responses) or any(
            e.delay is None for e in self.paths or []
        )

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

    def described(self, cyclic_prefix: int) -> dict[str, Any]:
        """Its fields of a `LinkModel`."""
        if self.taps:
            return {"taps": tuple(self.taps)}
        several = {"carriers": self.carriers, "antennas": self.antennas}
        own: dict[str, Any] = {name: part.described for name, part in several.items() if part}
        own |= {"tau": self.tau, "pulse": self.shape, "truncation_db": self.truncation_db}
        signal = self._signal[0], self._signal[1].behind(cyclic_prefix)
        if self.responses:
            own["channel"] = self.responses.channel(self.interval_ns or 1, *signal)
        elif self.all_paths:
            own["channel"] = multipath(self.all_paths, self.doppler, *signal)
        return own

    @property
    def _signal(self) -> tuple[pulses.Pulse, link_model.Carriers]:
        assert self.shape is not None
        return self.shape, self.carriers.described if self.carriers else link_model.Carriers()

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
        if self.responses:
            yield self.responses.part(self.interval_ns or 1, *self._signal)
        if self.all_paths:
            yield paths_part(self.paths or [], self.profile, self.all_paths, self.interval_ns)
        if self.doppler:
            method = (
                "The path gains vary in time with the Jakes spectrum and a maximum Doppler shift "
                f"of {self.doppler:g}/T."
            )
            yield Part("channel.doppler", f"Doppler {self.doppler:g}/T", method, excludes_taps=True)

    @property
    def is_cut_coarsely(self) -> bool:
        return self.truncation_db > _HARMLESS_CUT_DB
