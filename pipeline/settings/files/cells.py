"""From a line of text to its cells, and from a cell to its number or its words."""

import cmath
import csv
import functools
import re

DELIMITERS = {"semicolon": ";", "bar": "|", "tab": "\t", "comma": ",", "space": " "}
SIGNS = {sign: name for name, sign in DELIMITERS.items()} | {".": "point"}
REAL = r"(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")  # in thousands, perhaps
_NUMBER = re.compile(rf"[-+]?{REAL}[ij]?|[-+]?{REAL}[-+]{REAL}[ij]")
_REMARK = re.compile(r"(?<=[\d.ij,;])\s+(?:#|//|%(?=\s*[^\W\d]))(?!N/A|[A-Z/0]+[!?]).*")
_UNIT = re.compile(r"\0([(\[](?:[%°]|[^\W\d][^)\]]*)[)\]]|dBm?\b)")
_ABSENT = {"", "nan", "na", "n/a", "#n/a", "-", "--", "–", "—", "null", "none"}
is_comment = re.compile(r"\s*(?:%|//|#(?![A-Z/0]+[!?]|N/A))").match  # A spreadsheet's #N/A is not.


@functools.lru_cache(maxsize=4096)
def number(text: str, decimal: str = "") -> complex | None:
    """As MATLAB, NumPy or a spreadsheet writes it. The decimal mark is `point` or `comma`."""
    is_known = decimal in ("point", "comma")
    text = text.translate(str.maketrans(".,", ",.")) if decimal == "comma" else text
    text = text.replace(",", "") if is_known and GROUPED.fullmatch(text) else text
    plain = re.sub(r"\s*([-+])\s*", r"\1", re.sub("[−–]", "-", text.lower().strip("' ")))
    plain = re.sub(r"\s*[x×*]\s*10\^", "e", plain if is_known else plain.replace(",", "."))
    plain = re.sub(r"^\((.*j)\)$", r"\1", plain)  # Around a real number they may mean a minus.
    found = complex(plain.replace("i", "j")) if _NUMBER.fullmatch(plain) else cmath.nan
    return found if cmath.isfinite(found) else None


def is_number(cell: object) -> bool:
    return number(str(cell).removesuffix("%")) is not None or bool(GROUPED.fullmatch(str(cell)))


def is_absent(cell: object) -> bool:
    return str(cell).lower() in _ABSENT


def delimiter_of(lines: list[str]) -> str:
    """The one that most rows of numbers have. A comma comes last, since it may be a decimal one."""
    unquoted = (re.sub(r'"[^"]*"', lambda q: re.sub(r"[;,|\s]", "", q[0]), each) for each in lines)
    rows = [row.strip(" ") for row in unquoted if any(map(is_number, re.split(r'[;,|\s"]', row)))]
    last = rows[len(rows) // 2 :] if len(rows) != 3 else rows  # The first may be titles.
    usual = (each for each in ";|\t" if 2 * sum(each in row.lstrip() for row in last) > len(last))
    has_commas = re.search(r'[\d.ij")] *,|, *[-\d."]', "\n".join(rows[len(rows) // 2 :]))
    are_decimal = re.search(r"\d,\d+ +[-+]?\d+,\d", "\n".join(rows))
    return next(usual, "," if has_commas and not are_decimal else " ")


def split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\xa0", " ").replace("\0", "␀").lstrip("#%/ " if is_comment(line) else "")
    line = _REMARK.sub("", line) if re.match(r"\W*\d", line) else line
    if delimiter == " ":
        line = " ".join(re.sub(rf"(?<=\d) +([-+]) +(?={REAL}[ij])", r"\1", line).split())
    try:
        cells = "\0".join(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:  # No cell is so long.
        cells = line
    if delimiter == " ":  # A unit belongs to the heading before it.
        cells = _UNIT.sub(lambda unit: " " + unit[1].replace("\0", " "), cells)
    return [cell.strip() for cell in cells.split("\0")]


def words_of(heading: str) -> str:
    """`Pin_dBm`, `out [V^2]` and `AM/PM (°)` become `pin dbm`, `out v2` and `am pm deg`."""
    plain = re.sub(r"\^2|\*\*2|²|[ _]squared", "2", heading.lower().replace("°", " deg "))
    return " ".join(re.findall(r"[^\W_]+", plain))


def look_up(vocabulary: dict[str, str], words: str) -> str:
    """The first term whose pattern is among the words, or nothing."""
    return next((term for term, own in vocabulary.items() if re.search(f"(?i){own}", words)), "")
