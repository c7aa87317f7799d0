"""The receivers that a study can name. A new one is a detector and an entry here, nothing more.

Detectors are named, not imported, so that a result depends on the code of its own alone.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from ftncore.calls import Call
from ftncore.view import Form

# Okabe and Ito's colours. The marker alone is enough to tell receivers apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"

_RAILS = ("PAM", "QAM")
_RANDOMISED = (
    "Randomised SDR rounds the relaxed symbols and {randomizations} Gaussian vectors with the "
    "relaxation's mean and covariance, and keeps the most likely of these sequences."
)


class Size(NamedTuple):
    """What a receiver's time depends on."""

    order: int  # M, the points that it tells apart at once
    memory: int  # L
    states: int  # of its trellis, if it has one
    effort: int = 0  # its first option: its iterations, paths or the like


class Kind(NamedTuple):
    label: str
    look: tuple[str, str]  # colour and marker
    detect: str  # module:name, under ftncore, of a function from a Reception to LLRs
    method: str  # a sentence for the report, with its options in braces
    nanoseconds: Callable[[Size], float]  # a rough time for a symbol, the relaxation aside
    links: tuple[str, ...] = ("uncoded", "coded")
    options: Mapping[str, Any] = {}  # and defaults; if `relaxed`, the relaxation's or the table's
    at_nyquist: bool = False
    relaxed: bool = False
    table: Literal["fixed", "fitted", "raw"] | None = None
    whole_trellis: bool = False
    families: tuple[str, ...] = ("PAM", "QAM", "PSK", "APSK")  # of constellation
    fixed_real_channel: bool = False  # it takes no other
    toeplitz: bool = False  # it takes no G that changes along the frame
    circulant: bool = False  # but it does take the circulant G behind a cyclic prefix
    iterates: bool = True  # takes priors, and gives extrinsic LLRs
    is_hard: bool = False  # it gives hard decisions, as ±1
    form: Form = "observe"  # of its samples
    has_trellis: bool = False  # on which every point leaves every state

    def calls(self, options: Mapping[str, Any], solver: str) -> tuple[Call, Call | None]:
        """Its detector and any relaxation, which receivers share unless an option changes it."""
        if not self.relaxed:
            return Call(f"ftncore.{self.detect}", options), None
        changed = {k: v for k, v in options.items() if v != self.options[k] and k != "bins"}
        return Call(f"ftncore.{self.detect}"), relaxation(solver).given(**changed)

    def method_with(self, options: Mapping[str, Any]) -> str:
        method = _RANDOMISED if options.get("randomizations") else self.method
        return method.format_map({**self.options, **options})


def relaxation(solver: str) -> Call:
    return Call("ftncore.detectors.sdr.detector:relax", {"solver": solver})


def _tabled(label: str, look: tuple[str, str], table: Literal["fixed", "fitted", "raw"]) -> Kind:
    method = (
        "Soft-output SDR (soSDR) converts each relaxed symbol to log-likelihood ratios (LLRs) "
        "with a lookup table."
    )
    detect = "tables.lookup:receive"
    kind = Kind(label, look, detect, method, lambda _: 3, ("coded",))
    return kind._replace(
        options={"bins": None, "max_sweeps": None},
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
        options={"max_sweeps": None},
        families=_RAILS,
        relaxed=True,
    )


def _linear_time(size: Size) -> float:
    return 5 + size.memory + size.order / 2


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
        has_trellis=True,
    ),
    "sdr": Kind(
        "SDR",
        (BLUE, "s"),
        "detectors.sdr.detector:round_outputs",
        "The SDR detector rounds each relaxed symbol to the nearest constellation point.",
        lambda size: 2 + size.effort / 5,
        ("uncoded",),
        options={"randomizations": 0, "max_sweeps": None},
        families=(*_RAILS, "PSK"),
        relaxed=True,
        is_hard=True,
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
        has_trellis=True,
    ),
    "m-bcjr": Kind(
        "M-BCJR",
        ("#882255", "p"),
        "detectors.m_bcjr:MBcjrDetector.receive",
        "M-BCJR keeps only the most likely paths through the trellis of the full channel.",
        lambda size: (4 * size.order + size.memory / 4) * size.states,
        options={"states": 16},
        has_trellis=True,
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
        _linear_time,
    ),
    "ep": Kind(
        "Expectation propagation",
        (SKY, ">"),
        "detectors.ep:EpDetector.receive",
        "Expectation propagation (EP) approximates each symbol's distribution by a Gaussian, which "
        "it refines in {iterations} iterations with the damping factor {damping:g}.",
        lambda size: (4 + 0.15 * size.memory**2 + 0.6 * size.order) * size.effort,
        options={"iterations": 10, "damping": 0.2},
    ),
    "mlse": Kind(
        "MLSE",
        ("#661100", "h"),
        "detectors.mlse:MlseDetector.receive",
        "Maximum-likelihood sequence estimation (MLSE) finds the most likely sequence for the "
        "modelled channel by the Viterbi algorithm.",
        _trellis_time,
        ("uncoded",),
        is_hard=True,
        whole_trellis=True,
        has_trellis=True,
    ),
    "zf": Kind(
        "Zero forcing",
        ("#999933", "1"),
        "detectors.zf:ZfDetector.receive",
        "The zero-forcing equaliser inverts the ISI matrix of the whole frame.",
        _linear_time,
        iterates=False,
        form="unloaded",
    ),
    "dfe": Kind(
        "MMSE-DFE",
        ("#44AA99", "d"),
        "detectors.dfe:DfeDetector.receive",
        "The unbiased MMSE decision-feedback equaliser (MMSE-DFE) feeds back its own decisions, so "
        "errors propagate.",
        _linear_time,
        iterates=False,
    ),
    "sssgbkse": Kind(
        "SSSgbKSE",
        ("#AA4499", "P"),
        "detectors.sssgbkse:SssgbkseDetector.receive",
        "The successive symbol-by-symbol sequence estimator with go-back-K (SSSgbKSE) cancels its "
        "own decisions from the matched-filter output, and decides the last K = {go_back} symbols "
        "again after each new one.",
        lambda size: 5 + size.memory + size.effort**2 / 2,
        ("uncoded",),
        options={"go_back": 3},
        is_hard=True,
        toeplitz=True,
        form="unloaded",
    ),
    "k-best": Kind(
        "K-best",
        ("#117733", "X"),
        "detectors.k_best:KBestDetector.receive",
        "K-best search keeps {paths} paths in a tree over the whole frame. With multiple carriers "
        "or antennas, it searches groups of neighbouring symbols in five rounds, with Gaussians in "
        "place of the other symbols.",
        lambda size: 50 + (2 * size.order + size.memory / 4) * size.effort,
        options={"paths": 64},
        families=_RAILS,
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

UNRESERVED = "mlse", "zf", "dfe", "sssgbkse", "k-best"
"""A user's own receiver may have one of these names, as it could before they were built in."""


def is_reserved(name: str) -> bool:
    return name in RECEIVERS and name not in UNRESERVED
