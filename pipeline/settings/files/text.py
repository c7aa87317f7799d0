"""The one reader of tables in text. Each line is a row, a heading, a title or a comment."""

import re
from collections import Counter

import numpy as np

from pipeline.settings.files import cells
from pipeline.settings.files.cells import as_spans, is_absent, is_comment, is_number
from pipeline.settings.files.listings import numbered_lines
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Table

_RULE = re.compile(r"(?:[\s;,|#%`]|[-=_+:]{3,}+)*+")  # or an empty row
_is_hexadecimal = re.compile(r"(?!dB)(?i:(0x)?[\da-f]{2,}),?").fullmatch
_is_formula = re.compile(r"(?i)(?:inf\w*|sqrt|exp|pi|[-−–+*/^().,;\d\sije])+|[#\[{].*").fullmatch
_SAMPLE = 2000  # lines


def text_table(source: Source, text: str) -> Table:
    source.forbid("a text file", "variable")
    wanted, is_stated = cells.spans(source.keys.get("rows", "1-")), "rows" in source.keys
    places, lines = zip(*numbered_lines(source, text, wanted[0].start), strict=True)
    filled = [i for i, line in enumerate(lines) if not _RULE.fullmatch(line)]
    spoken = [i for i in filled if not is_comment(lines[i])]
    chosen = [i for i in spoken if any(places[i] in each for each in wanted)]
    stated = cells.DELIMITERS.get(source.keys.get("delimiter", ""))
    delimiter = stated or cells.delimiter_of([lines[i][:_SAMPLE] for i in chosen[:_SAMPLE]])
    rows = {i: cells.split(lines[i], delimiter) for i in filled}
    numeric = {i for i in spoken if any(map(is_number, rows[i])) or _is_hexadecimal(lines[i])}
    if numeric.isdisjoint(chosen):
        cure = {"rows": None} if is_stated else {"encoding": "utf-8"}
        raise source.fault(f"read as {source.encoding}, this holds no row of numbers", cure)
    start = _first_row({i: rows[i] for i in spoken[:_SAMPLE]}, numeric)
    first = chosen[0] if is_stated else start
    above = [i for i in filled if i < first and (i < start or i not in numeric)]
    titles = [rows[i] for i in above if i in spoken[:_SAMPLE] or not is_number(rows[i][0])]
    body = [i for i in chosen if i >= first and (is_stated or rows[i] not in titles[-3:])]
    width = max(n for i in body if i in numeric for n, cell in enumerate(rows[i], 1) if cell)
    while width > 1 and body[-1] not in numeric and re.match(r'[ "]*[^\W\d]', lines[body[-1]]):
        body.pop()  # a footnote
    grid = np.array([[*rows[i], *[""] * width][:width] for i in body], object)
    table = Table(source, grid, [places[i] for i in body], "line", titles, delimiter=delimiter)
    marked = (c for c in grid.flat if is_number(c) and not cells.GROUPED.fullmatch(c))
    marks = {mark for cell in marked for mark in ".," if mark in cell}  # 1,250 proves nothing.
    table.decimal = source.keys.get("decimal") or "comma" * (marks == {","})
    for row, i in enumerate(body):
        if i not in numeric and not all(map(is_absent, rows[i])) and len(lines[i].split()) > 1:
            raise table.fault(row, f"{lines[i][:30]!r} is not a row of numbers")
        if row and i > body[row - 1] + 1 and not is_stated:
            table.gaps[row] = " ".join(lines[body[row - 1] + 1 : i]).strip(" \t,;|#%")
    for i in (i for i in chosen if i < first and not _is_a_title(rows[i], table, i == first - 1)):
        cause = f"{lines[i][:30]!r} may be a title, or may hold a value that cannot be read"
        raise source.fault(cause, {"rows": f"{places[first]}-"}, place=f"line {places[i]}")
    name = next(name for name, sign in cells.DELIMITERS.items() if sign == delimiter)
    form = f", delimiter {name}" * (width > 1) + f", decimal {table.decimal or 'point'}"
    source.notes.append(f"Text in {source.encoding}{form}.")
    kinds = {"Titles and headings": above, "Numbers": body, "Left out": {*filled} - {*above, *body}}
    source.notes += [f"{k}: lines {as_spans(places[i] for i in v)}." for k, v in kinds.items() if v]
    return _upright(table)


def _first_row(rows: dict[int, list[str]], numeric: set[int]) -> int:
    """A heading may be a number, but then a word stands over the first column of numbers."""
    counts = Counter(i for row in rows.values() for i, c in enumerate(row[:50]) if is_number(c))
    key = min((i for i, count in counts.items() if 2 * count >= max(counts.values())), default=0)

    def is_data(row: list[str]) -> bool:
        is_pandas = len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]
        is_value = key < len(row) and (is_absent(row[key]) or re.match(r"\W*\d|#", row[key]))
        return bool((is_value and not is_pandas) or _is_hexadecimal(",".join(row)))

    first = next((i for i in rows if i in numeric and is_data(rows[i])), min(numeric))
    for above, i in zip(rows.values(), list(rows)[1:], strict=False):
        is_headed = len(above) == len(rows[i]) > 1 and all(c and not is_number(c) for c in above)
        if is_headed and i in numeric and (i < first or above[:2] == ["X", "Y"]):
            return i  # Under a whole row of words any number is data, so that its faults are told.
    return first


def _is_a_title(row: list[str], table: Table, is_adjacent: bool) -> bool:
    """A damaged first value must not pass for a title."""
    title = " ".join(row).strip()
    if row[:2] == ["", "0"] or (len(row) == table.width > 1 and re.match(r"[^\W\d]..", row[0])):
        return True
    numbers = re.findall(r"(?<![^\s=:])(?![A-Za-z])[^\s=:\d]*\d", title)
    is_numbered = re.search(r"[^\W\d] \d+$", title) and "." in "".join(table.cells[:9].flat)
    is_like_a_row = table.width - len(numbers) in (0, 1) and re.search(r"\d\W*$|\d[.,．]\d", title)
    is_value = table.width == 1 and (is_absent(title) or _is_formula(title))
    return not is_value and bool(is_numbered or not (is_adjacent and numbers and is_like_a_row))


def _upright(table: Table) -> Table:
    """A table without headings, whose rows begin with distinct names, lies on its side."""
    names = table.cells[:, 0].tolist()
    is_named = not any(re.match(r"\W*\d", c) or _is_formula(c) or is_absent(c) for c in names)
    is_headed = any(sum(map(bool, row)) > 1 for row in table.titles[-1:])
    if is_named and not is_headed and len(set(names)) == len(names) and table.width > 1:
        table.source.notes.append("Each line begins with its name, and is read as a column.")
        table.places, table.word, table.gaps = [*range(2, table.width + 1)], "column", {}
        table.cells, table.titles = table.cells[:, 1:].T, [*table.titles, names]
    return table
