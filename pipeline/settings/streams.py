"""`channel.carriers` and `channel.antennas`."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ftncore import link_model
from ftncore.engines.block.waveforms import MOST_STREAMS
from pipeline.settings.parts import Part
from pipeline.settings.values import Number, Subsection, Whole

_CLOSEST, _WIDEST, _MOST_ANTENNAS = 0.05, 4, 8


def _spacing(value: float) -> float:
    if not _CLOSEST <= value <= _WIDEST:
        raise ValueError(
            f"{value:g} is outside the range {_CLOSEST} to {_WIDEST}. Give the carrier spacing in "
            "hertz times the Nyquist interval T in seconds. With root-raised cosine pulses, a "
            "spacing of 1 + roll-off or more has no inter-carrier interference"
        )
    return value


class Carriers(Subsection):
    count: Annotated[Whole, Field(ge=1, le=MOST_STREAMS)]
    spacing: Annotated[Number, AfterValidator(_spacing)] | None = None

    @model_validator(mode="after")
    def _has_a_spacing(self) -> Self:
        if self.count > 1 and not self.spacing:
            raise ValueError(
                "several carriers need channel.carriers.spacing, the carrier spacing in hertz "
                "times the Nyquist interval T in seconds, such as 1.1"
            )
        return self

    @property
    def described(self) -> link_model.Carriers:
        return (
            link_model.Carriers(self.count, self.spacing or 0)
            if self.count > 1
            else link_model.Carriers()
        )

    def part(self) -> Part:
        method = (
            f"Consecutive symbols are distributed over {self.count} carriers with a spacing of "
            f"{self.spacing:g}/T."
        )
        title = f"{self.count} carriers {self.spacing:g}/T apart"
        return Part("channel.carriers", title, method, excludes_taps=True)

    def __str__(self) -> str:
        return f"{self.count} at a spacing of {self.spacing:g}" if self.count > 1 else "1"


class Antennas(Subsection):
    transmit: Annotated[Whole, Field(ge=1, le=_MOST_ANTENNAS)] = 1
    receive: Annotated[Whole, Field(ge=1, le=_MOST_ANTENNAS)] = 1

    @property
    def described(self) -> link_model.Antennas:
        return link_model.Antennas(self.transmit, self.receive)

    def part(self) -> Part:
        method = (
            f"The link has {self.transmit} transmit and {self.receive} receive antennas. Each "
            "transmit antenna sends its own symbols (spatial multiplexing), and each pair of "
            "antennas fades independently. Eb is the total transmitted energy per information bit, "
            "so additional receive antennas give an array gain."
        )
        title = f"{self.transmit} transmit and {self.receive} receive antennas"
        return Part("channel.antennas", title, method, excludes_taps=True)

    def __str__(self) -> str:
        return f"{self.transmit} to {self.receive}"
