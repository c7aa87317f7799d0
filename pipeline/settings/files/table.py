"""The one reader of tables of numbers, in any dialect."""

import csv
import functools
import itertools
import math
import re
from collections import Counter
from typing import NamedTuple

Cell = complex | str
"""A number, or text, which is empty for an empty cell."""

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}[ij]?|[-+]?{_REAL}[-+]{_REAL}[ij]")
_OCTAVE_COMPLEX = re.compile(rf"(?i)\(\s*([-+]?{_REAL}),\s*([-+]?)({_REAL})\s*\)")
_ASSIGNED = re.compile(r"(?s)^\s*(?:[\w.]+\s*=\s*)?(?:[\w.]+\()?\[(.*)\]\)?\.?'?\s*;?\s*$")
_RULE = re.compile(r"(?:[\s;,|#%]|[-=_+:]{3,}+)*+")  # or an empty row
_REMARK = re.compile(r"(?<=[\d.ij,;])\s+(?:#|//|%(?=\s*[^\W\d]))(?!N/A|[A-Z/0]+[!?]).*")
_UNIT = re.compile(r"\0([(\[](?:%|[^\W\d][^)\]]*)[)\]])")
_ABSENT = {"", "nan", "na", "n/a", "#n/a", "-", "--", "–", "—", "null", "none"}
_COMMENT = ("#", "%", "//")


class Percentage(complex):
    """The value of a cell that has its own per cent sign."""


class Row(NamedTuple):
    place: str  # its line, or its column if the table lay on its side
    cells: list[Cell]


class Table(NamedTuple):
    name: str
    headings: list[list[str]]  # the rows above the numbers, titles included
    rows: list[Row]  # all as wide
    passed_over: dict[int, str]  # by line: all other text but comments, rules and repeated headings
    first_line: int  # of the numbers
    delimiter: str

    def fault(self, place: str, cause: str) -> ValueError:
        return ValueError(f"{self.name}, {place}: {cause}")

    def column(self, index: int) -> list[Cell]:
        return [row.cells[index] for row in self.rows]

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)


def number(text: str) -> complex | None:
    """As MATLAB, NumPy or a spreadsheet writes it, with a decimal point."""
    plain = re.sub(r"\s*([-+])\s*", r"\1", text.strip().lower().replace("\N{MINUS SIGN}", "-"))
    plain = re.sub(r"\s*[x×*]\s*10\^", "e", plain).lstrip("'")
    plain = re.sub(r"^\((.*j)\)$", r"\1", plain)  # around a real number they may mean a minus
    found = complex(plain.replace("i", "j")) if _NUMBER.fullmatch(plain) else None
    return found if found is None or math.isfinite(found.real + found.imag) else None


