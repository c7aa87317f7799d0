"""Every setting, with its range and what follows from it."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ftncore.catalogue import RECEIVERS
from ftncore.channels.whitening import MAX_TAPS, Whitening, given_taps, whiten
from ftncore.codes.construction import CONSTRUCTIONS, LONGEST_5G
from ftncore.codes.crc import CRC_POWERS, crc_length
from ftncore.detectors.sdr.solvers import SOLVERS
from ftncore.detectors.trellis_limits import MAX_STATES
from ftncore.modulation import MODULATIONS, Modulation
from pipeline.settings.receivers import Receiver
from pipeline.settings.values import (
    Count,
    Grid,
    ModulationName,
    Number,
    Section,
    Snr,
    Text,
    Whole,
    as_list,
    none_if_named_so,
    one_of,
)

LINKS = ("uncoded", "coded")


class Channel(Section):
    tau: Annotated[Number, Field(gt=0, le=1)] | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    truncation_db: Annotated[Number, Field(ge=-80, le=-10)] = -50.0
    taps: Annotated[list[Number] | None, BeforeValidator(as_list)] = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.taps is None and (self.tau is None or self.rolloff is None):
            raise ValueError("give both tau and rolloff, or taps")
        if self.taps is not None and not 1 <= len(self.taps) <= MAX_TAPS:
            raise ValueError(f"there are {len(self.taps)} taps; give from 1 to {MAX_TAPS}")
        if self.taps is not None and not any(self.taps):
            raise ValueError("the taps are all zero; give at least one that is not")
        return self

    @property
    def pulse(self) -> dict[str, Any]:
        return self.model_dump(include={"tau", "rolloff", "truncation_db"})

    @cached_property
    def whitening(self) -> Whitening:
        return given_taps(self.taps) if self.taps else whiten(**self.pulse)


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

    @property
    def arguments(self) -> dict[str, Any]:
        """For the scheme: those that it uses, and no others."""
        unused = {"design_snr_db"} if self.construction == "5g" else set()
        return self.model_dump(exclude={"interleaver", *unused})

    @property
    def nanoseconds(self) -> float:
        """A rough time to decode, for each sent bit."""
        return 3 if self.list_size == 1 else 30 + 5 * self.list_size


class Sdr(Section):
    solver: Annotated[str, BeforeValidator(one_of(SOLVERS))] = "banded"


class Lut(Section):
    frames: Annotated[Count, Field(le=10**7)]
    bins: Annotated[Whole, Field(ge=2, le=20_000)]
    fixed_esn0_db: Snr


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
        unique = [each for index, each in enumerate(receivers) if each not in receivers[:index]]
        if len({receiver.name.lower() for receiver in unique}) < len(unique):
            raise ValueError(
                "two receivers share a name; give one as {name: ..., file or receiver: ...}"
            )
        return unique

    @property
    def names(self) -> list[str]:
        return [receiver.name for receiver in self.receivers]

    @property
    def built_in(self) -> list[Receiver]:
        return [receiver for receiver in self.receivers if receiver.kind]

    @property
    def tables(self) -> dict[str, str]:
        """The kind of table, for each receiver that has one."""
        return {r.name: table for r in self.built_in if (table := RECEIVERS[r.kind].table)}

    def options_of(self, receiver: Receiver) -> dict[str, Any]:
        defaults = dict(RECEIVERS[receiver.kind].options) if receiver.kind else {}
        if receiver.kind == "bcjr-reduced":
            defaults["states"] = self.reduced_states
        return defaults | receiver.options


class Report(Section):
    title: Text | None = None
    reference: Text | None = None
    target_ber: Annotated[Number, Field(gt=0, lt=0.5)] = 1e-4


class Settings(Section):
    seed: Annotated[Whole, Field(ge=0, le=2**64 - 1)]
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

    @property
    def width(self) -> int:
        """The real symbols in a frame."""
        return self.symbols * self.constellation.rails

    @property
    def memory(self) -> int:
        """L, as receivers model it."""
        return min(len(self.channel.whitening.taps), self.symbols) - 1

    def sweep(self, link: str) -> Sweep:
        return self.coded if link == "coded" else self.uncoded

    def data_bits(self, link: str) -> int:
        uncoded = self.symbols * self.constellation.bits_per_symbol
        return self.code.info_bits if link == "coded" else uncoded

    def esn0_db(self, link: str, ebn0_db: float) -> float:
        esn0_db = self.constellation.esn0_db(ebn0_db, self.data_bits(link), self.code.length)
        return round(esn0_db, 6) + 0.0

    def grid(self, link: str) -> dict[float, float]:
        """Each point's Es/N0, by its Eb/N0."""
        return {ebn0_db: self.esn0_db(link, ebn0_db) for ebn0_db in self.sweep(link).ebn0_db}

    @property
    def table_esn0_db(self) -> list[float]:
        """Where tables are built: at the fixed Es/N0, and at each coded point; or nowhere."""
        points = {self.lut.fixed_esn0_db, *self.grid("coded").values()}
        return sorted(points) if self.coded.tables else []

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
        for name, section in self:
            pairs = section if isinstance(section, Section) else [("", section)]
            flat |= {f"{name}.{key}".rstrip("."): _show(value) for key, value in pairs}
        return flat


def default_settings() -> dict[str, str]:
    """What each optional key is when left out, as `Settings.flat` shows it."""
    return {
        f"{name}.{key}": _show(field.default)
        for name, section in Settings.model_fields.items()
        for key, field in getattr(section.annotation, "model_fields", {}).items()
        if not field.is_required()
    }


def _show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_show, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
