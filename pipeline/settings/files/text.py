"""The one reader of tables in text. Each line is a row, a heading, a title or a comment."""

import re
from collections import Counter

import numpy as np

from pipeline.settings.files import cells
from pipeline.settings.files.cells import GROUPED, REAL, SIGNS, is_absent, is_comment, is_number
from pipeline.settings.files.source import Source
from pipeline.settings.files.spans import as_spans, spans
from pipeline.settings.files.table import Table

_RULE = re.compile(r"(?:[\s;,|#%`]|[-=_+:]{3,}+)*+")  # or an empty row
_is_hexadecimal = re.compile(r"(?!dB)(?i:0x.*|[\da-f]{2,},?)").fullmatch
_is_formula = re.compile(r"(?i)(?:inf\w*|sqrt|exp|pi|[-−–+*/^().,;\d\sije])+|[#\[{].*").fullmatch
_SAMPLE = 2000  # lines
_OCTAVE_COMPLEX = re.compile(rf"(?i)\(([-+]?{REAL}),([-+]?)({REAL})\s*\)")
_XILINX = r"(?im)^ *(coefdata|memory_initialization_vector) *=([^;]*);?"
_GNU_RADIO = r"(?m)^(taps),(.*)"
_OPENING = r"(?m)^[ \t]*+(?:[\w .]++(?:\[\w*\])* *=\s*)?(?:[\w.]+\()?(?=[\[{][-+−.(\[{\sa-f]*+\d)"
_ARRAY = r"(?im)((?:[-+−–\d\s.,;()\[\]{}a-fijx]|(?:[%#]|//).*+)*[\]}])\)?(\.?'?) *;? *(?:[%#]|//|$)"


def text_table(source: Source, text: str) -> Table:
    source.forbid("a text file", "variable")
    wanted, is_stated = spans(source.keys.get("rows", "1-")), "rows" in source.keys
    places, lines = zip(*_numbered_lines(source, text, wanted[0].start), strict=True)
    filled = [i for i, line in enumerate(lines) if not _RULE.fullmatch(line)]
    spoken = [i for i in filled if not is_comment(lines[i])]
    chosen = [i for i in spoken if any(places[i] in each for each in wanted)]
    stated = cells.DELIMITERS.get(source.keys.get("delimiter", ""))
    delimiter = stated or cells.delimiter_of([lines[i][:_SAMPLE] for i in chosen[:_SAMPLE]])
    rows = {i: cells.split(lines[i], delimiter) for i in filled}
    numeric = {i for i in spoken if any(map(is_number, rows[i])) or _is_hexadecimal(lines[i])}
    if numeric.isdisjoint(chosen):
        cause = f"read as {source.encoding}, this holds no row of numbers{' there' * is_stated}"
        raise source.fault(cause, *[{"rows": None}] * is_stated)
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
    table.decimal = source.keys.get("decimal") or _decimal_mark(set(grid.flat[: 10 * _SAMPLE]))
    for row, i in enumerate(body):
        if i not in numeric and not all(map(is_absent, rows[i])) and (width > 1 or rows[i][1:]):
            cure = table.only(range(row) or range(1, len(body)))
            raise table.fault(row, f"{lines[i][:30]!r} is not a row of numbers", cure)
        if row and i > body[row - 1] + 1 and not is_stated:
            table.gaps[row] = " ".join(lines[body[row - 1] + 1 : i]).strip(" \t,;|#%")
    for i in (i for i in chosen if i < first and not _is_a_title(rows[i], table, i == first - 1)):
        cause = f"{lines[i][:30]!r} may be a title, or may hold a value that cannot be read"
        raise source.fault(cause, {"rows": f"{places[first]}-"}, place=f"line {places[i]}")
    form = f"Text in {source.encoding}" + f", delimiter {SIGNS[delimiter]}" * (width > 1)
    source.notes.append(form + ", decimal comma" * (table.decimal == "comma") + ".")
    kinds = {"Titles and headings": above, "Numbers": body, "Left out": {*filled} - {*above, *body}}
    table.footnotes = " ".join(lines[i] for i in kinds["Left out"] if i not in numeric)
    listed = {kind: as_spans(places[i] for i in own) for kind, own in kinds.items() if own}
    source.notes += [f"{k}: line{'s' * (not v.isdecimal())} {v}." for k, v in listed.items()]
    return _upright(table)


