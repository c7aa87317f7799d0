"""Short words for a sweep's settings."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pipeline.report.wording import setting_words, spoken
from pipeline.settings.flat import show
from pipeline.sweeps.combinations import UNCHANGED, Combination

_LONGEST = 26
_TITLE = "report.title"
_PROCEDURE = re.compile(r"(un)?coded(\.(?!receivers[.\[])\w+)?|report\.reference")

Dimension = tuple[str, ...]
"""Keys that vary together."""


class Labels:
    def __init__(self, combinations: list[Combination]) -> None:
        keys = list(combinations[0].swept)
        self._short = {key: _shortened(combinations, key) for key in keys}
        self._is_ambiguous = {
            key: [*map(setting_words, keys)].count(setting_words(key)) > 1 for key in keys
        }
        groups: dict[tuple[int, ...], list[str]] = {}
        for key in (key for key in keys if len(self._short[key]) > 1):
            places = {value: place for place, value in enumerate(self._short[key])}
            pattern = tuple(places[each.value(key)] for each in combinations)
            groups.setdefault(pattern, []).append(key)
        self.dimensions: list[Dimension] = list(map(tuple, groups.values()))
        self.implied = _implied(combinations, self.dimensions)
        telling = (tuple(k for k in keys if k not in self.implied) for keys in self.dimensions)
        self.telling: list[Dimension] = list(filter(None, telling))

    @property
    def also(self) -> str:
        """For a caption, the keys that its legend leaves out."""
        listed = ", ".join(key for key in self._short if key in self.implied)
        return f" The combinations also differ in {listed}." * bool(listed)

    def on_an_axis(self, keys: Dimension) -> Dimension:
        return tuple(k for k in keys if k != _TITLE and not _PROCEDURE.fullmatch(k)) or keys

    def value(self, each: Combination, key: str) -> str:
        short = self._short[key][each.value(key)]
        return "root-raised cosine" if (key, short) == ("channel.pulse", "none") else short

    def of_key(self, each: Combination, key: str) -> str:
        if key not in each.swept:  # but is part of one that is
            return spoken(key, each.value(key))
        value = self.value(each, key)
        is_mapping = each.value(key).startswith("{") and not value.startswith("#")
        if is_mapping or key == _TITLE or value.endswith(f" {setting_words(key)}"):
            return value
        section = key.rpartition(".")[0] + " " if self._is_ambiguous[key] else ""
        return section + spoken(key, value)

    def words(self, each: Combination, keys: Sequence[str] | None = None) -> str:
        """Without the implied keys, unless there are no others."""
        keys = [key for keys in self.dimensions for key in keys] if keys is None else keys
        keys = [key for key in keys if key not in self.implied] or keys
        return ", ".join(self.of_key(each, key) for key in keys)

    def explained(self) -> Iterator[tuple[str, str, str]]:
        """Each key, short label and whole value, where the last two differ."""
        for key, labels in self._short.items():
            yield from ((key, short, whole) for whole, short in labels.items() if short != whole)


def _implied(combinations: list[Combination], dimensions: list[Dimension]) -> set[str]:
    """Keys that a legend can leave out: beside a title, and those on how the link is simulated."""
    keys = {key for own in dimensions for key in own}

    def apart(chosen: set[str]) -> int:
        return len({tuple(map(each.value, sorted(chosen))) for each in combinations})

    titled = {key for own in dimensions if _TITLE in own for key in own} - {_TITLE}
    procedure = set(filter(_PROCEDURE.fullmatch, keys))
    choices = [keys - {_TITLE}] * (_TITLE in keys) + [procedure | titled, titled]
    return next(implied for implied in choices if apart(keys - implied) == apart(keys))


def _shortened(combinations: list[Combination], key: str) -> dict[str, str]:
    """By each value as understood: the first form that is brief and tells all of them apart."""
    given = {each.value(key): each.swept[key] for each in combinations}
    if key == _TITLE:
        return {text: text for text in given}
    for form in _forms(key, list(given), list(given.values())):
        if len(set(form)) == len(given) and all(0 < len(text) <= _LONGEST for text in form):
            return dict(zip(given, form, strict=True))
    return {text: f"#{number}" for number, text in enumerate(given, 1)}


def _forms(key: str, texts: list[str], given: list[Any]) -> Iterator[list[str]]:
    if all(isinstance(each, dict) for each in given) and texts[0].startswith("{"):
        names = dict.fromkeys(name for each in given for name in each)
        differing = [n for n in names if len({repr(each.get(n)) for each in given}) > 1]
        for chosen in (differing, *([name] for name in differing)):
            yield [
                ", ".join(spoken(n, show(each[n])) for n in chosen if n in each) or "usual"
                for each in given
            ]
        return
    pairs = zip(given, texts, strict=True)  # a file's name is shorter than its numbers
    yield [e if isinstance(e, str) and e != UNCHANGED and t[0] == "[" else t for e, t in pairs]
    lists = [_items(text) for text in texts]
    shared = [item for item in lists[0] if all(item in each for each in lists)]
    counted = [f"{len(each)} {setting_words(key)}" if each else "none" for each in lists]
    if len({len(each) for each in lists}) == len(lists):
        yield counted
    yield [f"[…, {', '.join(i for i in each if i not in shared)}]" for each in lists]
    for place in range(min(map(len, lists))):
        yield [f"[{'…, ' * bool(place)}{each[place]}, …]" for each in lists]


def _items(text: str) -> list[str]:
    """Of a list as it is shown."""
    return re.split(r", (?![^(\[]*[)\]])", text[1:-1]) if text.startswith("[") else []
