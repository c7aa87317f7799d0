"""`channel.pulse`."""

from pathlib import PurePath
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from ftncore import pulses
from ftncore.pulses.gaussian import Gaussian
from ftncore.pulses.rectangular import Rectangular
from ftncore.pulses.sampled import SampledPulse
from pipeline.settings.files import taps
from pipeline.settings.files.source import Source
from pipeline.settings.flat import Subsection
from pipeline.settings.values import Number, one_of

USUAL = "root-raised-cosine"
SHAPES = USUAL, "gaussian", "rectangular"
_MOST_SAMPLES = 4096


def _shape(value: Any) -> str | None:
    return USUAL if str(value).lower() in ("rrc", "srrc") else value and one_of(SHAPES)(value)


class Pulse(Subsection):
    shape: Annotated[str | None, BeforeValidator(_shape)] = None
    width: Annotated[Number, Field(ge=0.1, le=4)] | None = None
    file: str | None = None
    samples_per_interval: Annotated[Number, Field(ge=1, le=256)] | None = None
    _samples: tuple[float, ...] = PrivateAttr(())

    @model_validator(mode="before")
    @classmethod
    def _from_its_name(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return {"file" if PurePath(value).suffix else "shape": value}

    @model_validator(mode="after")
    def _is_complete(self, info: ValidationInfo) -> Self:
        if (self.shape is None) == (self.file is None):
            raise ValueError(
                f"give exactly one of channel.pulse.shape ({', '.join(SHAPES)}) and "
                "channel.pulse.file (the pulse's samples)"
            )
        if self.shape == "gaussian" and not self.width:
            raise ValueError(
                "a Gaussian pulse needs channel.pulse.width, its standard deviation σ in Nyquist "
                "intervals T, as in `pulse: {shape: gaussian, width: 0.5}`"
            )
        if self.file and not self.samples_per_interval:
            raise ValueError(
                "a pulse from a file needs channel.pulse.samples_per_interval, the number of "
                "samples per Nyquist interval T, such as 8"
            )
        if self.file and self.samples_per_interval:
            source = Source.named(self.file, info, taps.MOST_MIB)
            self._samples = _checked(self.file, taps.read_taps(source, self.samples_per_interval))
        return self

    @property
    def described(self) -> pulses.Pulse | None:
        """None for the root-raised cosine, which `channel.rolloff` gives."""
        if self.file and self.samples_per_interval:
            return SampledPulse(self._samples, self.samples_per_interval)
        if self.shape == "gaussian" and self.width:
            return Gaussian(self.width)
        return Rectangular() if self.shape == "rectangular" else None

    def __str__(self) -> str:
        if self.file:
            return f"{self.file} at {self.samples_per_interval:g} samples in T"
        return f"gaussian of width {self.width:g}" if self.shape == "gaussian" else str(self.shape)


def _checked(file: str, samples: list[complex]) -> tuple[float, ...]:
    if not 2 <= len(samples) <= _MOST_SAMPLES:
        raise ValueError(
            f"{file} has {len(samples):,} samples, but a pulse must have from 2 to "
            f"{_MOST_SAMPLES:,}"
        )
    taps.check_values(file, samples)
    if max(abs(each.imag) for each in samples) > 1e-9 * max(map(abs, samples)):
        raise ValueError(
            f"{file} holds complex samples, but a pulse must be real. Save real samples"
        )
    return tuple(each.real for each in samples)