def _numbered_lines(source: Source, text: str, first: int) -> list[tuple[int, str]]:
    """An array in source code, from line `first` on, becomes bare rows, all on its first line."""
    text = re.sub(r"(?ms)(^|\s)/\*.*?(\*/|\Z)", lambda c: "\n" * c[0].count("\n"), text)
    text = _OCTAVE_COMPLEX.sub(lambda z: f"{z[1]}{z[2] or '+'}{z[3]}j", text)
    text = re.sub(_GNU_RADIO if "restype,fir" in text else _XILINX, r"\1 = {\2}", text)
    lines = list(enumerate(text.split("\n"), 1))
    opening = re.compile(_OPENING).search(text, sum(len(own) + 1 for _, own in lines[: first - 1]))
    if not opening or not (found := re.compile(_ARRAY).match(text, opening.end())):
        return lines
    start, end = (text.count("\n", 0, place) + 1 for place in (opening.start(), found.end()))
    array = re.sub(r"(?:[%#]|//).*|(\.\d*(?:e[-+]?\d+)?)f", r"\1", found[1])  # comments; C's 0.5f
    # NumPy pads a real part with spaces, and MATLAB would take that for two numbers.
    array = re.sub(rf"(?<=[\d.]) +(?={'[-+]' if ',' in array else '[+]'}{REAL}j)", "", array)
    has_decimal_commas = "." not in array and re.search(r"\d,\d+,? +-?\d+,\d|\b0,\d\d+", array)
    if unsure := re.search(rf"{REAL} +-{REAL}j", array) or has_decimal_commas:
        raise source.fault(f"{unsure[0]} may be one number or two. Write as in [0.4, 0.8-0.1j]")
    if found[2] == "'" and re.search(r"[\d.][ij]", array):
        raise source.fault("in MATLAB the closing ' also conjugates the values; write .' instead")
    if "rows" not in source.keys and any(o.strip() and not is_comment(o) for _, o in lines[end:]):
        raise source.fault(f"more follows the array that ends on line {end}", {"rows": start})
    is_wrapped = array[0] == "{" or re.search(r"\][\s,]*\[", array)
    rows = re.split(r"[\]};\n]", re.sub("\n" if is_wrapped else r"(,|\.\.\.) *\n", " ", array))
    code = [(at, f"# {line}" if line[:1].isalpha() else line) for at, line in lines[: start - 1]]
    bare = (re.sub(r"[\s\[{,]+", " ", row).strip() for row in rows)
    return [*code, *((start, row) for row in bare if row), *lines[end:]]


def _decimal_mark(held: set[str]) -> str:
    """`comma` or nothing; or `unknown` if 1.250 stands beside numbers such as 0,5 or 546."""
    sure = " ".join(c for c in held if is_number(c) and not GROUPED.fullmatch(c.replace(".", ",")))
    if "." in sure or not re.search(r",|\b\d{3}\b", sure):
        return ""
    return "unknown" if any("." in c and is_number(c) for c in held) else "comma" * ("," in sure)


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
    numbers = re.findall(r"(?<![^\s=:])[^\s=:\dA-Za-z]*\d", title)
    is_numbered = re.search(r"[^\W\d] \d+$", title) and (table.width > 1 or "." in str(table.cells))
    is_named = is_numbered or re.search(r"[^\W\d].*\d[-/:]\d", title)  # by a number or a date
    is_like_a_row = table.width - len(numbers) in (0, 1) and re.search(r"\d\W*$|\d[.,．]\d", title)
    is_value = table.width == 1 and (is_absent(title) or _is_formula(title))
    return not is_value and bool(is_named or not (is_adjacent and numbers and is_like_a_row))


def _upright(table: Table) -> Table:
    """A table without headings, whose rows begin with distinct names, lies on its side."""
    names = table.cells[:, 0].tolist()
    is_named = not any(re.match(r"\W*\d", c) or _is_formula(c) or is_absent(c) for c in names)
    is_named &= not re.search(r"[\s=:]\W?[\d.]+$", names[0])  # as in `b = -10, 60`
    is_headed = any(sum(map(bool, row)) > 1 for row in table.titles[-1:])
    if is_named and not is_headed and len(set(names)) == len(names) and table.width > 1:
        table.source.notes.append("Each line begins with its name, and is read as a column.")
        table.places, table.word, table.gaps = [*range(2, table.width + 1)], "column", {}
        table.cells, table.titles = table.cells[:, 1:].T, [*table.titles, names]
    return table
