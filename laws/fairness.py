"""The three laws that make a comparison fair. Each is checked on the link without its code."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ftncore.analysis.laws import FAILED_BER
from ftncore.arrays import Array
from ftncore.catalogue import RECEIVERS
from ftncore.channels.whitening import LEAST_LOADING
from laws.checks import Breach, one_of
from laws.comparing import Loss, errors, excess
from laws.plain import PROGRAMS
from laws.plain.frames import Frames
from laws.trial import Trial, Values, listing, seconds_per_frame, understood
from pipeline.settings.fairness import doubts, tried_without_silence

_PLAIN_SYMBOLS, _LEAST_PERIODS = (48, 96), 6
_SHORT_SYMBOLS, _TIMES_AS_LONG, _CHANGED = 512, 8, 2.0
_MOST_SECONDS = 0.05  # for a frame
_DRIFTING_SYMBOLS = 200


def _uncoded(trial: Trial, symbols: int, entry: Values | None = None, **more: Any) -> Trial | None:
    """Its link without the code, with frames of so many symbols, if ftn runs that quickly."""
    bits = symbols * trial.settings.mapper.bits_per_symbol
    values = trial.values | {"code": {"family": "none", "length": bits}} | more
    values |= {
        "uncoded": values["uncoded"] | {"ebn0_db": trial.grid},
        "coded": values["coded"] | {"receivers": []},
    }
    settings = understood(listing(values, "uncoded", [entry or trial.listed]))
    is_quick = settings and seconds_per_frame(settings, "uncoded") <= _MOST_SECONDS
    return Trial(values, "uncoded", entry or trial.listed) if is_quick else None


def _frame(trial: Trial, **more: Any) -> Values:
    return {"cyclic_prefix": trial.settings.frame.cyclic_prefix, **more}


def as_good_as_published(trials: list[Trial]) -> Iterator[Breach]:
    """A receiver with a published name is not clearly worse than a plain program of its paper."""
    channel = {key: v for key, v in trials[0].values["channel"].items() if key != "truncation_db"}
    for trial in (trial for trial in trials if trial.entry.kind in PROGRAMS):
        sections = {"channel": channel, "frame": _frame(trial), "estimation": None}
        sections["transmitter"] = (trial.values.get("transmitter") or {}) | {"amplifier": None}
        short = next(filter(None, (_uncoded(trial, n, **sections) for n in _PLAIN_SYMBOLS)), None)
        if not short or (model := short.settings.model_of(short.entry)).has_modulo:
            continue
        if model.layout.times < _LEAST_PERIODS:  # the order of the decisions would decide it
            continue
        for ebn0_db in short.grid[short.settings.seed % 2 :: 2]:
            if _decisions(short, ebn0_db, _frames(short)[0]) is not None:
                ours, theirs = _beside_the_plain_program(short, ebn0_db)
                yield Breach(excess(ours, theirs, ceiling=FAILED_BER), [short])


def _frames(trial: Trial) -> tuple[int, int]:
    """For the first look and for the longest. Some plain programs are much slower than others."""
    if trial.entry.kind in ("sdr", "m-bcjr"):
        return 32, 128
    return 32 if RECEIVERS[trial.entry.kind].has_trellis else 128, 512


@functools.lru_cache(maxsize=2)
def _decisions(trial: Trial, ebn0_db: float, frames: int) -> tuple[Array, Array] | None:
    """Which bits ftn's receiver and the plain program get wrong, if both can take the link."""
    link, receiver, found = trial.link(ebn0_db), trial.receiver(ebn0_db), []
    options = trial.settings.uncoded.options_of(trial.entry)
    for batch in link.batches([trial.settings.seed], frames):
        matched = link.observe(batch, receiver.view._replace(form="match"))
        least = getattr(matched.gram, "least_loading", LEAST_LOADING)
        if link.noise_variance <= least * matched.constellation.symbol_variance:
            return None
        given = Frames.of(matched, trial.settings.memory_of(trial.entry))
        if trial.entry.kind == "m-bcjr":
            y, taps, *_ = link.observe(batch, receiver.view._replace(form="whiten"))
            given = given._replace(whitened=(y, np.broadcast_to(taps, (len(y), taps.shape[-1]))))
        if (points := PROGRAMS[trial.entry.kind](given, **options)) is None:
            return None
        theirs = link.modulation.from_rails(matched.constellation.demodulate(points))
        ours = link.detect(receiver, link.observe(batch, receiver.view))[0] < 0
        found.append(np.array([ours, theirs]) != batch.sent)
    ours, theirs = np.concatenate(found, axis=1)
    return ours, theirs


