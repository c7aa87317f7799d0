"""Curves from elsewhere, to lay over the study's own."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from math import log10
from pathlib import PurePosixPath
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, PrivateAttr, ValidationInfo, model_validator

from pipeline.settings.files.dialect import Cell, Percentage, is_absent, is_number
from pipeline.settings.files.headings import Column, column_of, columns_of
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Row, Table, read_table
from pipeline.settings.values import LINKS, Section, Text, one_of

_MOST_MIB, _MOST_CURVES = 2, 100
_AXES, _RATES = ("ebn0", "esn0"), ("ber", "fer", "curve")
_ONE_TABLE = "keep one table in a file, with a column of names for several curves"
GUIDES = ("target", "limit", "asymptote")
"""The kinds of row in a figure's own CSV file that are no measurements."""


class Foreign(NamedTuple):
    name: str
    axis: str  # ebn0_db or esn0_db
    quantity: str  # ber or fer
    points: list[tuple[float, float]]
    link: str | None


class Overlay(Section):
    file: str
    name: Text | None = None
    link: Annotated[str, BeforeValidator(one_of(LINKS))] | None = None
    _curves: list[Foreign] = PrivateAttr([])
    _cautions: list[str] = PrivateAttr([])

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        source = Source.named(self.file, info, _MOST_MIB)
        sheet, name = _Sheet(read_table(self.file, source.text())), self.name
        self._curves = sheet.curves(name or PurePosixPath(self.file).stem, self.link)
        self._cautions = [f"{self.file}: {each}" for each in sheet.cautions()]
        odd = [each.name for each in self._curves if not each.name.partition(": ")[2].isascii()]
        if odd and source.code_page:
            self._cautions.append(
                f"{self.file} is not UTF-8, and is read as {source.code_page}, which gives "
                f"{odd[0]!r}; if that is wrong, save it as UTF-8"
            )
        return self

    @property
    def curves(self) -> list[Foreign]:
        return self._curves

    @property
    def cautions(self) -> list[str]:
        return self._cautions

    def __str__(self) -> str:
        return self.file


