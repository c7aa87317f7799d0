"""What a report is on: one study, or each combination of a sweep."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pipeline.report.summary import Study


class Value(NamedTuple):
    """That of a swept key in one combination."""

    cell: Any  # whole, for a data file
    short: str  # for a table whose heading names the key
    words: str  # with the key's name; empty if the other keys tell the combinations apart


class Case(NamedTuple):
    study: Study
    values: Mapping[str, Value] = {}

    def words(self, keys: Iterable[str] | None = None) -> str:
        chosen = self.values if keys is None else keys
        return ", ".join(filter(None, (self.values[key].words for key in chosen)))


def merged(cases: Sequence[Case], texts_of: Callable[[Study], Iterable[str]]) -> list[str]:
    """Each text once, followed by the combinations that it holds for, unless that is all."""
    holders: dict[str, list[Case]] = {}
    for case in cases:
        for text in dict.fromkeys(filter(None, texts_of(case.study))):
            holders.setdefault(text, []).append(case)
    return [
        text if len(own) == len(cases) else f"{text} (For {_which(own, cases)}.)"
        for text, own in holders.items()
    ]


def _which(some: list[Case], every: Sequence[Case]) -> str:
    """By the values that they share, if no other combination has those."""
    first = some[0].values
    shared = [key for key in first if all(case.values[key] == first[key] for case in some)]
    alike = sum(all(case.values[key] == first[key] for key in shared) for case in every)
    if alike == len(some) and (words := some[0].words(shared)):
        return words
    return "; ".join(case.words() for case in some)