def _beside_the_plain_program(trial: Trial, ebn0_db: float) -> Iterator[Loss]:
    def bers(side: int, frames: int) -> Array:
        wrong = _decisions(trial, ebn0_db, frames)
        assert wrong is not None
        return np.asarray(wrong[side].mean(axis=1))

    words = errors(trial, ebn0_db).words, "that of the plain program"
    frames = _frames(trial)
    return (Loss(words[side], functools.partial(bers, side), frames) for side in (0, 1))


def silence_is_harmless_or_told(trials: list[Trial]) -> Iterator[Breach]:
    """A result does not depend on the silence around a frame, or the headline says that it does."""
    symbols = min(trials[0].settings.symbols, _SHORT_SYMBOLS)
    still = dict.fromkeys(("front_end", "estimation"))  # which a longer frame would change too
    for trial in one_of(trials, lambda kind: "uncoded" in kind.links):
        silent, continuous = _frame(trial), _frame(trial, edges="continuous")
        short, surrounded = (_uncoded(trial, symbols, frame=e) for e in (silent, continuous))
        if short and surrounded and not _is_told(short):
            yield from _no_worse(surrounded, short, "with `frame.edges: continuous`")
        if trial.settings.frame.cyclic_prefix:  # whose cost a longer frame would lower
            continue
        short = _uncoded(trial, symbols, frame=continuous, **still)
        long = _uncoded(trial, symbols * _TIMES_AS_LONG, frame=silent, **still)
        if short and long:
            yield from _no_worse(long, short, f"on frames {_TIMES_AS_LONG} times as long")


def _is_told(trial: Trial) -> bool:
    """Whether a run would try it without the silence, or else say that it has not."""
    said = " ".join(doubts(trial.settings, ["uncoded"]))
    return bool(tried_without_silence(trial.settings, "uncoded")) or "frame.edges" in said


def _no_worse(changed: Trial, trial: Trial, how: str) -> Iterator[Breach]:
    for ebn0_db in trial.grid[trial.settings.seed // 3 % 2 :: 2]:
        theirs = errors(changed, ebn0_db)
        theirs = theirs._replace(words=f"{theirs.words} {how}")
        yield Breach(excess(theirs, errors(trial, ebn0_db), _CHANGED), [trial])


def the_baseline_meets_the_same(trials: list[Trial]) -> Iterator[Breach]:
    """An FTN link and its Nyquist baseline meet the same physical impairments."""
    settings, drawn = trials[0].settings, trials[0].values["channel"]
    if "tau" not in drawn:
        return
    channel, tau = {key: drawn[key] for key in ("tau", "rolloff")}, drawn["tau"]
    symbols, points = _DRIFTING_SYMBOLS, settings.mapper.points
    margin = settings.constellation.least_distance / 2 / abs(points).max()  # in radians, roughly
    name, value = [
        ("timing_error", margin / 3),
        ("frequency_error", 0.8 * margin / (2 * math.pi * symbols * tau)),
        ("phase_noise", (0.4 * margin) ** 2 / (2 * math.pi * symbols * tau)),
    ][settings.seed % 3]
    plain = dict.fromkeys(("frame", "transmitter", "estimation"))
    ftn = {"channel": channel, "front_end": {name: value}, **plain}
    alone = {"channel": channel | {"tau": 1}, **plain}
    alone["front_end"] = {name: value * (tau if name == "timing_error" else 1)}
    baseline = _uncoded(trials[0], symbols, {"receiver": "nyquist"}, **ftn)
    apart = _uncoded(trials[0], round(symbols * tau), {"receiver": "mmse"}, **alone)
    if not (baseline and apart):
        return
    words = "the BER at τ = 1, with the same timing offset in T and frames of the same duration"
    for ebn0_db in baseline.grid[settings.seed % 2 :: 2]:
        ours, theirs = errors(baseline, ebn0_db), errors(apart, ebn0_db)._replace(words=words)
        yield Breach(excess(ours, theirs) or excess(theirs, ours), [baseline])
