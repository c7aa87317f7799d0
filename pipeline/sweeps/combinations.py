"""The combinations of a sweep, each checked before any runs."""

import itertools
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pipeline.errors import UserError, warn
from pipeline.keys.hashing import key_of
from pipeline.report.summary import Curve, Study
from pipeline.running.review import review
from pipeline.settings import Settings, load_settings
from pipeline.settings.changes import receiver_in
from pipeline.settings.flat import show
from pipeline.settings.reader import read_values
from pipeline.settings.receivers import KNOWN
from pipeline.settings.values import LINKS, steps_of, suggestion
from pipeline.sweeps.traits import Traits
from pipeline.work import describe

_MOST = 2000
_CARRIERS, _COUNT = "channel.carriers", "channel.carriers.count"
_PACKING = "channel.tau", "channel.carriers.spacing"
_SHORT = 25  # a frame's symbols over its channel's memory
BACKOFF = "transmitter.amplifier.backoff_db"
UNCHANGED = "as set"  # for a key that only other combinations change

Changes = dict[str, Any]
"""Settings, by their dotted names."""


@dataclass
class Combination:
    swept: dict[str, Any]  # the keys with more than one value
    changes: dict[str, Any]
    settings: Settings | None = None
    steps: Mapping[str, Any] = field(default_factory=dict)
    study: Study | None = None
    fault: str = ""
    traits: Traits = field(default_factory=Traits)
    concerns: dict[str, list[str]] = field(default_factory=dict)  # a key's link and receiver
    linear: "Combination | None" = None  # the same without its amplifier, if the back-off is swept

    def value(self, key: str) -> str:
        """As understood, so BPSK is 2-PAM."""
        return self.flat.get(key) or show(self.changes.get(key, UNCHANGED))

    def keys_for(self, curve: Curve, keys: Iterable[str]) -> tuple[str, ...]:
        """Those that can bear on its errors.

        Another receiver's keys cannot, and Nyquist's signal has a τ and a spacing of its own.
        """
        names = [curve.link, curve.receiver], [curve.link, curve.receiver.removesuffix(KNOWN)]
        keys = (key for key in keys if self.concerns.get(key, names[0]) in names)
        if not curve.is_nyquist:
            return tuple(keys)
        own = (_COUNT if key == _CARRIERS and _COUNT in self.flat else key for key in keys)
        return tuple(key for key in own if key not in _PACKING)

    @property
    def backoff_db(self) -> float | None:
        return float(self.flat[BACKOFF]) if BACKOFF in self.flat else None

    @cached_property
    def flat(self) -> dict[str, str]:
        """Every setting as understood. One that was read from a file has no `settings`."""
        return self.settings.flat() if self.settings else self.study.settings if self.study else {}

    def __str__(self) -> str:
        return ", ".join(f"{key}={self.value(key)}" for key in self.swept)


def parse(words: Sequence[str]) -> dict[str, list[Any]]:
    """`KEY=a,b,c`. Each value is read as in params.yaml, and a:step:b is a range."""
    values: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = (part.strip() for part in word.partition("="))
        if not key or not text or key in values:
            raise UserError(
                f"cannot read {word!r}; give each setting once, with its values, as in "
                "channel.tau=0.7,0.8"
            )
        try:
            values[key] = read_values(key, text)
            if not key.endswith(("ebn0_db", ".esn0_db")):
                values[key] = [each for value in values[key] for each in steps_of(value, _MOST)]
        except ValueError as error:
            raise UserError(f"cannot read the values of {key}: {error}") from None
    return values


def product(values: Mapping[str, Sequence[Any]], together: Sequence[str] = ()) -> list[Changes]:
    """Every combination. The keys in each of `together`, with commas between, go in step."""
    groups = {key: [key] for key in values}
    for keys in ([key.strip() for key in each.split(",")] for each in together):
        for key in (key for key in keys if key not in values):
            raise UserError(
                f"--together names {key!r}, which has no values in this sweep; "
                f"{suggestion(key, values)}"
            )
        joined = list(dict.fromkeys(other for key in keys for other in groups[key]))
        if len({len(values[key]) for key in joined}) > 1 or len(joined) < 2:
            counts = ", ".join(f"{key} has {len(values[key])}" for key in joined)
            raise UserError(
                "--together needs two or more settings with the same number of values, but "
                f"{counts}"
            )
        groups |= dict.fromkeys(joined, joined)
    axes = [
        _each_once(
            [
                dict(zip(keys, row, strict=True))
                for row in zip(*map(values.__getitem__, keys), strict=True)
            ]
        )
        for keys in dict.fromkeys(map(tuple, groups.values()))
    ]
    rows = (ChainMap(*parts) for parts in itertools.islice(itertools.product(*axes), _MOST + 1))
    return [{key: row[key] for key in values} for row in rows]


