"""The receivers that a study can name. A new one is a detector and an entry here, nothing more.

Detectors are named, not imported, so that a result depends on the code of its own alone.
"""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

# Okabe and Ito's colours. The marker alone is enough to tell receivers apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"

_RAILS = ("PAM", "QAM")


class Size(NamedTuple):
    """What a receiver's time depends on."""

    order: int  # M, the points that it tells apart at once
    memory: int  # L
    states: int  # of its trellis, if it has one


class Kind(NamedTuple):
    label: str
    look: tuple[str, str]  # colour and marker
    detect: str  # module:name, under ftncore, of a function from a Reception to LLRs
    method: str  # a sentence for the report
    nanoseconds: Callable[[Size], float]  # a rough time for a symbol, the relaxation aside
    links: tuple[str, ...] = ("uncoded", "coded")
    options: Mapping[str, int] = {}  # with their defaults
    at_nyquist: bool = False
    relaxed: bool = False
    table: Literal["fixed", "fitted", "raw"] | None = None
    whole_trellis: bool = False
    families: tuple[str, ...] = ("PAM", "QAM", "PSK", "APSK")  # of constellation
    fixed_real_channel: bool = False  # it takes no other
    toeplitz: bool = False  # it takes no G that changes along the frame
    iterates: bool = True  # takes priors, and gives extrinsic LLRs


def _tabled(label: str, look: tuple[str, str], table: Literal["fixed", "fitted", "raw"]) -> Kind:
    method = "soSDR looks the relaxation's outputs up in a table of LLRs."
    detect = "tables.lookup:receive"
    kind = Kind(label, look, detect, method, lambda _: 3, ("coded",))
    return kind._replace(
        relaxed=True,
        table=table,
        iterates=False,
        families=_RAILS,
        fixed_real_channel=True,
        toeplitz=True,
    )


def _refined(label: str, link: str) -> Kind:
    return Kind(
        label,
        (VERMILION, "x"),
        "detectors.refined:SdrRefiner.receive",
        "Refined SDR runs a small trellis over the two or three points around each output of the "
        "relaxation; with several streams, it starts a tree search of each group of symbols from "
        "them, in five rounds. It is an addition of ftn, and not in the paper.",
        lambda size: 10 + 4 * size.memory + size.order,
        (link,),
        families=_RAILS,
        relaxed=True,
    )


def _trellis_time(size: Size) -> float:
    return 10 + 2 * size.memory + 0.12 * size.order * size.states * (1 + (size.states > 4096) * 3)


RECEIVERS = {
    "bcjr": Kind(
        "BCJR",
        ("black", "o"),
        "detectors.bcjr:BcjrDetector.receive",
        "BCJR gives the exact LLRs for the modelled taps.",
        _trellis_time,
        whole_trellis=True,
    ),
    "sdr": Kind(
        "SDR",
        (BLUE, "s"),
        "detectors.sdr.detector:round_outputs",
        "SDR rounds the relaxation's outputs to the nearest points.",
        lambda _: 2,
        ("uncoded",),
        families=(*_RAILS, "PSK"),
        relaxed=True,
    ),
    "sosdr": _tabled("soSDR, table per SNR", (BLUE, "s"), "fitted"),
    "sosdr-fixed": _tabled("soSDR, fixed table", (ORANGE, "^"), "fixed"),
    "sosdr-raw": _tabled("soSDR, raw tables", (SKY, "v"), "raw"),
    "sdr-refined": _refined("Refined SDR", "uncoded"),
    "sosdr-refined": _refined("Refined soSDR", "coded"),
    "bcjr-reduced": Kind(
        "Reduced BCJR (not exact)",
        (GREEN, "D"),
        "detectors.reduced_bcjr:ReducedBcjrDetector.receive",
        "Reduced BCJR shortens the channel to the memory that its trellis can hold.",
        _trellis_time,
        options={"states": 256},
    ),
    "m-bcjr": Kind(
        "M-BCJR",
        ("#882255", "p"),
        "detectors.m_bcjr:MBcjrDetector.receive",
        "M-BCJR keeps only the likeliest paths through the whole channel's trellis.",
        lambda size: (4 * size.order + size.memory / 4) * size.states,
        options={"states": 16},
        toeplitz=True,
    ),
    "fde": Kind(
        "Frequency-domain MMSE",
        ("#332288", "*"),
        "detectors.fde:FdeDetector.receive",
        "The frequency-domain equaliser cancels the priors' means, then filters by MMSE.",
        lambda size: 25 + size.order,
        toeplitz=True,
    ),
    "mmse": Kind(
        "Linear MMSE",
        (PURPLE, "<"),
        "detectors.mmse:MmseDetector.receive",
        "Linear MMSE estimates the whole frame at once, and takes what is left for Gaussian.",
        lambda size: 5 + size.memory + size.order / 2,
    ),
    "ep": Kind(
        "Expectation propagation",
        (SKY, ">"),
        "detectors.ep:EpDetector.receive",
        "Expectation propagation refits a Gaussian for each symbol in ten damped rounds.",
        lambda size: 40 + 1.5 * size.memory**2 + 6 * size.order,
    ),
    "nyquist": Kind(
        "Nyquist",
        (GREY, "+"),
        "detectors.nyquist:receive",
        "Nyquist is the same link at τ = 1.",
        lambda size: 2 + size.order / 2,
        at_nyquist=True,
    ),
}
