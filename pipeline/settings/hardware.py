"""The sections `transmitter`, `front_end` and `estimation`."""

import hashlib
from pathlib import PurePosixPath
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    model_validator,
)

from ftncore.channels import radio
from pipeline.settings.files.amplifiers import AmplifierFile
from pipeline.settings.files.precoders import PrecoderFile, PrecoderSetting
from pipeline.settings.values import (
    Count,
    Number,
    Section,
    Whole,
    none_if_named_so,
    one_of,
    times_the_interval,
)

AMPLIFIERS = "rapp", "saleh"


class Amplifier(AmplifierFile):
    model: Annotated[str, BeforeValidator(one_of(AMPLIFIERS))] | None = None
    backoff_db: Annotated[Number, Field(ge=-10, le=100)]
    smoothness: Annotated[Number, Field(ge=0.5, le=100)] = 2.0

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if (self.model is None) == (self.file is None):
            raise ValueError(
                f"give exactly one of transmitter.amplifier.model ({' or '.join(AMPLIFIERS)}) and "
                "transmitter.amplifier.file (a measured AM/AM curve)"
            )
        return self

    @property
    def described(self) -> radio.Amplifier:
        own = {"smoothness": self.smoothness} if self.model == "rapp" else {}
        return radio.Amplifier(self.model or "table", self.backoff_db, table=self.table, **own)

    def __str__(self) -> str:
        smoothness = f" of smoothness {self.smoothness:g}" * (self.model == "rapp")
        return f"{self.model or self.file}{smoothness} at {self.backoff_db:g} dB"


class Transmitter(Section):
    amplifier: Annotated[Amplifier | None, BeforeValidator(none_if_named_so)] = None
    precoder: PrecoderSetting = None

    @property
    def described_precoder(self) -> radio.Precoder | None:
        if not isinstance(self.precoder, PrecoderFile):
            return radio.Precoder(self.precoder) if self.precoder else None
        weights = self.precoder.weights
        digest = hashlib.sha256(f"{weights.shape}{weights.dtype}".encode() + weights.tobytes())
        kind = "filter" if weights.shape[1] == 1 else "matrix"
        return radio.Precoder(kind, digest.hexdigest(), weights)


def _timing(value: float) -> float:
    if abs(value) > 0.5:
        raise ValueError(
            f"{value:g} is outside the range -0.5 to 0.5. Give the timing offset as a fraction of "
            "the symbol period τT, such as 0.05"
        )
    return value


class FrontEnd(Section):
    timing_error: Annotated[Number, AfterValidator(_timing)] = 0.0
    frequency_error: Annotated[Number, times_the_interval(-0.01, 0.01)] = 0.0
    phase_noise: Annotated[Number, times_the_interval(0, 0.01)] = 0.0

    @property
    def described(self) -> radio.FrontEndErrors:
        return radio.FrontEndErrors(self.timing_error, self.frequency_error, self.phase_noise)


def _as_posix(file: str) -> str:
    return str(PurePosixPath(file.strip().replace("\\", "/")))


class Estimation(Section):
    pilots: Annotated[Whole, Field(ge=1, le=1024)]
    every: Annotated[Count | None, BeforeValidator(none_if_named_so)] = None
    file: Annotated[str, AfterValidator(_as_posix)] | None = None

    @property
    def described(self) -> radio.Pilots:
        return radio.Pilots(self.pilots, self.every)
