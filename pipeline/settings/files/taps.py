"""A channel's taps from a file."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from pipeline.settings.files.arrays import choose, read_arrays
from pipeline.settings.files.dialect import Cell, is_absent, is_array, is_number, number
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Row, Table, read_table
from pipeline.settings.values import as_list, real_number

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".mat")
MOST_MIB = 20

_MOST_TEXT = 1 << 20
_ROLES = {
    "real": r"(^|[^a-z])(re|real|in.?phase)([^a-z]|part|$)",
    "imaginary": r"(^|[^a-z])(im|imag|imaginary|q|quadrature)([^a-z]|part|$)",
    "remark": r"remark|comment|note|descr",
    "polar": r"^\W*(phase|angle|((rel\w*|avg|average|mean|path|tap)[ _.]*)?power)([^a-z]|$)",
    "index": r"^(|#|[iklmn]|nr|no\.?|idx|index|lag|delay|sample|tap|tap.?(no|number|index)\.?)$",
}
_FORMULA = re.compile(r"(?i)(?:[\d\s.,;+*/^()\-−–ij]|sqrt|exp|pi|e(?=[-+]?\d))+")
_DECIBELS = re.compile(r"(?i)(?<!\d)(?<!\d )db\b")
_NO_TAPS = re.compile(r"(?i)(.*\.)?(e[bs]_?n[0o]|snr|[bfs]er).*")
_TAP_FORMS = (
    "the taps as one row or one column, with decimal points, or as two columns headed real and "
    "imag. An index column, if there is one, must count up by one"
)
_PULSE_FORMS = "the samples alone, or after one column of evenly spaced, increasing times"


def _tap(value: Any) -> float | complex:
    found = number(value) if isinstance(value, str) else value
    if not isinstance(found, complex):
        return real_number(value)
    parts = real_number(found.real), real_number(found.imag)
    return complex(*parts) if parts[1] else parts[0]


def _read_taps(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and value.lower().endswith(SUFFIXES):
        value = read_taps(Source.named(value, info, MOST_MIB))
    elif isinstance(value, str) and value.strip()[:1].isalpha():
        raise ValueError(
            f"{value} is neither a number nor a file of taps. Give a list, as in [0.8, 0.6], "
            f"or a file whose name ends in one of {', '.join(SUFFIXES)}"
        )
    return value and list(map(_tap, as_list(value))) if value != 0 else [0.0]


Taps = Annotated[list[Any] | None, BeforeValidator(_read_taps)]


def read_taps(source: Source, rate: float | None = None) -> list[complex]:
    """Those of a pulse, with its `rate` of samples, may stand beside their times."""
    if (arrays := read_arrays(source)) is not None:
        return _of_arrays(source.name, arrays)
    if len(source.data) > _MOST_TEXT:
        raise ValueError(
            f"{source.name} has over 1 MiB of text, which is the limit. Keep only the taps or "
            "samples in it"
        )
    table = read_table(source.name, text := source.text())
    _check_nothing_is_hidden(table)
    _check_words(table, is_array(text))
    _check_commas(table, text)
    return _of_a_pulse(table, rate) if rate else _of_table(table, _TAP_FORMS)


def check_values(file: str, values: Any) -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            f"{file} holds a value that is not finite (NaN or Inf); correct that value"
        )
    if not np.any(values):
        raise ValueError(f"{file} holds only zeros; give at least one non-zero value")


def _of_a_pulse(table: Table, rate: float) -> list[complex]:
    own = _without_times(table, rate)
    samples = _of_table(own, _PULSE_FORMS)
    steps = np.diff(samples).real
    if own is table and len(steps) > 2 and np.ptp(steps) < steps.mean() / 100:
        raise ValueError(
            f"the values in {table.name} rise in even steps, so they look like sample times and "
            "not like a pulse. Give the pulse's samples; if the pulse really is a ramp, save it "
            "as .npy"
        )
    return samples


def _without_times(table: Table, rate: float) -> Table:
    """Times are in Nyquist intervals, unless their step is 1 or below a thousandth."""
    if table.width != 2 or len(table.rows) < 3 or not all(map(is_number, table.column(0))):
        return table
    steps = np.diff(np.real(np.array(table.column(0))))
    if not (step := steps.mean()) > 0 or np.ptp(steps) > step / 10:
        return table
    if step > 1e-3 and abs(step - 1) > 1e-6 and abs(step * rate - 1) > 0.01:
        raise ValueError(
            f"the times in {table.name} are {step:.4g} apart, so "
            f"channel.pulse.samples_per_interval should be {1 / step:.4g}. Set it to that value, "
            "or delete the times if they are not in Nyquist intervals T"
        )
    rows = [row._replace(cells=row.cells[1:]) for row in table.rows]
    return table._replace(rows=rows, headings=[heading[1:] for heading in table.headings])


def _of_arrays(file: str, arrays: dict[str, Any]) -> list[complex]:
    able = {
        name: array for name, array in arrays.items() if name == file or not _NO_TAPS.match(name)
    }
    if arrays and not able:
        raise ValueError(
            f"{file} holds {', '.join(arrays)}, which by name seems to be SNRs or error rates. "
            "Save the vector to read under the name taps"
        )
    array = choose(file, able, "taps", lambda array: np.prod(array.shape) > 1)
    if re.search(r"(?i)db$|power", next(name for name, each in able.items() if each is array)):
        raise ValueError(
            f"{file} seems to hold decibels or powers, judging by the variable's name. Save "
            "linear amplitudes under the name taps"
        )
    if np.prod(array.shape) == 1 and any(np.prod(each.shape) > 1 for each in able.values()):
        raise ValueError(
            f"{file} holds {', '.join(able)}, but the variable named taps is a single number. "
            "Give the name taps to the vector of taps instead"
        )
    if sum(size > 1 for size in array.shape) > 1 or np.prod(array.shape) > _MOST_TEXT:
        raise ValueError(
            f"{file} holds an array of shape {array.shape}; save a single row or column of at "
            f"most {_MOST_TEXT:,} values"
        )
    return list(map(complex, np.ravel(array.toarray() if hasattr(array, "toarray") else array)))


def _check_nothing_is_hidden(table: Table) -> None:
    """Passing over a value would shift the later ones, or take the first for a heading."""
    for at, line in table.passed_over.items():
        text = line.strip('";, ').lower()
        is_value = is_absent(text) or text.lstrip("+-") in ("inf", "infinity") or text[:1] == "#"
        is_value |= bool(_FORMULA.fullmatch(text)) and not line.startswith(",0")  # pandas's
        may_be_value = len(table.rows) > 1 == table.width and re.search(r"\d[.,．]\d", line)
        if at > table.first_line or is_value or (may_be_value and at == table.first_line - 1):
            raise table.fault(
                f"line {at}",
                f"{line[:30]!r} has a value that is missing or is not a number. Correct the "
                "value, or begin the line with % if it is a title",
            )


def _check_words(table: Table, is_array: bool) -> None:
    """Those that would pass for a name or a remark, but are part of a value or change them all."""
    heading = " ".join(table.headings[-1]) if table.headings else ""
    is_named = table.rows[0].place.startswith("column")  # by the first cell of its row
    if is_named and (is_array or any(map(_FORMULA.fullmatch, table.headings[-1]))):
        raise table.fault(
            f"line {table.first_line}",
            f"{heading[:30]!r} is not a number. Formulas and variables are not evaluated, so "
            "write the value itself",
        )
    for row in table.rows:
        for word in (cell for cell in row.cells if isinstance(cell, str) and not is_absent(cell)):
            if is_array or _FORMULA.fullmatch(word):
                raise table.fault(
                    row.place,
                    f"{word[:30]!r} is not a number. Write each value as in 0.8 or 0.8+0.1j",
                )
    words = [cell for row in table.rows for cell in row.cells if str(cell).lower() == "db"]
    words += [" ".join(row) for row in table.headings]
    if any(_DECIBELS.search(str(word)) for word in words) or "polar" in _roles(table):
        raise ValueError(
            f"{table.name} seems to be in decibels or in polar form. Give linear amplitudes, and "
            "for complex values two columns headed real and imag"
        )


def _check_commas(table: Table, text: str) -> None:
    body = "\n".join(text.split("\n")[table.first_line - 1 :])
    is_headed = any(sum(map(bool, heading)) == table.width > 1 for heading in table.headings[-1:])
    doubts = [r"[\d.]+ +[-+][\d.]+[ij]\b"] * (table.delimiter == " " and not is_array(text))
    doubts += [r"\A\s*\([-+\d.]+, [-+\d.]+\)\s*\Z"]
    if (table.delimiter == "," or is_array(text)) and "." not in body:
        doubts += [r"-?\d+,\d\d+|(?<=, )-?\d+,\d"] * (not is_headed or _roles(table).count("") > 1)
    if found := re.search("|".join(doubts), re.sub(r'"[^"]*"', "", body)):
        raise ValueError(
            f"{table.name}: {found[0]} may be one number or two. Write decimal points, or "
            "separate the numbers with semicolons"
        )


def _roles(table: Table) -> list[str]:
    """What each column's heading makes it, if anything."""
    rows = [[heading.lower() for heading in row] for row in table.headings]
    complex_rows = (row for row in rows[-2:] if {"real", "imaginary"} <= set(map(_role, row)))
    last = next(complex_rows, rows[-1] if rows else [])  # a row of units may follow
    if table.width == 1 and sum(map(bool, last)) > 1 and _role(last[0]) != "real":
        return [""]  # a title
    if not 0 < len(last) >= table.width:
        return [""] * table.width
    roles = list(map(_role, last[: table.width]))
    if "q" in last and "i" in last[: table.width] and "real" not in roles:
        roles[last.index("i")] = "real"
    return roles


