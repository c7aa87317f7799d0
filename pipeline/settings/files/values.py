"""A vector or a matrix of values: taps, a pulse, a precoder or impulse responses."""

import re
from typing import Any

import numpy as np

from pipeline.settings.files.arrays import array_table
from pipeline.settings.files.cells import is_absent, is_number, look_up, number, words_of
from pipeline.settings.files.source import Keys, Source
from pipeline.settings.files.spans import as_spans
from pipeline.settings.files.table import LEVELS, Columns, Table
from pipeline.settings.files.text import text_table

_WORDS = [f"{radix}{bits}" for bits in (16, *range(2, 65)) for radix in ("hex", "bin")]
_SPACINGS = "samples_per_interval", "sample_ns"  # of a pulse, and of impulse responses
_HEADINGS = {
    "real": r"\b(re|real|in ?phase)(part|\b|\d)",
    "imag": r"\b((im|imag|imaginary)\d*|q|quadrature)(part|\b)",
    "remark": "remark|comment|note|descr",
    "index": r"^([iklmnx]?|n[or]|row|in?de?x|lag|sample|tap ?(no|number|index)?)$|"
    r"^(t|time|delay)\b",
    "other": r"^(phase|angle|f .?hz|freq\w*|e[bs] ?n[0o]|snr|[bfs]er|(\w+ )?power)\b| (m?w|v2|np)$",
}
_is_not_linear = re.compile(
    r"(?<!\d )\b[a-z]*dbm?\b|frequency response|spectrum|\blog10|\bc[ft][rf]\b|^h ?freq$"
).search
_is_prose = re.compile(r"(?i)\b(?!db|pi|inf|sqrt)[^\W\d]{2}").search


def read_values(source: Source, usual: str, is_matrix: bool = False) -> Any:
    """A vector comes as one column. `usual` is its variable's name."""
    if not (table := array_table(source, usual)) and len(source.data) >> (25 if is_matrix else 20):
        raise source.fault(f"text may have {32 if is_matrix else 1} MiB; save the values as .npy")
    return values_of(table or text_table(source, source.text()), is_matrix)


def values_of(table: Table, is_matrix: bool) -> Any:
    table.find_headings(lambda h: _role(h) in ("real", "imag") or h in ("n", "t", "index", "time"))
    table.is_ordered = True
    source, units = table.source, table.stated_units({"values": ["linear", "db", "power", *_WORDS]})
    columns = table.stated_columns("values", "real", "imag") or _columns(table, is_matrix)
    is_even = len(columns.get("real", [])) == len(columns.get("imag", []))
    if not is_even or ("values" in columns) == ("real" in columns):
        raise source.fault("under columns, give either values, or as many of real as of imag")
    if not units:
        _check_is_linear(table, [i for own in columns.values() for i in own], {})
    parts = [_converted(table, columns[k], units.get("values", "")) for k in sorted(columns)]
    values = _one_block(table, parts[0] + 0j if len(parts) == 1 else parts[1] + 1j * parts[0])
    table.account(columns, dict.fromkeys(columns, units.get("values", "")))
    if (values := values.T if len(values) == 1 else values).shape[1] > 1 and not is_matrix:
        raise source.fault("only one column of values can be read", {"columns": table.width})
    is_negative = values.size > 2 and values.real.max() <= 0 and values.real.min() < -3
    if is_negative and not (units or values.imag.any()):
        cures = ({"units": unit} for unit in ("dB", "linear"))
        raise source.fault("no value is positive, so they may be in decibels", *cures)
    if not values.any():
        raise source.fault("this holds only zeros; give at least one non-zero value")
    size = "{:,} × {:,}".format(*values.shape).removesuffix(" × 1")
    source.notes.append(f"That gives {size} {'complex' if values.imag.any() else 'real'} values.")
    return values


def _role(heading: str) -> str:
    return look_up(_HEADINGS, words_of(heading))


