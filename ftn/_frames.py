"""Frames to train a detector on."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from numpy.typing import NDArray

from ftncore import checks
from ftncore.channels.fading import FadingGram
from ftncore.channels.gram import Gram
from ftncore.view import View
from pipeline.errors import UserError
from pipeline.settings import Settings, as_written, cost, load_settings
from pipeline.work.describe import link_spec
from pipeline.work.links import build_link, chunk_seed

_BYTES = 64  # for a real sample, in all its forms, twice over while the batches are joined


class _Whitened(NamedTuple):
    y: NDArray[Any]
    bits: NDArray[np.uint8]  # those that its LLRs are for
    symbols: NDArray[Any]
    taps: NDArray[Any]
    noise_variance: float


class Frames(_Whitened):
    """As a receiver's `detect` is given them, so with QAM on a real channel each rail is a row.

    It unpacks as y, bits, symbols, taps and noise_variance; `z` and `gram` go by name alone.
    """

    z: NDArray[Any]
    gram: Gram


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
    built, parts = build_link(link_spec(chosen, "frames"), esn0_db), []
    for batch in built.batches(chunk_seed(chosen.seed, "frames", esn0_db, draw), count):
        white, matched = (built.observe(batch, View(form)) for form in ("whiten", "match"))
        sent = built.modulation.to_rails(batch.sent)
        parts.append((white.y, sent, batch.symbols, matched.z, white.taps, matched.gram))
    *columns, taps, grams = zip(*parts, strict=True)
    y, bits, symbols, z = map(np.concatenate, columns)
    fades = bool(chosen.channel.paths)
    every = np.concatenate(taps) if fades else taps[0].copy()
    found = Frames(y, bits, symbols, every, built.noise_variance)
    found.z, found.gram = z, FadingGram.joined(grams) if fades else grams[0]
    return found


def _check_memory(settings: Settings, count: int) -> None:
    samples = settings.symbols + settings.channel.memory * (3 if settings.channel.paths else 1)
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
