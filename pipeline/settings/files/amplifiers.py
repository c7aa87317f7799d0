"""An amplifier's measured AM/AM and AM/PM curves."""

import re
from typing import Any

import numpy as np

from pipeline.settings.files.arrays import array_table
from pipeline.settings.files.cells import is_absent, is_number, look_up, words_of
from pipeline.settings.files.source import Keys, Source
from pipeline.settings.files.table import LEVELS, SYMBOLS, Columns, Table
from pipeline.settings.files.text import text_table

_HEADINGS = {
    "sweep": r"\b(freq(uency)?|f|temp(erature)?|sweep|run)\b",
    "phase": r"\b((output )?phase|angle|am ?pm)\b",
    "gain": r"\bgain\b",
    "obo": r"\b(obo|output back ?off)\b",
    "ibo": r"\b(ibo|input back ?off)\b",
    "output": r"\b(output|[pv]?out)\b",
    "input": r"\b(input|[pv]?in|drive)\b",
}
_FILLERS = r"\b(in|p|am am|power|level|signal|shift|rf|pa|rms|normali[sz]ed|relative|measured)\b"
_SPELLINGS = {"v^2": "^(v|volts?)2$", "v": "^(volt(age)?s? ?)+v?$", "w": "^watts?$"}
_SPELLINGS |= {"deg": "^degrees?$", "rad": "^radians?$"}
_ANGLES = {"deg": np.pi / 180, "rad": 1, "mrad": 1e-3}
_UNITS: Keys = {name: _ANGLES if name == "phase" else LEVELS for name in list(_HEADINGS)[1:]}
_INPUTS, _OUTPUTS = ("input", "ibo"), ("output", "obo", "gain")
_LEAST_ROWS = 4


def read_amplifier(source: Source) -> tuple[tuple[float, ...], ...]:
    """Rows of the amplitudes in and out, and of the phase in radians, by rising input."""
    table = array_table(source) or text_table(source, source.text())
    table.find_headings(lambda heading: _role(heading) in _INPUTS)
    columns = table.stated_columns(*_UNITS) or _columns(table)
    ends = [k for k in (*_INPUTS, *_OUTPUTS) if k in columns]
    if [k in _INPUTS for k in ends] != [True, False] or any(own[1:] for own in columns.values()):
        raise source.fault("this does not say which column is the input or output", _guess(table))
    units = {k: _unit(table.headings[i], k) for k, (i,) in columns.items()}
    units |= table.stated_units(_UNITS)
    for name in (name for name in columns if not units[name]):
        label, words = table.label(*columns[name]), words_of(table.headings[columns[name][0]])
        if name == "phase" and "db" in words:
            raise source.fault("this gives the AM/PM curve as a slope; integrate it to a phase")
        if re.search("lag|compression", words):
            raise source.fault(f"{label} is a negated {name}; save the {name}")
        cause = f"{label} has no unit, or a word that ftn does not know"
        raise source.fault(cause, _guess(table, columns))
    given, made = (table.amplitudes(columns[k], units[k])[:, 0] for k in ends)
    # Back-offs come with either sign. As the input rises, the output rises and the gain falls.
    made = 1 / made if "obo" in ends and np.median(made) > 1 and made.all() else made
    if "ibo" in ends and (made[given.argmax()] > made[given.argmin()]) == ("gain" in ends):
        given = 1 / np.maximum(given, 1e-30)
    rows = np.column_stack([given, made * given if "gain" in ends else made, 0 * given])
    if "phase" in columns:
        rows[:, 2] = table.numbers(columns["phase"], real=True)[:, 0] * _ANGLES[units["phase"]]
    table.account(columns, units)
    _check(table, given, rows := rows[given.argsort()][np.sort(given) > 0])
    rows[:, 2] = np.unwrap(rows[:, 2])
    source.notes.append(f"That gives {len(rows):,} points whose input is not zero.")
    return tuple(map(tuple, rows.round(12).tolist()))


def _role(heading: str) -> str:
    return look_up(_HEADINGS, words_of(heading))


def _unit(heading: str, role: str) -> str:
    """Nothing, unless the heading has only the quantity, a unit, and words that change nothing."""
    words = words_of(re.sub(r"^\w+\.(?=\w+$)|(at)? [\d.]+ ?[GM]Hz", "", heading))
    unit = re.sub(rf"{_HEADINGS[role]}|{_FILLERS}|amplitude(?=.* (db|m?v))", "", words).split()
    found = look_up(_SPELLINGS, " ".join(unit)) or " ".join(dict.fromkeys(unit))
    return found if found in _UNITS[role] else "db" if role in ("ibo", "obo") and not unit else ""