def _role(heading: str) -> str:
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, heading)), "")


def _counts_up(cells: list[Cell]) -> bool:
    first = cells[0]
    is_whole = isinstance(first, complex) and first == round(first.real)
    return is_whole and cells == [complex(first) + step for step in range(len(cells))]


def _of_table(table: Table, forms: str) -> list[complex]:
    roles = _roles(table)
    if len(table.rows) == 1 and not {"real", "imaginary"} & set(roles):
        return _of_row(table)
    kept = [
        i
        for i, role in enumerate(roles)
        if role != "remark"
        and (role in ("real", "imaginary") or any(map(is_number, table.column(i))))
    ]
    first, *others = kept or [0]
    is_index = roles[first] == "index" or (not roles[first] and len(table.rows) > 2)
    if others and is_index and _counts_up(table.column(first)):
        kept = others
    found = [roles[i] for i in kept]
    if len(kept) == 1:
        return [_value(table, row, kept[0]) for row in table.rows]
    if sorted(found) == ["imaginary", "real"]:
        real, imaginary = (kept[found.index(role)] for role in ("real", "imaginary"))
        return [
            _value(table, row, real)
            + (row.cells[imaginary] != "" and 1j * _value(table, row, imaginary))
            for row in table.rows
        ]
    raise ValueError(
        f"{table.name} has several rows and columns, and ftn cannot tell which values to read. "
        f"Give {forms}"
    )


def _of_row(table: Table) -> list[complex]:
    """Its headings, if it has any, must show that each cell but an index is a tap."""
    (row,), above = table.rows, table.headings[-1] if table.headings else []
    stems = (
        [re.sub(r"[\W\d_]", "", each).lower() for each in above]
        if len(above) == table.width > 1
        else []
    )
    is_indexed = row.cells[0] == "" or (bool(stems) and above[0].lower() in ("", "index"))
    if len(set(stems[is_indexed:])) > 1 and len(set(stems[1:])) == 1 < len(stems[1:]):
        raise table.fault(
            row.place,
            f"the value under the heading {above[0]} may not be a tap. Keep only the taps in the "
            "file",
        )
    return [_value(table, row, index) for index in range(is_indexed, table.width)]


def _value(table: Table, row: Row, column: int) -> complex:
    if isinstance(cell := row.cells[column], complex):
        return cell
    cause = (
        "a value is missing; write 0 for a tap of zero"
        if is_absent(cell)
        else f"{cell[:30]!r} is not a number; correct this value"
    )
    raise table.fault(row.place, cause)
