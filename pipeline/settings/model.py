"""Every setting, with its range and what follows from it."""

from functools import cached_property
from pathlib import PurePosixPath
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from ftncore.codes.construction import CONSTRUCTIONS, LONGEST_5G
from ftncore.codes.crc import CRC_POWERS, crc_length
from ftncore.detectors.sdr.solvers import SOLVERS
from ftncore.detectors.trellis_limits import MAX_STATES
from ftncore.modulation import MODULATIONS, Modulation
from ftncore.receivers.catalogue import RECEIVERS
from ftncore.whitening import MAX_TAPS, Whitening, given_taps, whiten
from pipeline.settings.values import (
    Count,
    Grid,
    ModulationName,
    Number,
    Snr,
    Text,
    Whole,
    none_if_named_so,
    one_of,
)

LINKS = ("uncoded", "coded")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Channel(Section):
    tau: Annotated[Number, Field(gt=0, le=1)] | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    truncation_db: Annotated[Number, Field(ge=-80, le=-10)] = -50.0
    taps: Annotated[list[Number], Field(min_length=1, max_length=MAX_TAPS)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.taps is None and (self.tau is None or self.rolloff is None):
            raise ValueError("give both tau and rolloff, or taps")
        if self.taps is not None and not any(self.taps):
            raise ValueError("the taps are all zero; give at least one that is not")
        return self

    @property
    def recipe(self) -> list[Any]:
        """What the taps are made from."""
        return [self.taps] if self.taps else [self.tau, self.rolloff, self.truncation_db]

    @cached_property
    def whitening(self) -> Whitening:
        return given_taps(np.array(self.taps)) if self.taps else whiten(*self.recipe)


class Code(Section):
    length: Annotated[Whole, Field(ge=2, le=65536)]
    info_bits: Count
    construction: Annotated[str, BeforeValidator(one_of(CONSTRUCTIONS))] = "5g"
    design_snr_db: Snr | None = None
    crc: Annotated[
        Annotated[str, BeforeValidator(one_of(CRC_POWERS))] | None,
        BeforeValidator(none_if_named_so),
    ] = None
    list_size: Annotated[Whole, Field(ge=1, le=32)] = 1
    interleaver: bool = False

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.length & (self.length - 1):
            raise ValueError(f"length is {self.length}, but must be a power of two, such as 256")
        if self.info_bits + crc_length(self.crc) > self.length:
            crc = f" and {crc_length(self.crc)} CRC bits" if self.crc else ""
            raise ValueError(
                f"{self.info_bits} information bits{crc} do not fit in {self.length} code bits; "
                "lower info_bits or raise length"
            )
        if self.construction == "5g" and self.length > LONGEST_5G:
            raise ValueError(
                f"the 5g order ends at length {LONGEST_5G}; use construction: ga with design_snr_db"
            )
        if self.construction == "ga" and self.design_snr_db is None:
            raise ValueError("construction: ga needs design_snr_db, the Es/N0 of a BPSK code bit")
        return self


class Sdr(Section):
    solver: Annotated[str, BeforeValidator(one_of(SOLVERS))] = "banded"


class Lut(Section):
    frames: Annotated[Count, Field(le=10**7)]
    bins: Annotated[Whole, Field(ge=2, le=20_000)]
    fixed_esn0_db: Snr


class Receiver(Section):
    """A built-in receiver, or the user's own if it has a file."""

    name: Text
    file: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().endswith(".py"):
            value = {"file": value.strip()}
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            path = PurePosixPath(value["file"].replace("\\", "/"))
            return {"name": path.stem, **value, "file": str(path)}
        if isinstance(value, dict):
            return {**value, "name": one_of(RECEIVERS)(value.get("name"))}
        return {"name": one_of(RECEIVERS)(value)}

    @model_validator(mode="after")
    def _has_its_own_name(self) -> Self:
        if self.file and self.name.lower() in RECEIVERS:
            raise ValueError(f"{self.name} is a built-in receiver; give yours another name")
        return self


class Sweep(Section):
    ebn0_db: Grid
    receivers: Annotated[list[Receiver], Field(max_length=32)]
    frame_errors: Count
    max_frames: Count
    reduced_states: Annotated[Whole, Field(ge=2, le=MAX_STATES)] = 256

    @field_validator("receivers", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]

    @field_validator("receivers")
    @classmethod
    def _each_once(cls, receivers: list[Receiver]) -> list[Receiver]:
        unique = list(dict.fromkeys(receivers))
        if len({receiver.name.lower() for receiver in unique}) < len(unique):
            raise ValueError("two receivers share a name; give one as {name: ..., file: ...}")
        return unique

    @property
    def names(self) -> list[str]:
        return [receiver.name for receiver in self.receivers]


class Report(Section):
    title: Text | None = None
    reference: Text | None = None
    target_ber: Annotated[Number, Field(gt=0, lt=0.5)] = 1e-4


class Settings(Section):
    seed: Annotated[Whole, Field(ge=0, lt=2**64)]
    channel: Channel
    modulation: ModulationName
    code: Code
    sdr: Sdr
    lut: Lut
    uncoded: Sweep
    coded: Sweep
    report: Report = Report()

    @property
    def constellation(self) -> Modulation:
        return MODULATIONS[self.modulation]

    @property
    def symbols(self) -> int:
        """N, the symbols in a frame, coded or not."""
        return self.constellation.symbols_for(self.code.length)

    def sweep(self, link: str) -> Sweep:
        return self.coded if link == "coded" else self.uncoded

    def data_bits(self, link: str) -> int:
        uncoded = self.symbols * self.constellation.bits_per_symbol
        return self.code.info_bits if link == "coded" else uncoded

    def esn0_db(self, link: str, ebn0_db: float) -> float:
        esn0_db = self.constellation.esn0_db(ebn0_db, self.data_bits(link), self.code.length)
        return round(esn0_db, 6) + 0.0

    @property
    def table_esn0_db(self) -> list[float]:
        """Where tables are built: at the fixed Es/N0, and at each coded point."""
        points = (self.esn0_db("coded", ebn0_db) for ebn0_db in self.coded.ebn0_db)
        return sorted({self.lut.fixed_esn0_db, *points})

    def spectral_efficiency(self, link: str, nyquist: bool = False) -> float | None:
        """Data bits in a symbol over τ(1 + roll-off), in bit/s/Hz; None for a user's own taps."""
        tau, rolloff = self.channel.tau, self.channel.rolloff
        if self.channel.taps or tau is None or rolloff is None:
            return None
        return self.data_bits(link) / self.symbols / ((1 if nyquist else tau) * (1 + rolloff))

    def reference(self, link: str) -> str | None:
        """The receiver that gaps are measured from."""
        chosen = self.report.reference
        wanted = [chosen.lower()] if chosen else ["bcjr", "bcjr-reduced"]
        names = {name.lower(): name for name in self.sweep(link).names}
        return next((names[name] for name in wanted if name in names), None)

    def flat(self) -> dict[str, str]:
        """Every setting as understood, by its dotted name."""
        flat: dict[str, str] = {}
        for name, section in self.model_dump().items():
            pairs = section.items() if isinstance(section, dict) else [("", section)]
            flat |= {f"{name}.{key}".rstrip("."): _show(value) for key, value in pairs}
        return flat


def _show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_show, value))}]"
    if isinstance(value, dict):
        return f"{value['name']} ({value['file']})" if value["file"] else str(value["name"])
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