def _columns(table: Table, is_matrix: bool) -> Columns:
    """Besides the values, a table may have an index, a pulse's times, and remarks."""
    count, roles = len(table.places), list(map(_role, table.headings))
    if table.word == "row" and (is_matrix or table.width == 1):
        return {"values": list(range(table.width))}
    if table.word == "line" and "delimiter" not in table.source.keys:
        _check_commas(table, is_matrix)
    if "imag" in roles and "real" not in roles and "i" in map(words_of, table.headings):
        roles[list(map(words_of, table.headings)).index("i")] = "real"
    kept = [i for i in range(table.width) if _has_values(table, i)] or [0]
    may_be_index = any(table.headings) or (len(kept) == 2 < count and not is_matrix)
    if kept[1:] and may_be_index and roles[kept[0]] == "index" and _is_index(table, kept[0]):
        kept = kept[1:]
    if sorted(roles[i] for i in kept) == ["imag", "real"]:
        table.cells[table.cells[:, roles.index("imag")] == "", roles.index("imag")] = "0"
        return {roles[i]: [i] for i in kept}
    parts = {k: [i for i in kept if roles[i] == k] for k in ("real", "imag")}
    if is_matrix and len(parts["real"]) == len(parts["imag"]) == len(kept) / 2:
        return parts
    if any(re.search(r"^(phase|angle)", words_of(table.headings[i])) for i in kept) and kept[1:]:
        raise table.source.fault("ftn cannot read phases; save the real and the imaginary parts")
    every = {"columns": as_spans(i + 1 for i in kept)}
    stems = [re.sub(r"[\W\d_]", "", table.headings[i]) for i in kept]
    is_title = len({*stems[1:]}) > 1 and (count == 1 or table.delimiter == " ")  # of as many words
    are_alike = len({*stems}) == 1 or (is_title and "imag" not in roles) or "=" in table.headings
    is_complex = re.search(r"\d[ij]", str(table.cells[:99, kept]))
    is_pair = len(kept) == table.width == 2 < count and not is_complex
    if len(kept) == 1 or (are_alike and (count == 1 or (is_matrix and not is_pair))):
        _check_no_count(table, kept, every)
        return {"values": kept}
    if "units" not in table.source.keys:
        _check_is_linear(table, kept, {"columns": kept[-1 if any(table.headings) else 0] + 1})
        table.numbers(kept)  # A cell that is no number is the likelier cause.
    if is_matrix and len({*stems[1:]}) == 1 < len(kept) - 1:  # The first column is something else.
        every = {"columns": as_spans(i + 1 for i in kept[1:])}
    cures = [every] if is_matrix or count == 1 else [table.only([0])] * (len(kept) > 2)
    is_pulse = "samples_per_interval" in table.source.keys  # which cannot be complex
    choices = [kept[-2] + 1, kept[-1] + 1, {"real": kept[-2] + 1, "imag": kept[-1] + 1}]
    cures += [{"columns": each} for each in choices[: 2 if is_pulse else 3]]
    raise table.source.fault("ftn cannot tell which columns to read", *cures)


def _has_values(table: Table, column: int) -> bool:
    """Words beside the values are remarks, unless they may be a unit or a part of a value."""
    cells, heading = list(map(str, table.cells[:, column])), table.headings[column]
    if len(cells) == 1 or not any(cells):
        return bool(heading or cells[0] or (len(cells) == 1 and column))
    is_remark = [is_absent(cell) or (_is_prose(cell) and not is_number(cell)) for cell in cells]
    return not (any if _role(heading) == "remark" else all)(is_remark)


def _is_index(table: Table, column: int) -> bool:
    """Times must agree with the setting's spacing, unless their step is 1 or below a thousandth."""
    if len(table.places) == 1:
        return table.headings[column] in ("", "index")
    source, steps = table.source, np.diff(table.numbers([column], real=True)[:, 0])
    key = next((key for key in _SPACINGS if key in source.keys), "")
    step = float(steps.mean()) if key else 1
    if not (abs(steps - step) < step / 20 * bool(key) + 1e-30).all():
        if table.headings[column]:
            cure = "Give a row for each delay or time, with 0 where there is no value"
            cure += ", or list a channel's paths in channel.paths" * bool(key)
            raise source.fault(f"{table.label(column)} does not rise in even steps. {cure}")
        return False
    unit, wanted = ("ns", step) if key == "sample_ns" else ("units of T", 1 / step)
    if step > 1e-3 and step != 1 and abs(source.keys[key] / wanted - 1) > 0.01:
        cause = f"if the times are in {unit}, {key} should be {wanted:.4g}"
        raise source.fault(cause, {key: round(wanted, 4)}, {"columns": column + 2})
    return True


def _check_no_count(table: Table, kept: list[int], keep: Keys) -> None:
    """Neither a count of the values, nor a title, nor a bare index may pass for values."""
    cells, filled = table.cells[:, kept], (table.cells != "").sum(axis=1)
    drop = {"rows": f"{table.places[0] + 1}-"}, {"columns": as_spans(i + 1 for i in kept[1:])}
    is_title = filled[0] > max(filled[1:], default=np.inf) and str(cells[0, 0]).isdecimal()
    if 1 in cells.shape and (is_title or (cells.size > 2 and cells[0, 0] == str(cells.size - 1))):
        raise table.fault(0, "the first number may be a count", drop[len(cells) == 1], keep)
    for line, cure in zip((cells[0], cells[:, 0]), drop, strict=True):
        steps = np.diff([number(str(cell)) or 0 for cell in line])
        is_even = steps.real.min(initial=1) > 0 and np.allclose(steps, steps[:1])
        if 1 not in cells.shape and len(line) > 2 and is_even and not str(line[0]).startswith("-"):
            cause = "the first row or column seems to be an index or a time"
            raise table.source.fault(cause, cure, keep)


