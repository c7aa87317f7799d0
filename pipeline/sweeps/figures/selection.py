"""A sweep as one figure shows it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from pipeline.errors import UserError
from pipeline.report.figures.chart import plain
from pipeline.report.figures.selection import Selection
from pipeline.report.renamed import as_released, relabelled
from pipeline.report.summary import Curve
from pipeline.settings import as_written
from pipeline.settings.figures import Choices
from pipeline.settings.flat import show
from pipeline.settings.values import LINKS, suggestion
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.labels import Dimension, Labels

Found = list[tuple[Combination, Curve]]


class SweepSelection:
    def __init__(self, every: list[Combination], labels: Labels, choices: Choices) -> None:
        self.labels, self.choices = labels, choices
        chosen = [self._at(every, *item) for item in as_written(choices.where).items()]
        self.studies = [
            (each, Selection(each.study, choices))
            for number, each in enumerate(every)
            if each.study and all(number in numbers for numbers in chosen)
        ]

    def _at(self, every: list[Combination], key: str, wanted: Any) -> set[int]:
        """The numbers of those in which the key has this value, or any in this list."""
        if key not in every[0].swept:
            raise UserError(
                f"`where` names {key}, which is not swept; {suggestion(key, every[0].swept)}"
            )
        known: dict[str, set[int]] = defaultdict(set)
        for number, each in enumerate(every):
            short = self.labels.value(each, key)
            for text in (each.value(key), short, as_released(short), show(each.swept[key])):
                known[text.lower()].add(number)
        values = (
            wanted if isinstance(wanted, list) and show(wanted).lower() not in known else [wanted]
        )
        for text in (show(value) for value in values if show(value).lower() not in known):
            swept = ", ".join(dict.fromkeys(each.value(key) for each in every))
            raise UserError(f"`where` has {key}={text}, which was not swept; choose from {swept}")
        return set().union(*(known[show(value).lower()] for value in values))

    def label(self, name: str, usual: str = "") -> str:
        return self.studies[0][1].label(name, usual)

    def by_link(self) -> Iterator[tuple[str, Found]]:
        for link in LINKS:
            if found := [
                (e, c) for e, shown in self.studies for c in shown.curves if c.link == link
            ]:
                yield link, found

    def words(self, each: Combination, keys: Dimension) -> str:
        usual = self.labels.words(each, keys)
        return relabelled(usual, self.choices.labels, plain(usual))

    def words_of(
        self, each: Combination, curve: Curve, dimensions: list[Dimension]
    ) -> tuple[str, ...]:
        """Its place along each of these, and its label."""
        places = (self.words(each, each.keys_for(curve, keys)) for keys in dimensions)
        return *places, self.label(curve.receiver)

    def distinct(self, found: Found) -> dict[tuple[tuple[str, ...], str], Curve]:
        """By words and name. Of a curve that combinations share, the one with the most frames."""
        dimensions = self.bearing_on([(each, curve.receiver, curve.rows) for each, curve in found])
        alike: dict[tuple[tuple[str, ...], str], list[Curve]] = defaultdict(list)
        for each, curve in found:
            alike[self.words_of(each, curve, dimensions), curve.receiver].append(curve)
        return {place: max(own, key=lambda curve: curve.frames) for place, own in alike.items()}

    def values(self, each: Combination) -> dict[str, str]:
        """For a record."""
        return {key: each.value(key) for key in each.swept}

    def bearing_on(self, found: list[tuple[Combination, str, Any]]) -> list[Dimension]:
        """The dimensions along which any of these results changes. Each comes with its name."""
        dimensions = self.labels.telling

        def bears(dimension: Dimension) -> bool:
            groups: dict[Any, dict[str, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
            for each, name, result in found:
                others = tuple(self.labels.words(each, d) for d in dimensions if d != dimension)
                groups[others][self.labels.words(each, dimension)][name] = result
            if all(key.endswith("receivers") for key in dimension):  # their own names may tell all
                pairs = (p for group in groups.values() for p in combinations(group.values(), 2))
                return any(a[name] != b[name] for a, b in pairs for name in a.keys() & b.keys())
            along = (list(group.values()) for group in groups.values())
            return any(not rest or any(each != first for each in rest) for first, *rest in along)

        return list(filter(bears, dimensions))
