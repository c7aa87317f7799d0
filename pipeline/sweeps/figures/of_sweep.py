"""A sweep's figures, by name."""

from collections.abc import Callable
from functools import partial

from pipeline.report.figures.chart import Chart
from pipeline.report.figures.cost import MEASURES
from pipeline.settings.figures import Choices
from pipeline.settings.values import LINKS
from pipeline.sweeps.combinations import Combination
from pipeline.sweeps.figures import curves, keys
from pipeline.sweeps.figures.cost import cost_chart
from pipeline.sweeps.figures.degradation import degradation_chart
from pipeline.sweeps.figures.efficiency import efficiency_chart
from pipeline.sweeps.figures.facets import in_parts
from pipeline.sweeps.figures.selection import SweepSelection
from pipeline.sweeps.labels import Labels


class Figures:
    """Of combinations whose seeds are pooled."""

    def __init__(self, combinations: list[Combination]) -> None:
        self._combinations, self.labels = combinations, Labels(combinations)
        self._study = next(each.study for each in combinations if each.study)
        makers: dict[str, Callable[[SweepSelection], Chart | None]] = {}
        for link in LINKS:
            makers[f"{link}_degradation"] = partial(degradation_chart, link=link)
            makers[f"{link}_efficiency"] = partial(efficiency_chart, link=link)
            for each in self.labels.dimensions:
                makers[keys.figure_name(link, each)] = partial(
                    keys.needed_chart, link=link, keys=each
                )
        makers |= {name: partial(curves.error_chart, quantity=name) for name in ("ber", "fer")}
        makers |= {each.figure: partial(cost_chart, measure=each) for each in MEASURES}
        makers["rates"] = curves.rates_chart
        for each in self.labels.dimensions:
            makers[keys.figure_name("rates", each)] = partial(keys.rates_chart, keys=each)
        self._makers = makers

    @property
    def names(self) -> list[str]:
        """Some may have nothing to show."""
        return list(self._makers)

    def parts(self, name: str, choices: Choices = Choices()) -> list[Chart]:
        """With the study's own choices under these."""
        choices = choices.over(self._study.choices_of(name))
        chart = self._makers[name](SweepSelection(self._combinations, self.labels, choices))
        return list(in_parts(chart.with_choices(choices))) if chart else []
