"""A table from any file, and the columns that a reader takes from it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.settings.files.cells import GROUPED, is_absent, number
from pipeline.settings.files.source import Keys, Source
from pipeline.settings.files.spans import as_spans, within
from pipeline.settings.values import as_list

Columns = dict[str, list[int]]  # for each quantity, counted from 0
# The power to which a level is raised to give an amplitude, or 0 for decibels.
LEVELS: Keys = {"db": 0, "dbm": 0, "dbw": 0, "dbv": 0, "dbfs": 0, "amplitude": 1, "v": 1, "mv": 1}
LEVELS |= dict.fromkeys(["power", "w", "mw", "v^2"], 0.5)
SYMBOLS = {u.lower(): u for u in ("dB", "dBm", "dBW", "dBV", "dBFS", "V", "mV", "V^2", "W", "mW")}
_OVERFLOW = 9e37  # Instruments write 9.9e37 for infinity, and 9.91e37 for no reading.


@dataclass
class Table:
    source: Source
    cells: Any  # a two-dimensional array, of text or of numbers
    places: list[int]  # of each row in the file
    word: str = "row"  # for a place: line, row of an array, or column if the table lay on its side
    titles: list[list[str]] = field(default_factory=list)  # and the headings, until they are found
    footnotes: str = ""  # and comments: the text that is left out
    gaps: dict[int, str] = field(default_factory=dict)  # the text of any break before a row
    delimiter: str = ""
    decimal: str = ""
    headings: list[str] = field(default_factory=list)
    is_ordered: bool = False  # so that leaving out a row would move the later ones

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    @property
    def title(self) -> str:
        return " ".join(cell for row in self.titles for cell in row)

    def only(self, rows: Iterable[int]) -> Keys:
        return {"rows": as_spans(self.places[row] for row in rows)}

    def fault(self, row: int, cause: str, *cures: Keys) -> ValueError:
        """Unless other cures are given, the cure is to leave the row out."""
        may_skip = self.word != "column" and (not self.is_ordered or row == len(self.places) - 1)
        if not cures and may_skip and (others := set(self.places) - {self.places[row]}):
            cures = ({"rows": as_spans(others)},)
        place = f"{self.word} {self.places[row]}"
        return self.source.fault(cause + ". Correct the file" * (not cures), *cures, place=place)

    def find_headings(self, is_known: Callable[[str], Any]) -> None:
        """They are the last row with a known heading, joined to any rows of units below it."""
        rows = [row[0].split() if len(row) == 1 < self.width else row for row in self.titles]
        most = self.width if self.delimiter == " " else np.inf
        full = [at for at, row in enumerate(rows) if self.width <= len(row) <= most]
        last = [at for at in full if at == len(rows) - 1 and not any(rows[at][self.width :])]
        last *= self.width < 3 or any(rows[-1][1:] if rows else [])  # or else it is a title
        self.headings = [""] * self.width
        for first in [at for at in full if any(map(is_known, rows[at]))][-1:] or last:
            full = [
                at for at in full if at == first or (at > first and rows[at] is self.titles[at])
            ]
            top, *below = (rows[at] for at in full)
            for i in range(1, self.width if below else 0):  # A merged cell is saved only once.
                top[i] = top[i] or top[i - 1] * bool(below[0][i] and not is_known(top[i - 1]))
            stacks = zip(top, *below, strict=False)
            self.headings = [" ".join(c for c in own if c.strip("-–()[] ")) for own in stacks]
            self.titles = [r for at, r in enumerate(self.titles) if at not in full]
        if extra := len(self.headings) - self.width:
            self.cells = np.pad(self.cells, [(0, 0), (0, extra)], constant_values="")

    def label(self, *columns: int) -> str:
        headings = self.headings or [""] * self.width
        named = [f'{i + 1} "{headings[i]}"' for i in columns if headings[i]]
        named += filter(None, [as_spans(i + 1 for i in columns if not headings[i])])
        return f"column{'s' * (len(columns) > 1)} {', '.join(named[:30])}{', …' * bool(named[30:])}"

    def _stated(self, key: str, quantities: Collection[str]) -> Keys:
        """`columns: 2` is short for `columns: {values: 2}`, and likewise for `units`."""
        given = self.source.keys.get(key)
        given = given if isinstance(given, dict) else {"values": given}
        if (stated := {k: v for k, v in given.items() if v is not None}).keys() - set(quantities):
            raise self.source.fault(f"under {key}, name only these: {', '.join(quantities)}")
        return stated

    def stated_columns(self, *quantities: str) -> Columns:
        stated = self._stated("columns", quantities).items()
        return {k: [i for own in as_list(v) or [v] for i in self._find(own)] for k, v in stated}

    def _find(self, name: Any) -> list[int]:
        named = [i for i, own in enumerate(self.headings) if own.lower() == str(name).lower()]
        if not (numbered := within(str(name), self.width)) and len(named) != 1:
            raise self.source.fault(f"{name!r} is not among the {self.label(*range(self.width))}")
        return numbered or named

    def stated_units(self, allowed: Mapping[str, Collection[str]]) -> dict[str, str]:
        units = {k: str(unit).lower() for k, unit in self._stated("units", allowed).items()}
        for key in (key for key in units if units[key] not in allowed[key]):
            choices = ", ".join(SYMBOLS.get(unit, unit) for unit in list(allowed[key])[:12])
            raise self.source.fault(f"{units[key]!r} is no unit of {key}; choose from {choices}")
        return units

    def numbers(self, columns: list[int], real: bool = False, may_lack: bool = False) -> Any:
        """If `may_lack`, a missing value is NaN."""
        cells, parse = self.cells[:, columns], np.vectorize(self._number, [complex])
        values = cells.astype(complex) if self.word == "row" else parse(cells)
        for row, index in np.argwhere(~(abs(values) < _OVERFLOW) | (real & (values.imag != 0))):
            if self._is_unsure(cell := str(cells[row, index])):
                cause = f"{cell} may have a decimal mark or a thousands separator"
                raise self.fault(row, cause, {"decimal": "point"}, {"decimal": "comma"})
            if not is_absent(cell):
                is_huge = abs(values[row, index]) >= _OVERFLOW
                cause = "marks an overflow" if is_huge else f"is not a {'real ' * real}number"
                raise self.fault(row, f"{cell[:30]!r} {cause}")
            if not may_lack:
                raise self.fault(row, f"a value is missing in {self.label(columns[index])}")
        return values.real if real else values

    def _is_unsure(self, cell: str) -> bool:
        grouped = GROUPED.fullmatch(cell.replace(".", ",") if self.decimal else cell)
        return self.decimal in ("", "unknown") and bool(grouped)

    def _number(self, cell: str) -> complex:
        found = None if self._is_unsure(cell) else number(cell.removesuffix("%"), self.decimal)
        return np.nan if found is None else found / 100 if cell.endswith("%") else found

    def amplitudes(self, columns: list[int], unit: str) -> Any:
        levels, power = self.numbers(columns, real=True), LEVELS[unit]
        for row, i in np.argwhere(levels < 0 if power else abs(levels) > 400):
            raise self.fault(row, f"the level {levels[row, i]:g} is impossible in its unit")
        return levels**power if power else 10 ** (levels / 20)

    def account(self, columns: Columns, units: Mapping[str, str]) -> None:
        """Record which columns are read as what, and which are left out."""
        if len(used := [i for own in columns.values() for i in own]) > len(set(used)):
            raise self.source.fault("the key columns names a column twice; name each only once")
        for key, own in columns.items():
            unit = f" in {SYMBOLS.get(units[key], units[key])}" if units.get(key) else ""
            self.source.notes.append(f"Read as {key}{unit}: {self.label(*own)}.")
        if rest := sorted(set(range(self.width)) - set(used)):
            self.source.notes.append(f"Left out: {self.label(*rest)}.")
