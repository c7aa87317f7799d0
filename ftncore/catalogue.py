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
    circulant: bool = False  # but it does take the circulant G behind a cyclic prefix
    iterates: bool = True  # takes priors, and gives extrinsic LLRs


def _tabled(label: str, look: tuple[str, str], table: Literal["fixed", "fitted", "raw"]) -> Kind:
    method = (
        "Soft-output SDR (soSDR) converts each relaxed symbol to log-likelihood ratios (LLRs) "
        "with a lookup table."
    )
    detect = "tables.lookup:receive"
    kind = Kind(label, look, detect, method, lambda _: 3, ("coded",))
    return kind._replace(
        relaxed=True,
        table=table,
        iterates=False,
        families=_RAILS,
        fixed_real_channel=True,
        toeplitz=True,
        circulant=True,
    )


def _refined(label: str, link: str) -> Kind:
    return Kind(
        label,
        (VERMILION, "x"),
        "detectors.refined:SdrRefiner.receive",
        "Refined SDR runs the BCJR algorithm on a small trellis over the few constellation points "
        "nearest to each relaxed symbol. With multiple carriers or antennas, five rounds of K-best "
        "search over groups of symbols replace the trellis. Refined SDR is an addition of ftn, and "
        "is not in the paper cited above.",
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
        "The BCJR detector computes the exact a-posteriori bit probabilities for the modelled "
        "channel.",
        _trellis_time,
        whole_trellis=True,
    ),
    "sdr": Kind(
        "SDR",
        (BLUE, "s"),
        "detectors.sdr.detector:round_outputs",
        "The SDR detector rounds each relaxed symbol to the nearest constellation point.",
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
        "Reduced-state BCJR",
        (GREEN, "D"),
        "detectors.reduced_bcjr:ReducedBcjrDetector.receive",
        "Reduced-state BCJR applies channel shortening to limit the number of trellis states, so "
        "in general it is not exact.",
        _trellis_time,
        options={"states": 256},
    ),
    "m-bcjr": Kind(
        "M-BCJR",
        ("#882255", "p"),
        "detectors.m_bcjr:MBcjrDetector.receive",
        "M-BCJR keeps only the most likely paths through the trellis of the full channel.",
        lambda size: (4 * size.order + size.memory / 4) * size.states,
        options={"states": 16},
        toeplitz=True,
    ),
    "fde": Kind(
        "Frequency-domain MMSE",
        ("#332288", "*"),
        "detectors.fde:FdeDetector.receive",
        "The frequency-domain equaliser cancels the a-priori means of the symbols, and then "
        "applies a minimum mean-square error (MMSE) filter.",
        lambda size: 25 + size.order,
        toeplitz=True,
        circulant=True,
    ),
    "mmse": Kind(
        "Linear MMSE",
        (PURPLE, "<"),
        "detectors.mmse:MmseDetector.receive",
        "The linear MMSE detector equalises the whole frame at once, and treats the residual "
        "interference as Gaussian noise.",
        lambda size: 5 + size.memory + size.order / 2,
    ),
    "ep": Kind(
        "Expectation propagation",
        (SKY, ">"),
        "detectors.ep:EpDetector.receive",
        "Expectation propagation (EP) approximates each symbol's distribution by a Gaussian, which "
        "it refines in ten damped iterations.",
        lambda size: 40 + 1.5 * size.memory**2 + 6 * size.order,
    ),
    "nyquist": Kind(
        "Nyquist",
        (GREY, "+"),
        "detectors.nyquist:receive",
        "The Nyquist baseline sends the same bits at the Nyquist rate of its pulses.",
        lambda size: 2 + size.order / 2,
        at_nyquist=True,
    ),
}
