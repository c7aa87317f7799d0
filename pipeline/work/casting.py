"""Receivers at one SNR: each with its table, trained now if no stage has done so."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pipeline.execution.plan import Plan
from pipeline.store.entries import Entry
from pipeline.work import histograms, table_fit
from pipeline.work.descriptions import Cast, Tables, Training
from pipeline.work.keys import key_of
from pipeline.work.place import Place
from pipeline.work.specs import Call, ReceiverSpec
from pipeline.work.tables import TABLES, Record, read_records
from pipeline.work.training import Outputs


class _Counted(Outputs):
    def __init__(self, training: Training, tables: Tables, esn0_db: float) -> None:
        super().__init__(training, esn0_db)
        self._cells = tables.cells
        self.counts: Any = 0

    def _add(self, entry: Entry, frames: int) -> None:
        self.counts += self._cells.count(entry["x"][:frames], entry["sent"][:frames])


class Casting:
    def __init__(self, cast: Cast, place: Place) -> None:
        self._cast, self._specs = cast, dict(cast.receivers)
        built = read_records(place.results / TABLES) if cast.choices else []
        self._tables: dict[float, Record] = {record["esn0_db"]: record for record in built}

    def at(self, esn0_db: float, names: Iterable[str]) -> Plan[dict[str, ReceiverSpec]]:
        specs = {name: self._specs[name] for name in names}
        for name in (name for name in specs if name in self._cast.choices):
            kind, fixed = self._cast.choices[name]
            record = yield from self._table(esn0_db if fixed is None else fixed)
            specs[name] = replace(specs[name], detect=specs[name].detect.given(table=record[kind]))
        return specs

    def _table(self, esn0_db: float) -> Plan[Record]:
        if esn0_db not in self._tables:
            training, tables = self._cast.training, self._cast.tables
            assert training and tables  # noqa: PT018
            series = _Counted(training, tables, esn0_db)
            yield [series.point]
            record = histograms.record_of(tables, esn0_db, series.counts)
            self._tables[esn0_db] = table_fit.fitted(tables, record)
        return self._tables[esn0_db]


def series_key(chunk: Call, receiver: ReceiverSpec) -> str:
    """Without ISI τ plays no part, so those chunks serve every τ."""
    link = chunk.arguments["link"]
    if receiver.view == "nyquist":
        chunk = chunk.given(link=replace(link, channel=link.nyquist))
    return key_of(chunk, receiver)
