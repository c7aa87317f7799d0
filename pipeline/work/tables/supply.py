"""Receivers at one SNR: each with its table, trained now if no stage has done so."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ftncore.view import View
from pipeline.execution.plan import Plan
from pipeline.store.entries import Entry
from pipeline.work.receiver_sets import ReceiverSet
from pipeline.work.specs import ReceiverSpec
from pipeline.work.tables import fit, histograms
from pipeline.work.tables.description import Tables, Training
from pipeline.work.tables.files import TABLES, USED_TABLES, Record, read_records, write_records
from pipeline.work.tables.training import Outputs


class _Counted(Outputs):
    def __init__(self, training: Training, tables: Tables, esn0_db: float) -> None:
        super().__init__(training, esn0_db)
        self._cells = tables.cells
        self.counts: Any = 0

    def _add(self, entry: Entry, frames: int) -> None:
        super()._add(entry, frames)
        self.counts += self._cells.count(entry["x"][:frames], entry["sent"][:frames])


class TableSupply:
    def __init__(self, receivers: ReceiverSet, results: Path | None = None) -> None:
        """With `results`, it starts from the tables that the stages have left there."""
        self._receivers, self._specs = receivers, dict(receivers.specs)
        built = read_records(results / TABLES) if results and receivers.choices else []
        self._tables = {(receivers.tables, record["esn0_db"]): record for record in built}

    def at(self, esn0_db: float, names: Iterable[str]) -> Plan[dict[str, ReceiverSpec]]:
        specs = {name: self._specs[name] for name in names}
        for name in (name for name in specs if name in self._receivers.choices):
            table = (yield from self.record(name, esn0_db))[self._receivers.choices[name].kind]
            specs[name] = replace(specs[name], detect=specs[name].detect.given(table=table))
        return specs

    def record(self, name: str, esn0_db: float) -> Plan[Record]:
        """The receiver's table for a point at this Es/N0, trained on its own relaxation."""
        tables, at_db = place = self._place(name, esn0_db)
        if place not in self._tables:
            spec, training = self._specs[name], self._receivers.training
            assert training and spec.relax  # noqa: PT018
            link = training.link.seen_as(View(at_nyquist=spec.view.at_nyquist))
            series = _Counted(training._replace(link=link, relax=spec.relax), tables, at_db)
            yield [series.point]
            record = histograms.record_of(tables, at_db, series.counts, series.uncertified)
            self._tables[place] = fit.fitted(tables, record)
        return self._tables[place]

    def write_used(self, points: Iterable[tuple[str, float]], results: Path) -> None:
        """The tables behind some points, each of which is a receiver's name and an Es/N0."""
        users: dict[tuple[Tables, float], dict[str, None]] = {}
        for name, esn0_db in (point for point in points if point[0] in self._receivers.choices):
            users.setdefault(self._place(name, esn0_db), {})[name] = None
        kinds = list(dict.fromkeys(tables for tables, _ in users))
        records = [
            self._tables[place] | {"receivers": "; ".join(users[place])}
            for place in sorted(users, key=lambda place: (kinds.index(place[0]), place[1]))
        ]
        write_records(results / USED_TABLES, records, ("raw", "fitted"), ("receivers",))

    def _place(self, name: str, esn0_db: float) -> tuple[Tables, float]:
        _, fixed, tables = self._receivers.choices[name]
        return tables, esn0_db if fixed is None else fixed