def _each_once(rows: Sequence[Changes]) -> list[Changes]:
    return list({repr(sorted(row.items())): row for row in rows}.values())


def combine(rows: Sequence[Changes], file: Path = Path("params.yaml")) -> list[Combination]:
    """Those that cannot run have a `fault`. If none can, that is raised."""
    if not 1 <= len(rows := _each_once(rows)) <= _MOST:
        raise UserError(
            f"a sweep must have from 1 to {_MOST:,} combinations; give each setting at least one "
            "value, or split a larger sweep into several"
        )
    keys = dict.fromkeys(key for row in rows for key in row)
    swept = [key for key in keys if len({repr(row.get(key, UNCHANGED)) for row in rows}) > 1]
    combinations, cautions = [], dict[str, list[Combination]]()
    for changes in rows:
        each = Combination({key: changes.get(key, UNCHANGED) for key in swept}, changes)
        try:
            settings = load_settings(file, changes)
            each.steps = describe.steps(settings)
            for caution in list(review(settings, each.steps)):
                cautions.setdefault(caution, []).append(each)
            each.settings = settings
            each.concerns = {key: own for key in swept if (own := receiver_in(key, settings))}
        except UserError as error:
            each.fault = str(error)
        combinations.append(each)
    if all(each.fault for each in combinations):
        raise UserError(combinations[0].fault)
    for caution, where in cautions.items():
        others = f" and {len(where) - 1} more" if len(where) > 1 else ""
        warn(caution if len(where) == len(rows) else f"with {where[0]}{others}: {caution}")
    for each in combinations:
        if each.fault:
            warn(f"{each} cannot run: {each.fault}")
    runnable = [each for each in combinations if each.settings]
    for caution in (*_repeats(runnable), *_still_beside_moving(runnable)):
        warn(caution)
    _add_linear([each for each in combinations if each.backoff_db is not None], file)
    return combinations


def _add_linear(amplified: list[Combination], file: Path) -> None:
    """The total degradation is measured from a link with a linear amplifier."""
    if len({each.backoff_db for each in amplified}) < 2:
        return
    made: dict[str, Combination] = {}
    for each in amplified:
        swept, changes = (
            {key: value for key, value in values.items() if not key.startswith("transmitter")}
            for values in (each.swept, each.changes)
        )
        if (name := repr(changes)) not in made:
            settings = load_settings(file, changes := changes | {"transmitter": None})
            made[name] = Combination(swept, changes, settings, describe.steps(settings))
        each.linear = made[name]


def to_run(combinations: list[Combination]) -> list[Combination]:
    """Those that can run, and then each one without an amplifier that they are measured from."""
    linear = {id(each.linear): each.linear for each in combinations if each.linear}
    return [*(each for each in combinations if each.settings), *linear.values()]


def _repeats(combinations: list[Combination]) -> Iterator[str]:
    """For each swept key, the first two combinations that differ in it alone, to no effect."""
    works = [_work(each) for each in combinations]
    for key in combinations[0].swept:
        seen: dict[str, Combination] = {}
        for each, work in zip(combinations, works, strict=True):
            others = [value for other, value in each.swept.items() if other != key]
            if (first := seen.setdefault(repr((others, work)), each)) is not each:
                yield (
                    f"{key} has no effect: the combinations ({first}) and ({each}) give the same "
                    "results"
                )
                break


def _still_beside_moving(combinations: list[Combination]) -> Iterator[str]:
    fading = [e.settings for e in combinations if e.settings and e.settings.channel.has_multipath]
    still = [each for each in fading if not each.link_model.is_time_varying]
    if len(still) == len(fading):
        return
    differences = []
    if any(each.symbols < _SHORT * each.memory for each in still):
        differences.append(
            "make better use of the guard interval around a frame, which can look like a gain on "
            "frames this short"
        )
    if any(each.link_model.is_impaired for each in still):
        differences.append(
            "take the distortion from RF impairments for white noise, which can look like a loss"
        )
    for difference in differences:
        yield (
            "this sweep mixes static fading with Doppler spread, channel estimation or I/Q "
            f"imbalance in the receiver. The receivers for the latter {difference}. For a fair "
            "comparison, set channel.doppler to 1e-9 in place of 0"
        )


def _work(each: Combination) -> str:
    """The key of all that its rows are made from."""
    settings = each.settings
    assert settings is not None
    curves = [each.steps[f"{link}_ber"] for link in LINKS if settings.link(link).receivers]
    report = settings.report
    shown = [value for key, value in settings.flat().items() if re.match("report.(?!target)", key)]
    reading = report.target, shown
    return key_of(curves, each.steps["rates"], reading)
