"""A sweep as one figure shows it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pipeline.errors import UserError
from pipeline.report.figures.chart import plain
from pipeline.report.figures.selection import Selection
from pipeline.report.summary import Curve
from pipeline.settings import as_written
from pipeline.settings.figures import Choices
from pipeline.settings.model import show
from pipeline.settings.values import LINKS, suggestion
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.labels import Dimension, Labels

Found = list[tuple[Combination, Curve]]


class SweepSelection:
    def __init__(self, combinations: list[Combination], labels: Labels, choices: Choices) -> None:
        self.labels, self.choices = labels, choices
        self.studies = [
            (each, Selection(each.study, choices))
            for each in combinations
            if each.study and all(self._is_at(each, *item) for item in choices.where.items())
        ]

    def _is_at(self, each: Combination, key: str, wanted: Any) -> bool:
        if key not in each.swept:
            raise UserError(
                f"`where` names {key}, which is not swept; {suggestion(key, each.swept)}"
            )
        (wanted,) = as_written({key: wanted}).values()
        known = each.value(key), self.labels.value(each, key), show(each.swept[key])
        return any(
            show(one) in known for one in [wanted, *(wanted if isinstance(wanted, list) else [])]
        )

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
        return self.choices.labels.get(usual, plain(usual))

    def values(self, each: Combination) -> dict[str, str]:
        """For a record."""
        return {key: each.value(key) for key in each.swept}

    def bearing_on(self, found: list[tuple[Combination, str, Any]]) -> list[Dimension]:
        """The dimensions along which any of these results changes. Each comes with its name."""
        dimensions = self.labels.dimensions

        def bears(dimension: Dimension) -> bool:
            results = defaultdict(list)
            for each, name, result in found:
                others = (self.labels.words(each, d) for d in dimensions if d != dimension)
                results[name, *others].append(result)
            is_tried = dimension[0].endswith("receivers") or any(r[1:] for r in results.values())
            return not is_tried or any(each != own[0] for own in results.values() for each in own)

        return list(filter(bears, dimensions))
