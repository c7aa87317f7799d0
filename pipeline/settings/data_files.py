"""Files that the settings name: text, and tables of numbers as people save them."""

import csv
import io
import itertools
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationInfo

from ftncore.text import decode_text

_MOST_BYTES = 20 << 20
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}[ij]?|[-+]?{_REAL}[-+]{_REAL}[ij]")
_ABSENT = ("", "nan", "na", "n/a", "#n/a", "-", "null", "none")


class Table(NamedTuple):
    header: list[str]  # empty if there is none
    rows: dict[int, list[complex | str | None]]  # by line; None for an empty cell


def _bytes(info: ValidationInfo, name: str) -> bytes:
    path = Path((info.context or {}).get("study", ""), name.replace("\\", "/")).expanduser()
    if not path.is_file():
        raise ValueError(f"there is no file {name}; give its path from the study's folder")
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError(f"{name} is over {_MOST_BYTES >> 20} MiB; is it the right file?")
    return path.read_bytes()


def read_text(info: ValidationInfo, name: str) -> str:
    data = _bytes(info, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{name} is a spreadsheet or an archive; save it as CSV")
    return re.sub("\r+\n|\r", "\n", decode_text(data).replace("\ufeff", "")).rstrip("\x1a\0")


def number(text: str) -> complex | None:
    """As MATLAB, NumPy or a spreadsheet writes it, with a decimal point."""
    plain = re.sub(r"\s*([-+])\s*", r"\1", text.strip().lower().replace("\N{MINUS SIGN}", "-"))
    plain = re.sub(r"\s*[x×*]\s*10\^", "e", plain).lstrip("'")
    plain = re.sub(r"^\((.*j)\)$", r"\1", plain)  # around a real number they may mean a minus
    return complex(plain.replace("i", "j")) if _NUMBER.fullmatch(plain) else None


def read_table(info: ValidationInfo, name: str) -> Table:
    """Lines above the numbers are a title and a header. Commas may be decimal beside a `;`."""
    numbered = enumerate(read_text(info, name).split("\n"), 1)
    lines = {at: line for at, line in numbered if line.strip(' \t;,"\xa0|')}
    numeric = [line for line in lines.values() if _is_data(line)]
    if not numeric:
        raise ValueError(f"{name} holds no row of numbers")
    delimiter = next((d for d in ";\t|" if all(d in line for line in numeric)), None)
    if delimiter is None and any(re.search(r"\d,\d+\s+[-+]?\d+,\d", line) for line in numeric):
        delimiter = " "
    delimiter = delimiter or ("," if any("," in line for line in numeric) else " ")
    header: list[str] = []
    rows: dict[int, list[complex | str | None]] = {}
    for at, line in lines.items():
        cells = _cells(line, delimiter)
        if _is_data(line):
            rows[at] = [_value(cell) for cell in cells]
        elif not rows:
            header = [cell.lstrip("#% ") for cell in cells]
        elif not line.lstrip().startswith(("#", "%")) and cells != header:
            raise ValueError(f"{name}, line {at}: {line.strip()[:40]!r} is no row of numbers")
    return Table(header, rows)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\xa0", " ")
    if delimiter == " ":
        return re.sub(r"(?<=\d) +([-+]) +(?=[\d.]+(?:e[-+]?\d+)?[ij])", r"\1", line).split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _value(cell: str) -> complex | str | None:
    if cell.lower() in _ABSENT:
        return None
    found = number(cell.strip('"').replace(",", ".") if "." not in cell else cell.strip('"'))
    return cell if found is None else found


def _is_data(line: str) -> bool:
    """It begins with a number, or with one name and then numbers alone."""
    if line.lstrip().startswith(("#", "%")):
        return False
    cells = [cell.strip(' "\xa0') for cell in re.split(r"[;,\t|]", line)]
    words = cells if len(cells) > 1 else [word.strip('"') for word in _cells(line, " ")]
    found = [number(word) is not None for word in words if word.lower() not in _ABSENT]
    return sum(found) >= 2 * (len(found) - sum(found)) and any(found)


def read_vector(info: ValidationInfo, name: str) -> list[complex]:
    """One row or one column, from a text, .npy or .mat file."""
    if name.lower().endswith((".npy", ".mat")):
        return [complex(value) for value in _array(info, name).ravel()]
    table = read_table(info, name)
    lines = read_text(info, name).split("\n")[: max(table.rows)]
    for at, line in enumerate(lines, 1):
        if _may_hide_a_value(line, at, table):
            raise ValueError(
                f"{name}, line {at}: {line.strip()[:30]!r} has a value that is missing or is no "
                "number; correct it, or begin the line with % if it is a title"
            )
    rows = {at: [cell for cell in row if cell is not None] for at, row in table.rows.items()}
    for at, row in rows.items():
        if text := next((cell for cell in row if isinstance(cell, str)), None):
            raise ValueError(f"{name}, line {at}: {text[:30]!r} is no number")
    values: list[Any] = list(rows.values())
    body = "\n".join(lines[min(rows) - 1 :])
    is_split = body.count(",") == sum(len(row) - 1 for row in values)  # at every comma
    if is_split and not set(".;") & set(body) and (found := re.search(r"-?\d+,\d\d+", body)):
        raise ValueError(
            f"{name}: {found[0]} may be one number or two; write decimal points, or part the "
            "numbers with semicolons"
        )
    if [word[:2].lower() for word in table.header] == ["re", "im"]:
        return [row[0] + 1j * sum(row[1:]) for row in values]
    if len(values) > 1 and max(map(len, values)) > 1:
        raise ValueError(
            f"{name} has several rows and columns; give one row or one column, with decimal "
            "points, or two columns headed real and imag"
        )
    return [cell for row in values for cell in row]


def _may_hide_a_value(line: str, at: int, table: Table) -> bool:
    """Passing over it would shift the later values, or take the first for a header."""
    if row := table.rows.get(at):
        return any(
            a is None and b is not None for a, b in itertools.pairwise(row[row[0] is None :])
        )
    text = line.strip()
    if text and (text.strip('"').lower() in (*_ABSENT, "inf", "-inf", "infinity")):
        return True
    heads_a_column = at == min(table.rows) - 1 and len(table.rows[at + 1]) == 1
    return heads_a_column and bool(re.match(r"#[A-Z/0]+[!?]|[^#%]*\d[.,．]\d", text))


def _array(info: ValidationInfo, name: str) -> Any:
    data = io.BytesIO(_bytes(info, name))
    try:
        if name.lower().endswith(".npy"):
            arrays = {name: np.load(data, allow_pickle=False)}
        else:
            from scipy.io import loadmat

            arrays = {key: value for key, value in loadmat(data).items() if key[:2] != "__"}
    except Exception:  # each reader has many of its own
        cure = "np.save" if name.lower().endswith(".npy") else "save('-v7', ...)"
        raise ValueError(f"{name} cannot be read; save it again by {cure}") from None
    numeric = {k: a for k, a in arrays.items() if getattr(a, "dtype", np.dtype("O")).kind in "fiuc"}
    vectors = {key: array for key, array in numeric.items() if array.size > 1} or numeric
    chosen = {"taps": numeric["taps"]} if "taps" in numeric else vectors
    if len(chosen) != 1:
        raise ValueError(f"{name} holds {', '.join(chosen) or 'no numbers'}; name one vector taps")
    (array,) = chosen.values()
    if np.squeeze(array).ndim > 1:
        raise ValueError(f"{name} holds an array of shape {array.shape}; give one row or column")
    return array
