"""Frames to train a detector on."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from numpy.typing import NDArray

from ftncore import checks
from ftncore.channels.gram import Gram
from ftncore.channels.window import FINEST, Window
from ftncore.estimation.front_end import EstimatingFrontEnd
from ftncore.link import Batch, Link
from ftncore.view import View
from pipeline.errors import UserError
from pipeline.settings import Settings, as_written, cost, load_settings
from pipeline.work.describe import link_spec
from pipeline.work.links import build_link, chunk_seed

_BYTES = 64  # for a real sample, in all its forms, twice over while the batches are joined


class _Whitened(NamedTuple):
    y: Any  # None, as the taps are, if G changes along the frame
    bits: NDArray[np.uint8]  # those that its LLRs are for
    symbols: NDArray[Any]
    taps: Any
    noise_variance: float


class Frames(_Whitened):
    """As a receiver's `detect` is given them, so with QAM on a real channel each rail is a row.

    It unpacks as y, bits, symbols, taps and noise_variance; the others go by name alone. With
    `estimation`, the last five are what an estimator is given, and the true responses.
    """

    z: NDArray[Any]
    gram: Gram
    samples: NDArray[Any]
    means: NDArray[Any]
    variances: NDArray[Any]
    pulse: NDArray[Any]
    responses: NDArray[Any]


def frames(
    ebn0_db: float,
    count: int,
    settings: Mapping[str, Any] | None = None,
    *,
    link: str = "uncoded",
    draw: int = 0,
    study: str | os.PathLike[str] = ".",
) -> Frames:
    """`count` frames of random bits, from a stream that evaluation never uses.

    `link` says whose rate turns Eb/N0 into noise. Another `draw` gives other frames.
    """
    chosen = load_settings(Path(study, "params.yaml"), as_written(settings))
    try:
        ebn0_db = checks.real(ebn0_db, "ebn0_db")
        count, draw = checks.whole(count, "count"), checks.whole(draw, "draw")
    except ValueError as error:
        raise UserError(str(error)) from None
    if count < 1 or draw < 0 or link not in ("uncoded", "coded"):
        raise UserError("count must be at least 1, draw at least 0, and link uncoded or coded")
    _check_memory(chosen, count)
    esn0_db = chosen.esn0_db(link, ebn0_db)
    built = build_link(link_spec(chosen, "frames"), esn0_db)
    batches = built.batches(chunk_seed(chosen.seed, "frames", esn0_db, draw), count)
    parts = [_arrays(built, batch, chosen) for batch in batches]
    whole = {name: _joined(name, [part[name] for part in parts], chosen) for name in parts[0]}
    found = Frames(*(whole.pop(name, None) for name in Frames._fields))
    vars(found).update(whole)
    return found


def _arrays(link: Link, batch: Batch, settings: Settings) -> dict[str, Any]:
    z, gram, _, variance, *_ = link.observe(batch, View("match"))
    found = {"z": z, "gram": gram, "noise_variance": variance, "symbols": batch.symbols}
    found["bits"] = link.modulation.to_rails(batch.sent)
    if settings.seen.has_taps:
        found["y"], found["taps"], *_ = link.observe(batch, View("whiten"))
    if isinstance(estimating := link.chain.estimating, EstimatingFrontEnd):
        found |= estimating.heard(batch.samples.samples, link.noise_variance)._asdict()
        found["responses"] = batch.samples.responses.at_knots
    return found


def _joined(name: str, parts: list[Any], settings: Settings) -> Any:
    if name == "gram":
        return parts[0].joined(parts)
    is_shared = name in ("noise_variance", "pulse", None if settings.channel.fades else "taps")
    return copy.copy(parts[0]) if is_shared else np.concatenate(parts)


def _check_memory(settings: Settings, count: int) -> None:
    samples = settings.symbols + settings.seen.memory * (3 if settings.channel.fades else 1)
    samples *= settings.radio.streams if settings.channel.fades else 1
    if settings.radio.changes:
        window = Window(settings.radio)
        knots = window.knots(settings.sent_symbols, FINEST)
        samples += window.samples(settings.sent_symbols) + knots * window.length // 4
    each, free = (
        _BYTES * samples * settings.constellation.dimensions,
        psutil.virtual_memory().available,
    )
    if count * each > free:
        raise UserError(
            f"{count:,} frames need about {cost.size(count * each)} of memory, and "
            f"{cost.size(free)} is free; ask for under {free // each:,} at a time, each time with "
            "another `draw`"
        )