class _Sheet:
    """A curve for each column of error rates, and for each name or parameter beside them."""

    def __init__(self, table: Table) -> None:
        self._columns = columns_of(table)
        self._named = {column.heading.lower(): i for i, column in enumerate(self._columns)}
        kind = self._named.get("kind")
        rows = [row for row in table.rows if kind is None or row.cells[kind] not in GUIDES]
        self._table = table = table._replace(rows=rows or table.rows)
        last = table.rows[-1].place.removeprefix("line ")
        for at, line in table.passed_over.items():
            if table.first_line < at and (line[0].isdigit() or (last.isdigit() and at < int(last))):
                raise table.fault(f"line {at}", f"{line[:40]!r} is no row of numbers; {_ONE_TABLE}")
        self._axes = self._having("ebn0") or self._having("esn0")
        snrs = list(filter(is_number, table.column(self._axes[0])))
        self._repeats = len(set(snrs)) < len(snrs)
        self._columns = list(map(self._by_its_cells, range(table.width)))

    def _having(self, *roles: str) -> list[int]:
        return [i for i, column in enumerate(self._columns) if column.role in roles]

    def _by_its_cells(self, index: int) -> Column:
        """Where the heading does not tell."""
        column, cells = self._columns[index], self._table.column(index)
        numbers = [cell.real for cell in cells if isinstance(cell, complex)]
        is_ours = "receiver" in self._named and column.heading in ("kind", "label", "panel")
        if is_ours or (all(map(is_absent, cells)) and column.role not in _AXES):
            return column._replace(role="ignored")
        if column.role == "count":
            column = column._replace(role="curve" if any(n % 1 for n in numbers) else "ignored")
        if column.role not in ("curve", "ignored"):
            return column
        if not numbers and (column.role == "curve" or not column.heading):
            return column._replace(role="name" if "" not in cells or self._repeats else "ignored")
        if column.role == "ignored":
            return column
        if self._repeats and self._having("ber", "fer") and 2 * len(set(numbers)) <= len(cells):
            return column._replace(role="parameter")
        is_odd = not 0 <= min(numbers) <= max(numbers) <= 1 and not column.scale
        return column._replace(role="other") if is_odd and self._having("ber", "fer") else column

    def cautions(self) -> Iterator[str]:
        for index in self._having("other"):
            yield (
                f"{self._columns[index].heading} is no plain bit or frame error rate, and is not "
                "drawn"
            )
        for index in self._having("ignored"):
            cells = self._table.column(index)
            if not self._columns[index].heading and any(
                0 < abs(c) < 1 for c in cells if isinstance(c, complex)
            ):
                yield f"column {index + 1} has no heading, and is not drawn"

    def _axis_of(self, rates: list[int]) -> dict[int, int]:
        """With several, each rate has the one of its name, or else the one before or after it."""
        axes, name = self._axes, lambda i: self._columns[i].name.lower()
        by_name = {name(x): x for x in axes}
        if len(by_name) == len(axes) and all(name(y) in by_name for y in rates):
            return {y: by_name[name(y)] for y in rates}
        is_after = rates[0] < axes[0] and rates[-1] < axes[-1]
        before = {y: max((x for x in axes if x < y), default=axes[0]) for y in rates}
        found = {y: min(x for x in axes if x > y) for y in rates} if is_after else before
        if (
            len(set(found.values())) < len(axes)
            and len({tuple(self._table.column(x)) for x in axes}) > 1
        ):
            raise ValueError(
                f"{self._table.name} has several columns of SNRs; put each just before its own "
                "error rates"
            )
        return found

    def _names(self) -> list[list[str]]:
        """For each row, what tells its curve from the others in the same column."""
        found = []
        for index in self._having("name", "parameter"):
            column, cells = self._columns[index], self._table.column(index)
            if column.role == "name" and "receiver" not in self._named:
                cells = list(accumulate(cells, _carried_down))
            is_first_name = [index] == self._having("name")[:1] and column.heading != "link"
            if len(set(cells) - {""}) > 1 or is_first_name or column.heading == "receiver":
                found.append([_word(column, cell) for cell in cells])
        return [list(filter(None, words)) for words in zip(*found, strict=True)] or [[]] * len(
            self._table.rows
        )

    def curves(self, title: str, link: str | None) -> list[Foreign]:
        table, axis = self._table, f"{self._columns[self._axes[0]].role}_db"
        if not (rates := self._having(*_RATES)):
            raise ValueError(f"{table.name} has no column of error rates; head one ber or fer")
        if axis == "esn0_db" and link is None:
            raise ValueError(
                f"{table.name} is in Es/N0; say which link's rate turns it into Eb/N0, by link"
            )
        found: dict[tuple[str, str, str | None], dict[float, float]] = defaultdict(dict)
        axis_of, linked = self._axis_of(rates), self._named.get("link")
        for row, names in zip(table.rows, self._names(), strict=True):
            own = link or next(
                (e for e in LINKS if linked is not None and e == row.cells[linked]), None
            )
            for y in (y for y in rates if not is_absent(row.cells[y])):
                snr, rate, column = self._snr(row, axis_of[y]), self._rate(row, y), self._columns[y]
                label = ": ".join(filter(None, [title, ", ".join(names), column.name]))
                roles = {column.role, *(column_of(name).role for name in names if len(name) < 5)}
                if "other" in roles:
                    raise table.fault(
                        row.place, f"{label} is no bit or frame error rate; delete its rows"
                    )
                points = found[label, "fer" if "fer" in roles else "ber", own]
                if row.follows_a_gap and len(points) > 1 and min(points) <= snr < max(points):
                    raise table.fault(row.place, f"the SNRs start again; {_ONE_TABLE}")
                if points.setdefault(snr, rate) != rate:
                    raise table.fault(
                        row.place, f"{label} has a second value at {snr:g} dB; keep one"
                    )
        if len(found) > _MOST_CURVES:
            raise ValueError(f"{table.name} has {len(found):,} curves; keep at most {_MOST_CURVES}")
        return [
            Foreign(label, axis, quantity, sorted(p for p in points.items() if p[1]), own)
            for (label, quantity, own), points in found.items()
        ]

    def _real(self, row: Row, index: int) -> float:
        if not isinstance(cell := row.cells[index], complex) or cell.imag:
            raise self._table.fault(
                row.place, f"expected a number, not {cell or 'an empty cell'!r:.30}"
            )
        return cell.real

    def _snr(self, row: Row, index: int) -> float:
        snr = self._real(row, index)
        if self._columns[index].scale != "linear":
            return snr
        if snr <= 0:
            raise self._table.fault(row.place, f"{snr:g} is no linear SNR; give decibels")
        return 10 * log10(snr)

    def _rate(self, row: Row, index: int) -> float:
        given, scale = self._real(row, index), self._columns[index].scale
        is_scaled = scale == "percent" and not isinstance(row.cells[index], Percentage)
        rate = 10 ** min(given, 1) if scale == "log" else given / 100 if is_scaled else given
        if not 0 <= rate <= 1:
            raise self._table.fault(row.place, f"{given:g} is no error rate; give one from 0 to 1")
        return rate


def _word(column: Column, cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{column.name} {cell.real:g}".strip()


def _carried_down(above: Cell, cell: Cell) -> Cell:
    """As a spreadsheet's merged cells are saved."""
    return above if cell == "" else cell
