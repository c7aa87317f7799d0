"""Error-rate curves from elsewhere, to lay over the study's own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from pipeline.settings.files import headings
from pipeline.settings.files.arrays import array_table
from pipeline.settings.files.cells import number
from pipeline.settings.files.headings import RATES, SNRS, name_and_unit, rates_in, role_of, spaced
from pipeline.settings.files.source import Source
from pipeline.settings.files.table import Columns, Table
from pipeline.settings.files.text import text_table
from pipeline.settings.values import LINKS

_MOST_CURVES = 100
_UNITS = {k: ["db", "linear"] for k in SNRS} | {k: ["linear", "percent", "log10"] for k in RATES}
_GUIDES = "target", "limit", "asymptote"  # rows of a figure's own CSV file that are no measurements
_speaks_of_percent = re.compile(r"(?i)\bin ?%|[(\[]%[)\]]|(?<!\d )\bper ?cent(age)?s?\b").search


class Foreign(NamedTuple):
    name: str
    axis: str  # ebn0_db or esn0_db
    quantity: str  # ber or fer
    points: list[tuple[float, float]]
    link: str | None


def read_curves(source: Source, title: str, link: str | None) -> list[Foreign]:
    """A curve for each column of error rates, and for each name or parameter beside them."""
    headings.find_headings(table := array_table(source) or text_table(source, source.text()))
    columns = table.stated_columns(*SNRS, *RATES, "name") or headings.columns_of(table)
    if ("ebn0" in columns) == ("esn0" in columns) or not columns.keys() - {*SNRS, "name"}:
        raise source.fault("under columns, give either ebn0 or esn0, and ber or fer")
    if "esn0" in columns and not link:
        raise source.fault("Es/N0 needs the rate of a link", *({"link": each} for each in LINKS))
    table.account(columns, units := table.stated_units(_UNITS))
    roles = {i: k for k, own in columns.items() for i in own if k != "name"}
    own = dict(zip(table.headings, table.cells.T.tolist(), strict=True))
    kinds, links = (own.get(key, [""] * len(table.places)) for key in ("kind", "link"))
    for row in np.flatnonzero(np.isin(kinds, _GUIDES)).tolist():
        table.cells[row, [*roles]] = "nan"
    values = {i: _values(table, i, role, units).tolist() for i, role in roles.items()}
    names, labels = _names(table, columns), [name_and_unit(each)[0] for each in table.headings]
    unsaid = dict(_quantities(table, columns, names)) if "curve" in columns else {}
    axes, found = _axes(table, roles, labels), defaultdict[Any, dict[float, float]](dict)
    alike = Counter((labels[y], roles[y]) for y in axes)
    for (row, name), (y, x) in product(enumerate(names), axes.items()):
        if np.isnan(rate := values[y][row]):
            continue
        if np.isnan(snr := values[x][row]):
            raise table.fault(row, f"{table.cells[row, y]} has no valid SNR beside it")
        is_twice = alike[labels[y], roles[y]] > 1
        label = ": ".join(filter(None, [title, name, labels[y], f"column {y + 1}" * is_twice]))
        quantity = roles[y] if roles[y] != "curve" else unsaid[name]
        its_link = link or (links[row] if links[row] in LINKS else None)
        points = found[y, Foreign(label, f"{roles[x]}_db", quantity, cast(Any, ()), its_link)]
        starts_again = row in table.gaps and len(points) > 1 and min(points) <= snr < max(points)
        if starts_again or points.setdefault(snr, rate) != rate:
            cause = f"the SNRs of the curve {label} start again, as if a second curve began"
            raise table.fault(row, cause, table.only(range(row)))
    if not 0 < len(found) <= _MOST_CURVES:
        raise source.fault(f"this has {len(found):,} curves; give from 1 to {_MOST_CURVES}")
    for (y, curve), points in found.items():
        if roles[y] == "curve" and points[max(points)] > points[min(points)]:
            cause = f"{table.label(y)} rises with the SNR, and no heading calls it an error rate"
            rest = columns | {"curve": [i for i in columns["curve"] if i != y] or [y]}
            raise source.fault(cause, headings.with_curves_as(curve.quantity, rest, []))
    curves = [k._replace(points=sorted(p for p in found[y, k].items() if p[1])) for y, k in found]
    for quantity, count in Counter(curve.quantity for curve in curves).items():
        drawn = sum(len(curve.points) for curve in curves if curve.quantity == quantity)
        source.notes.append(f"{quantity.upper()} curves: {count}, with {drawn} points above zero.")
    return curves


def _axes(table: Table, roles: dict[int, str], names: list[str]) -> dict[int, int]:
    """With several SNR columns, a rate has the one of its name, or the one before or after it."""
    axes = [i for i, role in roles.items() if role in SNRS]
    rates = sorted(roles.keys() - axes)
    found = {y: max((x for x in axes if x < y), default=axes[0]) for y in rates}
    if len(by_name := {names[x]: x for x in axes}) == len(axes) > 1:
        found = {y: by_name.get(names[y], x) for y, x in found.items()}
    if len(axes) == len(rates) and {*found.values()} != {*axes}:
        is_paired = "columns" in table.source.keys or all(y + 1 in axes for y in rates)
        found = dict(zip(rates, axes, strict=True)) if is_paired else found
    if {*found.values()} != {*axes} and (table.cells[:, axes] != table.cells[:, axes[:1]]).any():
        first = {roles[axes[0]]: axes[0] + 1, roles[rates[0]].replace("curve", "ber"): rates[0] + 1}
        raise table.source.fault("ftn cannot tell which SNR column a rate has", {"columns": first})
    return found


def _names(table: Table, columns: Columns) -> list[str]:
    """For each row, what tells its curve from the others in the same column."""
    parts = [[""] * len(table.places)]
    for i in columns.get("name", []):
        cells, heading = list(map(str, table.cells[:, i])), spaced(table.headings[i])
        cells = cells if "receiver" in table.headings else headings.carried_on(cells)
        words = [c if (n := number(c)) is None else f"{heading} {n.real:g}".strip() for c in cells]
        if len(set(cells) - {""}) > 1 or (words == cells and heading != "link"):
            parts.append(words)
    return [", ".join(filter(None, own)) for own in zip(*parts, strict=True)]


def _values(table: Table, column: int, role: str, units: dict[str, str]) -> Any:
    """SNRs in decibels, or plain error rates. A missing value is NaN."""
    unit = units.get(role := role.replace("curve", "ber"), name_and_unit(table.headings[column])[1])
    values, cells = table.numbers([column], True, may_lack=True)[:, 0], [*table.cells[:, column]]
    if table.delimiter == " " and "" in cells:  # The cells after a blank one have moved left.
        raise table.fault(cells.index(""), "a value is missing; write NaN in its place")
    if role in SNRS:
        return 10 * np.log10(np.where(values > 0, values, np.nan)) if unit == "linear" else values
    cures = {own: {"units": units | {role: own}} for own in _UNITS[role]}
    if not unit and _speaks_of_percent(f"{table.title} {table.footnotes}"):
        cause = f"a title or a note speaks of percent, but {table.label(column)} does not"
        raise table.source.fault(cause, cures["percent"], cures["linear"])
    if unit == "percent":
        values = values / [1 if str(cell).endswith("%") else 100 for cell in cells]
    values = 10 ** np.minimum(values, 1) if unit == "log10" else values
    for row in np.flatnonzero((values < 0) | (values > 1)).tolist():
        fits = {"log10": np.nanmax(values) <= 0, "percent": 1 < np.nanmax(values) <= 100}
        likely = (cures[own] for own in fits if fits[own] and not unit)
        raise table.fault(row, f"{cells[row]} is not an error rate", *likely)
    return values


def _quantities(table: Table, columns: Columns, names: list[str]) -> Iterator[tuple[str, str]]:
    """Of columns that name only a receiver. A row's name may say, the title, or the file's name."""
    source, cures = table.source, [headings.with_curves_as(rate, columns, []) for rate in RATES]
    said = {text: rates_in(text) for text in {*names, table.title, source.stem}}
    for name in {*names}:
        if _speaks_of_percent(name) or (said[name] and role_of(name) == "aside"):
            said[name] = ["other"]
    clear = {text for text, own in said.items() if own in (["ber"], ["fer"])}
    of_table = next(filter(said.get, (table.title, source.stem)), "")
    if not of_table and not all(map(said.get, names)):
        caution = f"no heading says so, but ftn takes {table.label(*columns['curve'])} for the BER"
        source.cautions.append(caution + source.advice(*cures))
    for name in dict.fromkeys(names):
        text = name if said[name] else of_table
        if text and text not in clear:
            rows = [row for row, own in enumerate(names) if own in clear]
            cause = f"{text[:40]!r} leaves in doubt what the curves are"
            raise source.fault(cause, *([table.only(rows)] if rows else cures))
        if not text and "value" in map(str.lower, table.headings):
            raise source.fault('nothing says what the column "value" holds', *cures)
        yield name, said[text][0] if text else "ber"
