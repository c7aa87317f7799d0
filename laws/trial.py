"""One link of a study, built as the pipeline builds it, with the same frames at every SNR."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ftncore.arrays import Array
from ftncore.channels.whitening import MILD_SPECTRUM, NULL_SPECTRUM
from ftncore.link import Link, Receiver
from pipeline.execution.plan import Plan
from pipeline.settings import Settings, cost
from pipeline.settings.feasibility import check_feasible
from pipeline.work import describe
from pipeline.work.links import build_link, build_receiver
from pipeline.work.tables.supply import TableSupply

T = TypeVar("T")
Values = dict[str, Any]
"""Settings, as params.yaml would hold them."""

_LOOKS = 8, 32, 128, 512, 2048, 8192  # frames
_FIRST_SECONDS, _MOST_SECONDS = 0.008, 1.6  # for a look at one receiver at one SNR


def understood(values: Values) -> Settings | None:
    """None if ftn refuses them."""
    try:
        settings = Settings.model_validate(values, context={"study": Path(__file__).parent})
        check_feasible(settings)
    except ValueError:
        return None
    return settings


def listing(values: Values, link: str, receivers: list[Values]) -> Values:
    return values | {link: values[link] | {"receivers": receivers}}


def seconds_per_frame(settings: Settings, link: str) -> float:
    """By the cost model, so that the machine's speed changes nothing that is checked."""
    frames = len(settings.grid(link)) * settings.link(link).max_frames
    seconds = cost.link_bound(settings, link).seconds / frames
    dip = settings.receiver_model.spectrum_minimum
    if cost.relaxes(settings, link) and dip < MILD_SPECTRUM:  # more sweeps, then a dense solve
        is_flat = dip < NULL_SPECTRUM and not settings.receiver_model.streams  # theirs has that
        seconds *= (25 if is_flat else 1) * max(1, settings.width / 256) ** 2
    return seconds * (4 if settings.constellation.order > 32 else 1)  # such are not unrolled


def _carry_out(plan: Plan[T]) -> T:
    """In this process, without a store."""
    try:
        while True:
            for point in next(plan):
                for series, described in point.series.items():
                    while not series.done:
                        chunk = point.sizes.chunk(series.chunks)
                        entries = point.compute.bind()(chunk.number, chunk.frames, {"": described})
                        series.take(chunk, entries[""])
    except StopIteration as stop:
        return stop.value


class Trial:
    """One receiver on that link."""

    def __init__(self, values: Values, link: str, entry: Values) -> None:
        self.values, self.link_name, self.listed = listing(values, link, [entry]), link, entry
        settings = understood(self.values)
        assert settings is not None, self.values
        self.settings, self.entry = settings, settings.link(link).receivers[0]
        self.grid, self._curves = list(settings.grid(link)), describe.curves(link, settings)
        seconds = seconds_per_frame(settings, link)
        first = max(n for n in _LOOKS[:3] if n == _LOOKS[0] or n * seconds < _FIRST_SECONDS)
        last = max(n for n in _LOOKS[1:] if n == _LOOKS[1] or n * seconds < _MOST_SECONDS)
        self.frames = first, last
        self.errors = functools.cache(self._errors)
        self.receiver = functools.cache(self._receiver)

    def changed(self, entry: Values | None = None, **sections: Any) -> "Trial":
        """It has batches of the same size, and so the same frames."""
        other = Trial(self.values | sections, self.link_name, entry or self.listed)
        link = replace(other._curves.link, batch_frames=self._curves.link.batch_frames)
        other._curves = other._curves._replace(link=link)
        return other

    def link(self, ebn0_db: float) -> Link:
        return build_link(self._curves.link, self._curves.esn0_db(ebn0_db))

    def _receiver(self, ebn0_db: float) -> Receiver:
        supply = TableSupply(self._curves.receivers)
        specs = _carry_out(supply.at(self._curves.esn0_db(ebn0_db), [self.entry.name]))
        return build_receiver(specs[self.entry.name], set())

    def _errors(self, ebn0_db: float, frames: int) -> Array:
        """`(passes, frames)`: the bit errors."""
        receivers = {"": self.receiver(ebn0_db)}
        outcomes = self.link(ebn0_db).simulate(receivers, [self.settings.seed], frames)
        return np.hstack(outcomes[""].bit_errors)
