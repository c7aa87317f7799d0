"""Turbo receivers with the (5, 7) code, at roll-off 0.3"""

from benchmarks.links import error_counts, link_over, receiver
from benchmarks.measure import header, row
from benchmarks.scratch import gaps_of
from ftncore.codes import convolutional

_GRID = 3, 3.5, 4, 4.5, 5
_MARGIN_DB = 0.15


def _binary() -> None:
    scheme = convolutional.scheme(info_bits=5998).interleaved()
    header("BER of 12,000-bit frames at", *(f"{ebn0_db} dB" for ebn0_db in _GRID))
    turbo = receiver("bcjr-reduced", 30, states=16)
    for name, tau, chosen, less in (
        ("no ISI", 1, receiver("nyquist"), 0),
        (f"no ISI, with {_MARGIN_DB} dB less", 1, receiver("nyquist"), _MARGIN_DB),
        ("τ = 0.5", 0.5, turbo, 0),
        ("τ = 0.35", 0.35, turbo, 0),
    ):
        cells = []
        for ebn0_db in _GRID:
            link = link_over((tau, 0.3, -50), "2-PAM", ebn0_db - less, scheme)
            cells.append(error_counts(link, {name: chosen}, 200 if ebn0_db < 4 else 1000)[name].ber)
        row(name, *(f"{ber:.2e}" for ber in cells))


def _iterated_relaxation() -> None:
    header("Eb/N0 at BER 1e-3", "`bcjr-reduced`", "`sosdr-refined`, more by", "`mmse`, more by")
    code = {"family": "convolutional", "length": 2400, "info_bits": None}
    coded = {"ebn0_db": "auto", "passes": 8, "frame_errors": 100, "max_frames": 2000}
    coded |= {"receivers": ["bcjr-reduced", "sosdr-refined", "mmse"], "reduced_states": 1024}
    rest = {"code": code, "uncoded": {"receivers": []}, "report": {"target_ber": 1e-3}}
    for modulation in ("4-PAM", "64-QAM"):
        for tau in (0.8, 0.7):
            channel = {"tau": tau, "rolloff": 0.3}
            gaps = gaps_of(channel=channel, modulation=modulation, coded=coded, **rest)
            row(f"{modulation}, τ = {tau}", *gaps)


def main() -> None:
    _binary()
    print()
    _iterated_relaxation()