def _guess(table: Table, columns: Columns | None = None) -> Keys:
    """A setting for the user to check, in which a column without a heading is the phase."""
    roles = [_role(heading) if heading else "phase" for heading in table.headings]
    names = [k for own in (_INPUTS, _OUTPUTS) for k in [k for k in own if k in roles][:1]]
    if len(names) < 2:
        names, roles = ["input", "output"], ["input", "output", "phase"][: table.width]
    columns = columns or {k: [roles.index(k)] for k in [*names, "phase"] if k in roles}
    found = {k: i for k, (i,) in columns.items() if any(map(is_number, table.cells[:, i]))}
    level = "amplitude" if re.match(r"0[.,]\d*[1-9]", str(table.cells[0, 0])) else "dB"
    units = {k: _unit(table.headings[i], k) for k, i in found.items()}
    units = {k: SYMBOLS.get(u, u) or ("deg" if k == "phase" else level) for k, u in units.items()}
    return {"columns": {k: i + 1 for k, i in found.items()}, "units": units}


def _columns(table: Table) -> Columns:
    source, found = table.source, Columns()
    if table.word == "row" and table.headings == ["", "", ""]:
        given, _, phase = table.numbers([0, 1, 2], real=True).T
        if given.min() < 0 and np.ptp(phase) > 2 * np.pi:  # No other usual units allow these.
            table.headings = ["input (dB)", "output (dB)", "phase (deg)"]
            caution = f"the array has no headings, and is read as {', '.join(table.headings)}"
            source.cautions.append(caution + source.advice(_guess(table)))
    for i, role in enumerate(map(_role, table.headings) if any(table.headings) else ()):
        if role and re.search(r"\b(i|q|re|im|real|imag)\b", words_of(table.headings[i])):
            cure = "Average them in bins of input amplitude to give the AM/AM and AM/PM curves"
            raise source.fault(f"these are I/Q samples, which ftn cannot use. {cure}")
        if role in _UNITS and role not in found and not all(map(is_absent, table.cells[:, i])):
            found[role] = [i]
        elif role in _UNITS or (not role and any(map(is_number, table.cells[:, i]))):
            cause = "repeats" if role in found else "is empty" if role else "has no known heading"
            raise source.fault(f"{table.label(i)} {cause}", _guess(table))
    return {k: i for k, i in found.items() if k != "gain" or not found.keys() & {"output", "obo"}}


def _check(table: Table, inputs: Any, rows: Any) -> None:
    """Rows may come in any order, but long runs that start again or turn back are sweeps."""
    if len(rows) < _LEAST_ROWS:
        raise table.source.fault(f"an amplifier's curve needs at least {_LEAST_ROWS} rows")
    is_back = np.append(False, np.sign(np.diff(inputs)) != np.sign(inputs[1] - inputs[0]))
    labels = [table.cells[:, i] for i, own in enumerate(table.headings) if _role(own) == "sweep"]
    for label in (*labels, np.cumsum(is_back & ~np.append(False, is_back[:-1]))):
        sweeps = [np.flatnonzero(label == each) for each in dict.fromkeys(label)]
        if sweeps[1:] and min(map(len, sweeps)) >= _LEAST_ROWS:
            cause = f"this holds {len(sweeps)} sweeps of the input, so choose one"
            raise table.source.fault(cause, *map(table.only, sweeps[:4]))
    for row in np.setdiff1d(range(len(inputs)), np.unique(inputs, return_index=True)[1]):
        raise table.fault(row, "an earlier row has the same input level")
    given, made = 20 * np.log10(np.maximum(rows[:, :2].T, 1e-30))
    gain, later = made - given, np.searchsorted(given, given[0] + np.ptp(given) / 10)
    is_rising = rows[0, 1] and made[later] - made[0] > (given[later] - given[0]) / 2
    if not is_rising or gain[made.argmax()] > gain.max() - 0.45:
        cure = "Give rows from the linear region up to the maximum output, and check the signs"
        raise table.source.fault(f"the AM/AM curve does not rise and then saturate. {cure}")
    dips = (np.diff(gain)[:-1] < -0.5) & (np.diff(gain)[1:] > 0.5)
    if dips.sum() > 1 and "rows" not in table.source.keys:
        cause = "the gain zigzags, which may be noise or may be several sweeps in one table"
        raise table.source.fault(cause, {"rows": f"{table.places[0]}-"})
