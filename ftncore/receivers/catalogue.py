"""The receivers that a study can name. A new one is a module here and a line in this table."""

from typing import Literal, NamedTuple


class Entry(NamedTuple):
    module: str
    label: str
    links: tuple[str, ...] = ("uncoded", "coded")
    relaxed: bool = False  # is given the relaxed symbols
    table: Literal["fixed", "fitted", "raw"] | None = None
    takes_states: bool = False
    nyquist: bool = False


_UNCODED, _CODED = ("uncoded",), ("coded",)

RECEIVERS = {
    "bcjr": Entry("bcjr", "BCJR"),
    "sdr": Entry("rounded", "SDR", _UNCODED, relaxed=True),
    "sosdr": Entry("table", "soSDR, table per SNR", _CODED, relaxed=True, table="fitted"),
    "sosdr-fixed": Entry("table", "soSDR, fixed table", _CODED, relaxed=True, table="fixed"),
    "sosdr-raw": Entry("table", "soSDR, raw tables", _CODED, relaxed=True, table="raw"),
    "sdr-refined": Entry("refined", "SDR refined (ours)", _UNCODED, relaxed=True),
    "sosdr-refined": Entry("refined", "soSDR refined (ours)", _CODED, relaxed=True),
    "bcjr-reduced": Entry("reduced_bcjr", "Reduced BCJR (not exact)", takes_states=True),
    "mmse": Entry("mmse", "Linear MMSE"),
    "ep": Entry("ep", "Expectation propagation"),
    "nyquist": Entry("nyquist", "Nyquist", nyquist=True),
}
