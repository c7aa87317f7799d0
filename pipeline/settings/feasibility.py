"""Checks that span sections, or that look at the machine and the study's files."""

import ast
import tokenize
from pathlib import Path, PurePosixPath

from ftncore.detectors import trellis_limits
from ftncore.detectors.sdr.solvers import require_solver
from ftncore.receivers.catalogue import RECEIVERS
from ftncore.whitening import AUTOCORRELATION_TOLERANCE, MAX_TAPS
from pipeline.settings.model import LINKS, Channel, Settings
from pipeline.settings.values import suggestion

RECEIVER_FOLDER = "receivers"
_SLOW_STATE_STEPS = 10**12  # about an hour of one core


def check_feasible(settings: Settings, study: Path) -> None:
    """Raise ValueError if the study could not run to its end."""
    for link in LINKS:
        for receiver in settings.sweep(link).receivers:
            if receiver.file:
                receiver_source(study, receiver.file)
            elif link not in RECEIVERS[receiver.name].links:
                names = ", ".join(name for name, entry in RECEIVERS.items() if link in entry.links)
                raise ValueError(
                    f"{link}.receivers cannot hold {receiver.name}; choose from {names}"
                )
        _check_trellises(settings, link)
    chosen = settings.report.reference
    if chosen and not any(map(settings.reference, LINKS)):
        cure = suggestion(chosen, dict.fromkeys(settings.uncoded.names + settings.coded.names))
        raise ValueError(f"report.reference is {chosen}, which no link runs; {cure}")
    require_solver(settings.sdr.solver)


def _memory(settings: Settings) -> int:
    return min(len(settings.channel.whitening.taps), settings.symbols) - 1


def _check_trellises(settings: Settings, link: str) -> None:
    sweep, order, symbols = settings.sweep(link), settings.constellation.pam.order, settings.symbols
    memory = _memory(settings)
    if "bcjr" in sweep.names and not trellis_limits.fits(order**memory, symbols):
        cause = trellis_limits.refusal(order, memory, symbols)
        raise ValueError(f"{cause}; among the receivers, replace bcjr by bcjr-reduced")
    if "bcjr-reduced" in sweep.names:
        if sweep.reduced_states < order:
            raise ValueError(f"{link}.reduced_states is too low; give at least {order}")
        if not trellis_limits.fits(sweep.reduced_states, symbols):
            raise ValueError(f"{link}.reduced_states is too large for frames this long; lower it")


def receiver_source(study: Path, file: str) -> str:
    """The text of a user's receiver, once it is known to parse and to name a `detect`."""
    parts = PurePosixPath(file).parts
    if parts[:1] != (RECEIVER_FOLDER,) or ".." in parts:
        moved = f"{RECEIVER_FOLDER}/{PurePosixPath(file).name}"
        raise ValueError(f"move {file} to {moved}, where DVC watches for edits, and name it so")
    if not (study / file).is_file():
        raise ValueError(
            f"there is no receiver file {file}; check its name (a queued experiment sees only "
            "files added to git)"
        )
    try:
        with tokenize.open(study / file) as opened:
            text = opened.read()
        tree = ast.parse(text)
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"{file} is not valid Python: {error}") from None
    fields = ("name", "id", "asname")
    if not any(
        getattr(node, field, None) == "detect" for node in ast.walk(tree) for field in fields
    ):
        raise ValueError(f"{file} must define detect(y, taps, pam, noise_variance)")
    return text


def slow_trellis(settings: Settings, link: str) -> str | None:
    """A warning, if exact BCJR fits in memory but could take hours."""
    sweep, states = settings.sweep(link), settings.constellation.pam.order ** _memory(settings)
    steps = states * settings.symbols * settings.constellation.rails * sweep.max_frames
    if "bcjr" not in sweep.names or states <= 1024 or steps < _SLOW_STATE_STEPS:
        return None
    return (
        f"exact BCJR has {states:,} states here, so {sweep.max_frames:,} frames may take "
        f"hours. In {link}.receivers, bcjr-reduced would be {states // 256:,} times less work."
    )


def channel_caveat(channel: Channel) -> str | None:
    """How far the taps are from the pulse, and why, if that is far enough to matter."""
    whitening = channel.whitening
    if whitening.autocorrelation_error <= AUTOCORRELATION_TOLERANCE:
        return None
    if len(whitening.taps) == MAX_TAPS:
        why = f"the pulse decays too slowly for {MAX_TAPS} taps; a larger rolloff or tau helps"
    else:
        why = f"they are cut at {channel.truncation_db:g} dB; lower channel.truncation_db"
    error = whitening.autocorrelation_error
    return f"the taps' autocorrelation is off the pulse's by up to {error:.3f}, because {why}"
