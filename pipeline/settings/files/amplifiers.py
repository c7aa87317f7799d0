"""An amplifier's measured curves. Their headings must say which is which, and in what unit."""

import re
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr, ValidationInfo, model_validator

from pipeline.settings.files.dialect import is_number
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Table, read_table
from pipeline.settings.flat import Subsection

_CURE = "give the columns headings such as `input (dB), output (dB), phase (deg)`"
_ROLES = {  # the first that fits
    "phase": r"phase|angle|\bdeg|\brad|°|am ?/? ?pm",
    "gain": r"gain",
    "output": r"out\b|output|\bobo\b",
    "input": r"\b[pv]?in\b|input|\bibo\b|drive",
}
_BACK_OFF = r"\b[io]bo\b|back ?off"
_LEAST_ROWS = 4


class AmplifierFile(Subsection):
    file: str | None = None
    _table: tuple[Any, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if self.file:
            self._table = read_amplifier(Source.named(self.file, info, most_mib=1))
        return self

    @property
    def table(self) -> tuple[Any, ...]:
        return self._table


def read_amplifier(source: Source) -> tuple[tuple[float, ...], ...]:
    """Rows of the amplitudes in and out, and of the phase in radians, by rising input."""
    table = read_table(source.name, source.text())
    headings = _headings(table)
    columns = {role: _numbers(table, index) for role, (index, _) in headings.items()}
    words = {role: heading for role, (_, heading) in headings.items()}
    if "output" in words and re.search(_BACK_OFF, words["output"]) and columns["output"].mean() > 0:
        for role in (role for role in ("input", "output") if re.search(_BACK_OFF, words[role])):
            columns[role] = -columns[role]
    made = "output" if "output" in columns else "gain"
    given, found = (_amplitudes(table, words[role], columns[role]) for role in ("input", made))
    rows = np.column_stack([given, found * (given if made == "gain" else 1), 0 * given])
    if "phase" in columns:
        rows[:, 2] = _radians(table, words["phase"], columns["phase"])
    rows = rows[rows[:, 0] > 0]
    rows = rows[rows[:, 0].argsort()]
    rows[:, 2] = np.unwrap(rows[:, 2])
    _check(table, rows)
    return tuple(map(tuple, rows.round(12).tolist()))


def _headings(table: Table) -> dict[str, tuple[int, str]]:
    """Each role's column and words. Units may stand in a row of their own."""
    above = [row for row in table.headings if len(row) >= table.width][-2:]
    found: dict[str, tuple[int, str]] = {}
    for index in range(table.width):
        words = re.sub(
            r"[\W_]+", " ", " ".join(row[index] for row in above).replace("°", " deg")
        ).lower()
        words = re.sub(r"\bin (?=db|deg|rad|v\b|volt|m?w\b|watt)", "", words)
        if role := next((role for role, sign in _ROLES.items() if re.search(sign, words)), None):
            if role in found:
                raise ValueError(
                    f"{table.name} has two columns for the amplifier's {role}; delete one of them"
                )
            found[role] = index, words
        elif words.strip() and any(map(is_number, table.column(index))):
            raise ValueError(
                f"{table.name} has a column {words.strip()!r} that is not the input, output, gain "
                f"or phase. Delete that column, or {_CURE}"
            )
    if "input" not in found or not found.keys() & {"output", "gain"}:
        raise ValueError(
            f"{table.name} does not say which columns are the amplifier's input and output; {_CURE}"
        )
    return found


def _numbers(table: Table, index: int) -> NDArray[Any]:
    for row in table.rows:
        if not is_number(cell := row.cells[index]) or complex(cell).imag:
            raise table.fault(
                row.place,
                f"{str(cell)!r} is not a real number; correct or delete this row",
            )
    return np.real(np.array(table.column(index), complex))


def _amplitudes(table: Table, words: str, values: NDArray[Any]) -> NDArray[Any]:
    if re.search(rf"db|{_BACK_OFF}", words):
        return np.asarray(10 ** (values / 20))
    is_power = re.search(r"\bm?w\b|watt", words)
    if (values < 0).any() or not (is_power or re.search(r"amplitude|volt|\bm?v\b", words)):
        raise ValueError(
            f"in {table.name}, the column {words.strip()!r} has no unit, or has negative values "
            "in a linear unit. Put dB, W or amplitude in its heading"
        )
    return np.sqrt(values) if is_power else values


def _radians(table: Table, words: str, values: NDArray[Any]) -> NDArray[Any]:
    if "db" in words:
        raise ValueError(
            f"{table.name} gives the AM/PM curve as a slope (phase per dB). Integrate the slope, "
            "and give the phase itself in deg or rad"
        )
    if not re.search("deg|rad", words):
        raise ValueError(
            f"in {table.name}, the phase column has no unit; add deg or rad to its heading"
        )
    return np.radians(values) if "deg" in words else values


def _check(table: Table, rows: NDArray[Any]) -> None:
    if len(rows) < _LEAST_ROWS or not np.diff(rows[:, 0]).all():
        raise ValueError(
            f"{table.name} needs at least {_LEAST_ROWS} rows, and no two rows may have the same "
            "input level"
        )
    (first, second), peak = rows[:2, :2], rows[rows[:, 1].argmax(), :2]
    rises = first.all() and second[1] / first[1] > (second[0] / first[0]) ** 0.5
    if not rises or peak[1] / peak[0] > 0.95 * (rows[:, 1] / rows[:, 0]).max():
        raise ValueError(
            f"the AM/AM curve in {table.name} does not rise and then saturate, so the back-off is "
            "undefined. Give rows from the linear region up to the maximum output, and check the "
            "signs of the values"
        )
