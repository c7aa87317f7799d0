"""Which choices of a sweep are the best. Only those for the same link and target are compared."""

from typing import NamedTuple

from ftncore.analysis.statistics import Estimate
from pipeline.report.summary import Curve
from pipeline.report.wording import target_words
from pipeline.sweeps.combinations import Combination


class Choice(NamedTuple):
    """A curve that reaches the target."""

    of: Combination
    curve: Curve
    needed: Estimate  # with any output back-off, or the deepest back-off would always win

    @property
    def efficiency(self) -> float:
        return round(self.curve.spectral_efficiency or 0, 9)

    @property
    def keys(self) -> list[str]:
        """The swept ones that bear on it. Beside a precoder, τ sets Nyquist's roll-off."""
        is_precoded = self.of.flat["transmitter.precoder"] != "none"
        keys = self.of.swept
        return list(
            keys if is_precoded and self.curve.is_nyquist else self.of.keys_for(self.curve, keys)
        )


def contests(combinations: list[Combination]) -> dict[tuple[str, str], list[Choice]]:
    """By link and target. A link that several combinations share enters once, at its surest."""
    found: dict[tuple[str, str], dict[str, Choice]] = {}
    for each in combinations:
        for curve in each.study.curves if each.study else []:
            if (
                each.study
                and curve.needed
                and curve.spectral_efficiency
                and not curve.knows_channel
            ):
                entered = found.setdefault((curve.link, target_words(each.study)), {})
                backoff_db = each.study.output_backoff_db(curve) or 0
                choice = Choice(each, curve, Estimate(*(db + backoff_db for db in curve.needed)))
                name = repr([curve.receiver, *map(each.value, choice.keys)])
                entered[name] = max(entered.get(name, choice), choice, key=lambda c: c.curve.frames)
    return {contest: list(entered.values()) for contest, entered in found.items()}


def best_choices(choices: list[Choice]) -> list[Choice]:
    """Those for which no other gives as many bits for less energy."""
    best: list[Choice] = []
    for choice in sorted(choices, key=lambda c: (-c.efficiency, c.needed.value)):
        if not best or choice.needed.value < best[-1].needed.value:
            best.append(choice)
    return best[::-1]
