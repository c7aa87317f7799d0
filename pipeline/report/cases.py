"""What a report is on: one study, or each combination of a sweep."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pipeline.report.summary import Study

_MARKS = "†‡"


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
    """Each text once, with the combinations that it holds for, unless that is all of them."""
    holders: dict[str, list[Case]] = {}
    places: dict[str, int] = {}
    for case in cases:
        for place, text in enumerate(dict.fromkeys(filter(None, texts_of(case.study)))):
            holders.setdefault(text, []).append(case)
            places.setdefault(text, place)
    return [
        text if len(holders[text]) == len(cases) else _limited(text, _which(holders[text], cases))
        for text in sorted(holders, key=places.__getitem__)
    ]


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.…]) (?=[A-Z])", text)


def _limited(text: str, which: str) -> str:
    if len(sentences(text)) > 1 or text[0] in _MARKS:
        mark = text[:2] * (text[0] in _MARKS)
        return f"{mark}For {which}: {text.removeprefix(mark)}"
    is_told = re.search(rf"(?<![\w.]){re.escape(which)}(?!\.?\w)", text)
    return text if is_told else f"{text.removesuffix('.')} (for {which})."


def _which(some: list[Case], every: Sequence[Case]) -> str:
    """By the values that they share, if no other combination has those."""
    first = some[0].values
    shared = [key for key in first if all(case.values[key] == first[key] for case in some)]
    alike = sum(all(case.values[key] == first[key] for key in shared) for case in every)
    if alike == len(some) and (words := some[0].words(shared)):
        return words
    return "; ".join(case.words() for case in some)