def is_absent(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _ABSENT


def is_number(cell: Cell) -> bool:
    return isinstance(cell, complex)


def read_table(name: str, text: str) -> Table:
    """Lines above the numbers are titles and headings."""
    if len(variables := re.findall(r"(?m)^# name: (\w+)", text)) > 1:
        raise ValueError(f"{name} holds {', '.join(variables)}; save one alone, or save with -v7")
    numbered = enumerate(_without_brackets(text).split("\n"), 1)
    lines = {at: line for at, line in numbered if not _RULE.fullmatch(line)}
    spoken = {at: line for at, line in lines.items() if not _is_comment(line)}
    delimiter = _delimiter(list(spoken.values()))
    texts = {at: _split(line, delimiter) for at, line in lines.items()}
    cells = {at: list(map(_cell, texts[at])) for at in spoken}
    numeric = {at: row for at, row in cells.items() if any(map(is_number, row))}
    if not numeric:
        raise ValueError(f"{name} holds no row of numbers")
    first = _first_row(cells, numeric)
    above = [row for at, row in texts.items() if at < first]
    repeated = {at for at, row in texts.items() if at > first and row in above[-3:]}
    body = {at: row for at, row in numeric.items() if at >= first and at not in repeated}
    width = max(i + 1 for row in body.values() for i, cell in enumerate(row) if cell != "")
    rows = [Row(f"line {at}", [*row, *[""] * width][:width]) for at, row in body.items()]
    other = {
        at: line.strip() for at, line in spoken.items() if at not in body and at not in repeated
    }
    return _upright(Table(name, above, rows, other, first, delimiter))


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not re.match(r"\s*#[A-Z/0]+[!?]|\s*#N/A", line)


def _without_brackets(text: str) -> str:
    """An array as code writes it, `h = [0.4; (0.8,0.1)];`, becomes its bare rows."""
    text = _OCTAVE_COMPLEX.sub(lambda found: f"{found[1]}{found[2] or '+'}{found[3]}j", text)
    comments = re.match(r"(?:[ \t]*(?:[#%].*)?\n)*", text)
    start = comments.end() if comments else 0
    if not (found := _ASSIGNED.match(text[start:])):
        return text
    rows = re.sub(r"\]\s*,?\s*\[|;[ \t]*\n?", "\n", re.sub(r"\.\.\.[ \t]*\n", " ", found[1]))
    return text[:start] + re.sub(r"[\[\],]", " ", rows)


def _delimiter(lines: list[str]) -> str:
    """One that most rows of numbers have. A comma comes last, since it may be a decimal one."""
    bare = (
        re.sub(r'"[^"]*"', lambda found: re.sub(r"[;,|\s]", "", found[0]), line)
        for line in lines[:2000]
    )
    rows = [line.strip(" ") for line in bare if any(map(_is_numeral, re.split(r"[;,|\s]", line)))]

    def most_have(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, row)) for row in rows) > len(rows)

    if found := next(
        (each for each in ";|\t" if most_have(rf"\S.*[{each}]|[{each}].*\S.*[{each}]")), None
    ):
        return found
    if any(re.search(r"\d,\d+ +[-+]?\d+,\d", row) for row in rows):
        return " "
    return (
        ","
        if any(re.search(r"[\d.ij\"] *,|, *[-\d.\"]", row) for row in rows[-len(rows) // 2 :])
        else " "
    )


def _is_numeral(word: str) -> bool:
    return is_number(_cell(word.strip('"')))


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\xa0", " ")
    line = line.lstrip("#%/ ") if _is_comment(line) else _REMARK.sub("", line)
    if delimiter == " ":
        line = re.sub(r"(?<=\d) +([-+]) +(?=[\d.]+(?:e[-+]?\d+)?[ij])", r"\1", line)
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # no cell is so long
        cells = [line]
    if delimiter == " ":  # a unit in brackets belongs to the heading before it
        return _UNIT.sub(lambda unit: " " + unit[1].replace("\0", " "), "\0".join(cells)).split(
            "\0"
        )
    return [cell.strip() for cell in cells]


@functools.lru_cache(maxsize=4096)
def _cell(text: str) -> Cell:
    plain = text.replace(",", ".") if "." not in text else text
    found = number(plain.removesuffix("%"))
    return text if found is None else Percentage(found / 100) if plain.endswith("%") else found


def _first_row(cells: dict[int, list[Cell]], numeric: dict[int, list[Cell]]) -> int:
    """Headings may be numbers, but have a word over the first column of numbers, or X, Y below.

    Under a whole row of words, any row with a number is data, and its faults are told.
    """
    counts = Counter(
        i for row in list(numeric.values())[:2000] for i, c in enumerate(row) if is_number(c)
    )
    column = min(i for i, count in counts.items() if 2 * count >= max(counts.values()))

    def heads(row: list[Cell]) -> bool:
        cell = row[column] if column < len(row) else "short"
        is_pandas = cell == "" and len(row) > 1 and row[1:] == list(range(len(row) - 1))
        return is_pandas or not (
            is_number(cell) or is_absent(cell) or re.match(r"\W*\d|#", str(cell))
        )

    first = next(at for at, row in numeric.items() if not heads(row))
    for (_, above), (at, row) in itertools.pairwise(itertools.islice(cells.items(), 500)):
        is_words = len(above) == len(row) > 1 and not any(is_number(c) or c == "" for c in above)
        is_digitised = above == ["X", "Y"] * (len(above) // 2)
        if is_words and at in numeric and (at < first or is_digitised):
            return at
    return first


def _upright(table: Table) -> Table:
    """A table without headings, whose rows begin with distinct names, lies on its side."""
    names, *columns = map(table.column, range(table.width))
    is_named = not any(is_number(name) or is_absent(name) for name in names)
    is_headed = any(sum(map(bool, heading)) > 1 for heading in table.headings)
    if is_headed or not is_named or len(set(names)) < len(names):
        return table
    rows = [Row(f"column {at}", cells) for at, cells in enumerate(columns, 2)]
    return table._replace(headings=[list(map(str, names))], rows=rows)
