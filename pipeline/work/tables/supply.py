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
from pipeline.work.tables.files import TABLES, Record, read_records
from pipeline.work.tables.training import Outputs


class _Counted(Outputs):
    def __init__(self, training: Training, tables: Tables, esn0_db: float) -> None:
        super().__init__(training, esn0_db)
        self._cells = tables.cells
        self.counts: Any = 0

    def _add(self, entry: Entry, frames: int) -> None:
        self.counts += self._cells.count(entry["x"][:frames], entry["sent"][:frames])


class TableSupply:
    def __init__(self, receivers: ReceiverSet, results: Path | None = None) -> None:
        """With `results`, it starts from the tables that the stages have left there."""
        self._receivers, self._specs = receivers, dict(receivers.specs)
        built = read_records(results / TABLES) if results and receivers.choices else []
        self._tables = {(record["esn0_db"], False): record for record in built}

    def at(self, esn0_db: float, names: Iterable[str]) -> Plan[dict[str, ReceiverSpec]]:
        specs = {name: self._specs[name] for name in names}
        for name in (name for name in specs if name in self._receivers.choices):
            kind, fixed = self._receivers.choices[name]
            at_db = esn0_db if fixed is None else fixed
            record = yield from self._table(at_db, specs[name].view.at_nyquist)
            specs[name] = replace(specs[name], detect=specs[name].detect.given(table=record[kind]))
        return specs

    def _table(self, esn0_db: float, at_nyquist: bool) -> Plan[Record]:
        if (esn0_db, at_nyquist) not in self._tables:
            training, tables = self._receivers.training, self._receivers.tables
            assert training and tables  # noqa: PT018
            training = training._replace(link=training.link.seen_as(View(at_nyquist=at_nyquist)))
            series = _Counted(training, tables, esn0_db)
            yield [series.point]
            record = histograms.record_of(tables, esn0_db, series.counts)
            self._tables[esn0_db, at_nyquist] = fit.fitted(tables, record)
        return self._tables[esn0_db, at_nyquist]
