"""Simulating a random sample of a published study's chunks again."""

import itertools
import random
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ftncore.analysis.statistics import ErrorCounts, Estimate, clopper_pearson
from ftncore.calls import Call
from pipeline.execution.plan import ChunkSizes, Collected, Plan, Point
from pipeline.publishing.verdicts import AGREES, DIFFERS, IDENTICAL, UNCHECKED, Verdict, overlap
from pipeline.report.summary import Curve, Study
from pipeline.settings import Settings
from pipeline.work import describe
from pipeline.work.receiver_sets import series_key
from pipeline.work.specs import ReceiverSpec
from pipeline.work.tables.supply import TableSupply

_LEAST_CHUNKS = 50  # one for each of so many curves, however long the kernels take to compile

Counts = tuple[int, int, int]
"""Frames, frame errors and bit errors."""


class Sampled:
    """One published curve, and the chunks of it that have been simulated again."""

    def __init__(self, settings: Settings, curve: Curve, supplies: dict[str, TableSupply]) -> None:
        self.curve, self._curves = curve, describe.curves(curve.link, settings)
        self._supply = supplies.setdefault(curve.link, TableSupply(self._curves.receivers))
        self._found: dict[float, list[tuple[Counts, np.typing.NDArray[np.int64]]]] = defaultdict(
            list
        )
        self.chunks = [
            (row.ebn0_db, number, counts)
            for row, chunks in zip(curve.rows, curve.chunks, strict=True)
            for number, counts in enumerate(chunks)
        ]
        random.shuffle(self.chunks)

    @property
    def taken(self) -> list[Counts]:
        return [stated for point in self._found.values() for stated, _ in point]

    def simulate(self, ebn0_db: float, number: int, stated: Counts) -> Plan[None]:
        """A curve that is the best of several receivers has the chunk of one of them."""
        curves, name = self._curves, self.curve.receiver
        esn0_db, frames = curves.esn0_db(ebn0_db), curves.sizes.chunk(number).frames
        specs = yield from self._supply.at(esn0_db, [name])
        call = Call("pipeline.work.curves.chunk:compute_one")
        call = call.given(link=curves.link, esn0_db=esn0_db, chunk=number)
        series: dict[Any, ReceiverSpec] = {
            Collected(label, series_key(call, spec), frames): spec
            for label, spec in (specs | dict(curves.receivers.rivals.get(name, {}))).items()
        }
        yield [Point(f"Eb/N0 {ebn0_db:g} dB", ChunkSizes(frames, 0), call, series)]
        entries = (each.entries[0] for each in series)
        errors = [e["bit_errors"][-1, e["wrong_frames"] < stated[0]].astype(int) for e in entries]
        nearest = min(errors, key=lambda each: abs(each.sum() - stated[2]))
        self._found[ebn0_db].append(((min(stated[0], frames), *stated[1:]), nearest[nearest > 0]))

    def verdict(self) -> Verdict:
        link, name, found = self.curve.link, self.curve.receiver, self._found
        if not found:
            return Verdict(link, name, UNCHECKED)
        detail = f"{len(self.taken):,} of {len(self.chunks):,} chunks"
        pairs = (pair for point in found.values() for pair in point)
        if all(stated[1:] == (len(errors), errors.sum()) for stated, errors in pairs):
            return Verdict(link, name, IDENTICAL, detail)
        cause = next(self._disagreements(), "")
        return Verdict(link, name, DIFFERS if cause else AGREES, cause or detail)

    def _disagreements(self) -> Iterator[str]:
        """The published chunks do not tell how bursty their errors are, so ours do for both."""
        for ebn0_db, point in self._found.items():
            frames, frame_errors, bit_errors = map(sum, zip(*(s for s, _ in point), strict=True))
            errors = np.concatenate([each for _, each in point])
            ours = ErrorCounts(self._curves.data_bits).plus(frames, errors)
            ber = Estimate(ours.ber, *ours.ber_interval())
            stated = Estimate(*(each + bit_errors / ours.bits - ours.ber for each in ber))
            fers = (Estimate(n, *clopper_pearson(n, frames)) for n in (frame_errors, len(errors)))
            if not (overlap(ber, stated) and overlap(*fers)):
                yield (
                    f"the sample at {ebn0_db:g} dB has {ours.bit_errors:,} bit errors in "
                    f"{len(errors):,} frames, not {bit_errors:,} in {frame_errors:,}"
                )


class Published(NamedTuple):
    settings: Settings
    study: Study

    def curves(self) -> list[Sampled]:
        supplies: dict[str, TableSupply] = {}
        return [Sampled(self.settings, curve, supplies) for curve in self.study.curves]


def take_sample(curves: Sequence[Sampled], seconds: float, at_once: int) -> Plan[None]:
    """The curves take turns, in a random order, until the time is up."""
    order = random.sample(curves, len(curves))
    turns = itertools.zip_longest(*([(c, chunk) for chunk in c.chunks] for c in order))
    queue = enumerate(filter(None, itertools.chain.from_iterable(turns)))
    deadline = time.monotonic() + seconds

    def one_after_another() -> Plan[None]:
        for number, (curve, chunk) in queue:
            if number >= min(len(curves), _LEAST_CHUNKS) and time.monotonic() > deadline:
                return
            yield from curve.simulate(*chunk)

    yield [one_after_another() for _ in range(at_once)]
