"""Checks that span sections, or that look at the machine."""

from ftncore.catalogue import RECEIVERS, Kind
from ftncore.detectors import trellis_limits
from ftncore.detectors.sdr.solvers import require_solver
from ftncore.quantiser import step_of
from pipeline.settings.bandwidth import check_bandwidth
from pipeline.settings.code import Code
from pipeline.settings.cost import trellis_states
from pipeline.settings.features import changing_keys, check_features
from pipeline.settings.figures import Choices
from pipeline.settings.model import Settings
from pipeline.settings.receiver_model import ReceiverModel
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import LINKS, suggestion


def check_feasible(settings: Settings) -> None:
    """Raise ValueError if the study could not run to its end."""
    settings.link_model  # noqa: B018, as its own faults are not those of ring_ratios
    try:
        order = settings.constellation.order
    except ValueError as error:
        raise ValueError(f"ring_ratios: {error}") from None
    check_features(settings)
    if settings.rates and order > trellis_limits.MAX_ORDER:
        raise ValueError(
            f"the information rates need a trellis, which cannot take {settings.modulation} on a "
            "complex-valued channel. Remove rates, or choose a smaller constellation"
        )
    if settings.rates and settings.rates.states < order:
        raise ValueError(f"rates.states is too low for this modulation; set it to at least {order}")
    for link in (*LINKS, "rates"):
        for receiver in settings.link(link).built_in:
            if link in LINKS and link not in RECEIVERS[receiver.kind].links:
                names = ", ".join(name for name, kind in RECEIVERS.items() if link in kind.links)
                raise ValueError(
                    f"{link}.receivers lists {receiver.kind}, which does not work on the {link} "
                    f"link; choose from {names}"
                )
            if "max_sweeps" in receiver.options and settings.sdr.solver != "banded":
                raise ValueError(
                    f"the receiver {receiver.name} has the option max_sweeps, but the solver "
                    f"{settings.sdr.solver} has no sweeps. Remove the option, or set sdr.solver to "
                    "banded"
                )
            _check_quantiser(receiver)
            _check_pair(settings, link, receiver)
            _check_trellis(settings, link, receiver)
    if settings.rates and not trellis_limits.fits(2 * settings.rates.states, 4096):
        raise ValueError(
            "rates.states is too large: the trellis would not fit in memory. Lower it (the "
            "default is 256)"
        )
    chosen = settings.report.reference
    if chosen and not any(map(settings.reference, LINKS)):
        cure = suggestion(chosen, dict.fromkeys(settings.uncoded.names + settings.coded.names))
        raise ValueError(
            f"report.reference is {chosen}, which is in neither uncoded.receivers nor "
            f"coded.receivers; {cure}"
        )
    if settings.coded.receivers:
        _check_code(settings.code)
    check_bandwidth(settings.bandwidth, settings.link_model)
    require_solver(settings.sdr.solver)
    for name, choices in settings.report.choices.items():
        _check_choices(name, choices)


def _check_choices(figure: str, choices: Choices) -> None:
    try:
        choices.check()
        if (
            figure in ("ber", "fer", "passes", "estimate")
            and min(e for e in (*(choices.ylim or ()), 1) if e is not None) <= 0
        ):
            raise ValueError(
                "ylim applies to a logarithmic axis, so both limits must be above 0, as in [1e-6, "
                "0.1]"
            )
    except ValueError as error:
        raise ValueError(f"report.{f'figures.{figure}.' * bool(figure)}{error}") from None


def _check_code(code: Code) -> None:
    if code.family == "none":
        raise ValueError(
            "code.family is none, but coded.receivers needs a code. Choose a code family, such as "
            "polar, or move the receivers to uncoded.receivers"
        )
    if lost := code.clean_frame[1]:
        raise ValueError(
            f"the {code.family} ({code.length}, {code.info_bits}) code fails even without noise: "
            f"{lost} of its punctured information bits cannot be recovered, because too few "
            "parity bits are transmitted. Raise code.length or lower code.info_bits"
        )


def _refusal(settings: Settings, model: ReceiverModel, kind: Kind) -> str | None:
    if settings.modulation.partition("-")[2] not in kind.families:
        return settings.modulation
    if kind.toeplitz and not (model.has_taps or (kind.circulant and model.is_circulant)):
        keys = changing_keys(settings, but="frame.cyclic_prefix" * kind.circulant)
        return f"{keys}, for which the ISI matrix has no model with fixed taps"
    if kind.has_trellis and settings.constellation.order > trellis_limits.MAX_ORDER:
        return (
            f"{settings.modulation} on a complex-valued channel, where its trellis would have to "
            f"take more than {trellis_limits.MAX_ORDER} points at once"
        )
    if kind.relaxed and model.has_modulo:
        return "the modulo operation of Tomlinson–Harashima precoding (transmitter.precoder: thp)"
    if kind.fixed_real_channel and not settings.link_model.is_real:
        return "a complex-valued channel or multipath"
    return None


def _check_quantiser(receiver: ReceiverEntry) -> None:
    llr = receiver.llr
    if llr and llr.bits and RECEIVERS[receiver.kind].is_hard and step_of(llr.bits, llr.clip) >= 2:
        raise ValueError(
            f"the receiver {receiver.name} gives hard decisions, ±1, in place of log-likelihood "
            f"ratios, and a quantiser with {llr.bits} bits up to ±{llr.clip:g} would round all of "
            "them to 0. Remove its key llr"
        )


def _check_pair(settings: Settings, link: str, receiver: ReceiverEntry) -> None:
    model = settings.model_of(receiver)
    if what := _refusal(settings, model, RECEIVERS[receiver.kind]):
        listed = (name for name, kind in RECEIVERS.items() if link in (*kind.links, "rates"))
        able = ", ".join(name for name in listed if not _refusal(settings, model, RECEIVERS[name]))
        raise ValueError(
            f"{link}.receivers lists {receiver.kind}, which does not work with {what}; choose "
            f"from {able}"
        )


def _check_trellis(settings: Settings, link: str, receiver: ReceiverEntry) -> None:
    kind, order = RECEIVERS[receiver.kind], settings.constellation.order
    sizes = trellis_states(settings, link, receiver), settings.model_of(receiver).symbols
    is_viterbi = receiver.kind == "mlse"
    fits = trellis_limits.fits_viterbi(order, *sizes) if is_viterbi else trellis_limits.fits(*sizes)
    if kind.whole_trellis and not fits:
        who = "MLSE" if is_viterbi else "exact BCJR"
        cause = trellis_limits.refusal(order, settings.memory_of(receiver), sizes[1], who)
        raise ValueError(f"{cause}. In {link}.receivers, replace {receiver.kind} with bcjr-reduced")
    if "states" not in kind.options:
        return
    own = "states" in receiver.options
    name = f"options.states of the receiver {receiver.name}" if own else f"{link}.reduced_states"
    states = settings.link(link).options_of(receiver)["states"]
    if receiver.kind == "m-bcjr":
        if not 1 <= states <= (most := trellis_limits.MAX_BRANCHES // order):
            raise ValueError(
                f"options.states of the receiver {receiver.name} is {states}, but must be from 1 "
                f"to {most} with this modulation"
            )
    elif states < order:
        raise ValueError(f"{name} is too low for this modulation; set it to at least {order}")
    elif not fits or states > trellis_limits.MAX_STATES:
        raise ValueError(
            f"{name} is too large: the trellis may have at most {trellis_limits.MAX_STATES:,} "
            "states, and must fit in memory for frames of this length. Lower the number of states"
        )
