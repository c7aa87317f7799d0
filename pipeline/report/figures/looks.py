"""Looks that tell curves apart without colour."""

from collections.abc import Iterable

from ftncore.catalogue import BLUE, GREEN, GREY, ORANGE, PURPLE, RECEIVERS, SKY, VERMILION
from pipeline.report.figures.chart import DOTTED, Look

_MARKERS = "os^vDx*+<>p1hPXd2"
_COLOURS = (
    BLUE,
    VERMILION,
    GREEN,
    "black",
    PURPLE,
    ORANGE,
    "#332288",
    SKY,
    "#882255",
    "#999933",
    GREY,
    "#661100",
)


def numbered(number: int, colour: int | None = None, dash: int | None = None) -> Look:
    """Each has a marker of its own. Colours and dashes may follow other counts."""
    colour, dash = (number if each is None else each for each in (colour, dash))
    return Look(_COLOURS[colour % len(_COLOURS)], _MARKERS[number % len(_MARKERS)], dash % DOTTED)


def of_receivers(names: Iterable[str]) -> dict[str, Look]:
    """A built-in receiver has its own, and the others take those that are left."""
    names = list(dict.fromkeys(names))
    looks = {name: Look(*RECEIVERS[name].look) for name in names if name in RECEIVERS}
    colours, markers = (
        [each for each in every if each not in {look[part] for look in looks.values()}] + [*every]
        for part, every in enumerate((_COLOURS, _MARKERS))
    )
    for number, name in enumerate(name for name in names if name not in RECEIVERS):
        looks[name] = Look(colours[number % len(colours)], markers[number % len(markers)])
    return looks


def of_overlay(number: int) -> Look:
    colours = "#444444", "#AA4499", "#117733"
    return Look(colours[number % 3], _MARKERS[~number % len(_MARKERS)], DOTTED, size=0.8)
