"""The settings as a whole, and what follows from them."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from ftncore.analysis.signal import TransmittedSignal
from ftncore.catalogue import RECEIVERS
from ftncore.codes.sizes import dvbs2_rate
from ftncore.constellations import RING_RATIOS, Apsk, Constellation
from ftncore.estimation import LMMSE
from ftncore.link_model import LinkModel, Pilots
from ftncore.modulation import MODULATIONS, Modulation, modulation
from ftncore.nyquist import USUAL_ROLLOFF
from pipeline.settings import edges
from pipeline.settings.bandwidth import BANDWIDTHS
from pipeline.settings.channel import Channel
from pipeline.settings.code import Code
from pipeline.settings.estimation import Estimation
from pipeline.settings.flat import flatten, show
from pipeline.settings.frame import Frame
from pipeline.settings.impairments import FrontEnd, Transmitter
from pipeline.settings.parts import Part
from pipeline.settings.precoders import precoder_of
from pipeline.settings.receiver_model import ReceiverModel
from pipeline.settings.receivers import KNOWN, ReceiverEntry
from pipeline.settings.sections import (
    CodedLinkSettings,
    LinkSettings,
    Lut,
    Rates,
    Report,
    Sdr,
)
from pipeline.settings.values import (
    LINKS,
    ModulationName,
    Number,
    Section,
    Whole,
    as_list,
    none_if_named_so,
)

_OPTIONAL = ("frame", "transmitter", "front_end", "code", "sdr", "lut", *LINKS, "report")
_PAPER_TABLE_DB = 5.0


class Settings(Section):
    seed: Annotated[Whole, Field(ge=0, le=2**64 - 1)] = 1
    frame: Frame = Frame()
    transmitter: Transmitter = Transmitter()
    channel: Channel
    front_end: FrontEnd = FrontEnd()
    estimation: Annotated[Estimation | None, BeforeValidator(none_if_named_so)] = None
    modulation: ModulationName
    ring_ratios: Annotated[list[Number] | None, BeforeValidator(as_list)] = None
    code: Code
    sdr: Sdr = Sdr()
    lut: Lut = Lut()
    uncoded: LinkSettings = LinkSettings(receivers=[])
    coded: CodedLinkSettings = CodedLinkSettings(receivers=[])
    rates: Rates | None = None
    report: Report = Report()
    _folder: Path = PrivateAttr(Path())
    _digests: dict[str, str] = PrivateAttr({})

    @model_validator(mode="before")
    @classmethod
    def _without_empty_sections(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {"code": {}} | {
            k: v for k, v in values.items() if v is not None or k not in _OPTIONAL
        }

    def model_post_init(self, context: Any) -> None:
        """With the defaults that follow from other settings."""
        self._folder = (context or {}).get("study", Path())
        self._digests = (context or {}).get("digests", {})
        if math.isnan(self.lut.fixed_esn0_db):
            esn0_db = _PAPER_TABLE_DB + 10 * math.log10(self._energy_over_the_papers)
            vars(self)["lut"] = self.lut.model_copy(update={"fixed_esn0_db": round(esn0_db, 1)})
        for (name, key), value in self.defaults_for_its_size.items():
            if key not in (section := getattr(self, name)).model_fields_set:
                vars(self)[name] = section.model_copy(update={key: value})
        for link in (link for link in LINKS if not self.link(link).max_frames):
            update = {"max_frames": self._enough_frames(link)}
            vars(self)[link] = self.link(link).model_copy(update=update)
        for link in LINKS if self.estimation else ():
            update_receivers = {"receivers": self._with_one_informed(link)}
            vars(self)[link] = self.link(link).model_copy(update=update_receivers)

    @property
    def defaults_for_its_size(self) -> dict[tuple[str, str], Any]:
        """Beyond 16 points on a rail, the usual truncation and bins would be too coarse."""
        rail = MODULATIONS[self.modulation].rail
        if not rail or (doublings := rail.bits_per_symbol - 4) <= 0:
            return {}
        truncation_db, bins = Channel.model_fields["truncation_db"].default, Lut().bins
        return {
            ("channel", "truncation_db"): truncation_db - 10 * doublings,
            ("lut", "bins"): bins << doublings,
        }

    def _with_one_informed(self, link: str) -> list[ReceiverEntry]:
        """The reference, or else the first, also runs with the channel known, unless any does."""
        listed = self.link(link).receivers
        if not listed or any(each.known_channel for each in listed):
            return listed
        chosen = min(listed, key=lambda e: (e.at_nyquist, e.name != self.reference(link)))
        informed = {"name": chosen.name + KNOWN, "known_channel": True}
        return [*listed, chosen.model_copy(update=informed)]

    @cached_property
    def parts(self) -> list[Part]:
        """The optional parts that the link has."""
        sections = self.frame, self.transmitter, self.channel, self.front_end
        parts = [part for section in sections for part in section.parts()]
        return parts + ([self.estimation.part(self.link_model.streams)] if self.estimation else [])

    @cached_property
    def link_model(self) -> LinkModel:
        """It has the built-in estimator, in whose place `describe` puts any of the user's."""
        estimation, prefix = self.estimation, self.frame.cyclic_prefix
        return LinkModel(
            pilots=Pilots(estimation.pilots, estimation.every) if estimation else None,
            precoder=precoder_of(self.transmitter.precoder, bool(prefix and not estimation)),
            cyclic_prefix=prefix,
            transmit=tuple(e.impairment for e in self.transmitter.parts() if e.impairment),
            receive=tuple(e.impairment for e in self.front_end.parts() if e.impairment),
            estimator=LMMSE if estimation else None,
            **self.channel.described(prefix),
        )

    @cached_property
    def frame_model(self) -> ReceiverModel:
        """Of a frame without any neighbours, which alone counts in the energy and the rate."""
        return ReceiverModel(self.link_model, self.mapper, self.symbols)

    @cached_property
    def receiver_model(self) -> ReceiverModel:
        return self._with_edges(self.frame_model)

    def _with_edges(self, model: ReceiverModel) -> ReceiverModel:
        if self.frame.edges == "silence" or model.has_no_interference:
            return model
        link, count = model.link, self.frame.neighbours or edges.neighbours_for(model)
        block = model.layout.linear_map(model.layout.run).weights.shape[1] if link.precoder else 1
        link = replace(link, neighbours=count + -count % block)
        return ReceiverModel(link, self.mapper, link.with_neighbours(self.symbols))

    def continuous(self, neighbours: int, **sections: Any) -> "Settings":
        """The same with `frame.edges: continuous`, and with any other sections given."""
        values = {name: getattr(self, name) for name in type(self).model_fields} | sections
        values["frame"] = self.frame.model_copy(
            update={"edges": "continuous", "neighbours": neighbours}
        )
        changed = self.model_construct(**values)
        changed._folder = self._folder
        return changed

    @cached_property
    def nyquist_model(self) -> ReceiverModel:
        baseline = self.signal.baseline if self.signal else LinkModel(taps=(1.0,))
        return self._with_edges(ReceiverModel(baseline, self.mapper, self.symbols))

    def model_of(self, receiver: ReceiverEntry) -> ReceiverModel:
        return self.nyquist_model if receiver.at_nyquist else self.receiver_model

    @cached_property
    def signal(self) -> TransmittedSignal | None:
        """None for a user's own taps, which have no waveform."""
        rolloff = self.channel.pulse.baseline_rolloff if self.channel.pulse else USUAL_ROLLOFF
        signal = TransmittedSignal(self.link_model, self.mapper, self.symbols, rolloff)
        return None if self.channel.taps else signal

    @property
    def _energy_over_the_papers(self) -> float:
        """Of the points, when they are as far apart as 4-PAM's."""
        return float(np.mean(abs(MODULATIONS[self.modulation].points) ** 2)) / 5

    def _enough_frames(self, link: str) -> int:
        """For its frame errors somewhat below the target, with ten bit errors in a wrong frame."""
        quantity, target = self.report.target
        bits = self.code.data_bits if link == "coded" else self.code.sent_bits
        fer = target if quantity == "fer" else min(1, target * max(1, bits / 10))
        return min(10**12, int(float(f"{5 * self.link(link).frame_errors / fer:.0e}")))

    @property
    def folder(self) -> Path:
        """The study's, from which its files are named."""
        return self._folder

    @property
    def input_digests(self) -> dict[str, str]:
        """The SHA-256 of each input file that was read, by its name in the settings."""
        return self._digests

    @property
    def modulation_arguments(self) -> dict[str, Any]:
        """APSK has the rings of DVB-S2's nearest rate, unless the user gives others."""
        ratios, code, whole = self.ring_ratios, self.code, MODULATIONS[self.modulation]
        if isinstance(whole, Apsk) and not ratios:
            sizes, table = (code.sent_bits, code.data_bits), RING_RATIOS[whole.order]
            rate = Fraction(dvbs2_rate(*sizes)) if code.family == "dvb-s2" else sizes[1] / sizes[0]
            ratios = list(table[min(table, key=lambda named: abs(named - rate))])
        real = self.link_model.is_real
        return {"name": self.modulation, "real_channel": real} | (
            {"ratios": ratios} if isinstance(whole, Apsk) else {}
        )

    @cached_property
    def mapper(self) -> Modulation:
        return modulation(**self.modulation_arguments)

    @property
    def constellation(self) -> Constellation:
        """That which the detector sees: one rail of QAM, on a real channel."""
        return self.mapper.constellation

    @property
    def symbols(self) -> int:
        """N, the data symbols in a frame, coded or not."""
        return self.mapper.symbols_for(self.code.sent_bits)

    @property
    def sent_symbols(self) -> int:
        """With any pilots and cyclic prefix."""
        return self.frame_model.layout.sent_symbols

    @property
    def width(self) -> int:
        """The real symbols in a frame."""
        return self.symbols * self.mapper.dimensions

    @property
    def memory(self) -> int:
        """L, as receivers model it."""
        return self.receiver_model.memory_in_frame

    def memory_of(self, receiver: ReceiverEntry) -> int:
        return self.model_of(receiver).memory_in_frame

    def link(self, link: str) -> LinkSettings:
        """For `rates`, the coded link with the receivers whose rates are wanted."""
        if link != "rates":
            return self.coded if link == "coded" else self.uncoded
        own = self.rates.receivers if self.rates else []
        listed = self.coded.receivers or self.uncoded.receivers if own is None else own
        return self.coded.model_copy(update={"receivers": listed})

    @property
    def nyquist_needs_a_trellis(self) -> bool:
        """Or else the receiver `nyquist` is a demapper."""
        return self.channel.has_multipath or not self.nyquist_model.has_taps

    def contested(self, link: str) -> list[str]:
        """The entries of `nyquist` whose own trellis cannot hold all of the paths at τ = 1."""
        section, order = self.link(link), self.constellation.order
        listed = (each for each in section.receivers if each.kind == "nyquist")
        if self.channel.has_multipath and self.channel.is_cut_coarsely:
            return [each.name for each in listed]
        return [e.name for e in listed if order ** self.memory_of(e) > section.reduced_states]

    def data_bits(self, link: str) -> int:
        uncoded = self.symbols * self.mapper.bits_per_symbol
        return self.code.data_bits if link == "coded" else uncoded

    def esn0_db(self, link: str, ebn0_db: float) -> float:
        esn0_db = self.mapper.esn0_db(ebn0_db, self.data_bits(link), self.code.sent_bits)
        return round(esn0_db - 10 * math.log10(self.sent_symbols / self.symbols), 6) + 0.0

    def grid(self, link: str) -> dict[float, float]:
        """Each point's Es/N0, by its Eb/N0; nothing if they are yet to be found."""
        section = self.link(link)
        if isinstance(section.esn0_db, list):
            return {round(snr - self.esn0_db(link, 0), 6) + 0.0: snr for snr in section.esn0_db}
        given = section.ebn0_db if isinstance(section.ebn0_db, list) else []
        return {ebn0_db: self.esn0_db(link, ebn0_db) for ebn0_db in given}

    def passes(self, link: str, receiver: ReceiverEntry) -> int:
        """A user's receiver must also name `priors`, which its file tells."""
        can = self.code.kind.iterates and (not receiver.kind or RECEIVERS[receiver.kind].iterates)
        return self.coded.passes if link == "coded" and can else 1

    @property
    def table_esn0_db(self) -> list[float]:
        """Where tables are built ahead, if any is used: the fixed Es/N0 and each given point.

        Any other table is built when the coded link needs it.
        """
        grid, tables = self.grid("coded"), self.coded.tables
        plain = (e.name for e in self.coded.receivers if not (e.at_nyquist or e.options))
        is_wanted = any(grid or tables[name] == "fixed" for name in plain if name in tables)
        return sorted({self.lut.fixed_esn0_db, *grid.values()}) if is_wanted else []

    @property
    def bandwidth(self) -> str:
        """The name of its definition."""
        return self.report.bandwidth or ("occupied" if self.channel.has_other_pulse else "total")

    def spectral_efficiency(
        self, link: str, nyquist: bool = False, bandwidth: str = ""
    ) -> float | None:
        """In bit/s/Hz, by the study's definition of the bandwidth unless another is named."""
        if not self.signal:
            return None
        return self.efficiency_of(self.signal.nyquist if nyquist else self.signal, link, bandwidth)

    def efficiency_of(self, sent: TransmittedSignal, link: str, bandwidth: str = "") -> float:
        width: float = getattr(sent, BANDWIDTHS[bandwidth or self.bandwidth].attribute)
        return self.data_bits(link) / sent.duration / width

    def matched_filter_bound(self, ebn0_db: float, nyquist: bool = False) -> float:
        """The least BER of the uncoded link, at any τ."""
        model = self.nyquist_model if nyquist else self.receiver_model
        return model.least_ber(self.mapper.noise_variance(self.esn0_db("uncoded", ebn0_db)))

    def reference(self, link: str) -> str | None:
        """The receiver that gaps are measured from."""
        chosen = self.report.reference
        wanted = [chosen.lower()] if chosen else ["bcjr", "bcjr-reduced"]
        names = {name.lower(): name for name in self.link(link).names}
        return next((names[name] for name in wanted if name in names), None)

    def flat(self) -> dict[str, str]:
        """Every setting as understood, by its dotted name."""
        return flatten(self)


def default_settings() -> dict[str, str]:
    """What each optional key is when left out, as `Settings.flat` shows it."""
    return dict.fromkeys(("rates", "ring_ratios", "estimation", "estimation.pilots"), "none") | {
        f"{name}.{key}": show(field.default)
        for name, section in Settings.model_fields.items()
        for key, field in getattr(section.annotation, "model_fields", {}).items()
        if not field.is_required()
    }