def _check_commas(table: Table, is_matrix: bool) -> None:
    text = "\n".join(table.delimiter.join(row) for row in table.cells[:2000])[:5000]
    if table.delimiter == " " and (found := re.search(r"[\d.]+ [-+][\d.]+[ij]\b", text)):
        raise table.source.fault(f"{found[0]} may be one number or two", {"delimiter": "space"})
    is_bare = table.delimiter == "," and "." not in text and sum(map(bool, table.headings)) < 2
    may_pair = ",-" not in text if table.width == 2 else len(table.places) == 1
    if is_bare and may_pair and (found := re.search(r"-?\d+,\d\d+|(?<=,)0,[2-9]$", text)):
        one = [{"delimiter": "space", "decimal": "comma"}] * (table.width == 2)
        two = {"delimiter": "comma", "columns": 2 if table.places[1:] and not is_matrix else "1-"}
        raise table.source.fault(f"{found[0]} may be one number or two", *one, two)


def _check_is_linear(table: Table, used: list[int], cure: Keys) -> None:
    """Without the key `units`, nothing may suggest that the values are not plain amplitudes."""
    texts = [words_of(" ".join(row)) for row in (*table.titles, table.headings)]
    texts += [words_of(str(cell)) for cell in table.cells[0, :9] if str(cell).lower() == "db"]
    said = [table.headings[i] for i in used if _role(table.headings[i]) == "other"]
    for text in (*said, *filter(_is_not_linear, texts)):
        unit = look_up({"dB": "db", "power": r"power|\bm?w\b|v\^?2"}, text)
        cures = (cure | {"units": each} for each in (unit, "linear" * (not said)) if each)
        cause = f"{text[:40]!r} suggests decibels, powers, phases or a frequency response, but ftn "
        raise table.source.fault(cause + "needs real or complex amplitudes against time", *cures)
    words = " ".join(table.cells[:2000, used].flat).lower() + " " if table.word != "row" else ""
    radix, bits = (re.findall(rf"{key} (\d+)", " ".join(texts)) for key in ("radix", "width"))
    size = len(words.removeprefix("0x").partition(" ")[0])
    is_binary = radix == ["2"] or (size > 3 and re.fullmatch(f"([01]{{{size}}} )+", words))
    is_even = re.fullmatch(rf"([\da-f]{{{size}}} )+", words) and re.search(r"\b0\w|[a-df]", words)
    if radix != ["10"] and (radix or is_binary or is_even or words.startswith("0x")):
        unit = f"bin{[*bits, size][0]}" if is_binary else f"hex{[*bits, 4 * size][0]}"
        cures = ({"units": own} for own in (unit, "linear")[: 1 + words.replace(" ", "").isdigit()])
        raise table.source.fault("the values may be binary or hexadecimal words", *cures)


def _converted(table: Table, columns: list[int], unit: str) -> Any:
    if unit not in _WORDS:
        return table.amplitudes(columns, unit) if unit in LEVELS else table.numbers(columns)
    base, digits = (16, r"(?i)(0x)?[\da-f]+") if unit[:3] == "hex" else (2, "[01]+")
    half, words = 1 << int(unit[3:]) - 1, table.cells[:, columns].astype(str)
    for (row, _), word in np.ndenumerate(words):
        if not re.fullmatch(digits, word) or int(word, base) >= 2 * half:
            raise table.fault(row, f"{str(word)[:30]!r} is not a word of the form {unit}")
    return np.vectorize(lambda word: (int(word, base) ^ half) - half, [float])(words)


def _one_block(table: Table, values: Any) -> Any:
    """Two blocks headed real and imag are one complex block. Others are not joined unasked."""
    sizes, breaks = np.diff([0, *table.gaps, len(values)]), " ".join(table.gaps.values()).strip()
    title = " ".join(table.headings).strip() or " ".join(table.titles[-1] if table.titles else [])
    if (_role(title), _role(breaks), len(sizes), sizes[0]) == ("real", "imag", 2, sizes[-1]):
        table.source.notes.append("The first block is the real part, and the second the imaginary.")
        return values[: sizes[0]] + 1j * values[sizes[0] :]
    is_parted = sizes[0] > 1 if values.shape[1] > 1 else min(sizes) > (1 if breaks else 2)
    if table.gaps and (is_parted or "name:" in breaks):  # as Octave begins each variable
        cures = table.only(range(sizes[0])), {"rows": f"{table.places[0]}-"}
        raise table.fault(sizes[0], "a second block of values seems to begin here", *cures)
    return values
