"""Curves from elsewhere, to lay over the study's own."""

import re
from pathlib import PurePosixPath
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, PrivateAttr, ValidationInfo, model_validator

from pipeline.settings.data_files import Table, read_table
from pipeline.settings.values import Section, Text, one_of

_UNDRAWN = re.compile(r"(^|_)(frames|bits|errors|low|high|sd|uncertified|pass|reason)$")


class Foreign(NamedTuple):
    name: str
    axis: str  # ebn0_db or esn0_db
    quantity: str  # ber or fer
    points: list[tuple[float, float]]
    link: str | None


class Overlay(Section):
    file: str
    name: Text | None = None
    link: Annotated[str, BeforeValidator(one_of(("uncoded", "coded")))] | None = None
    _curves: list[Foreign] = PrivateAttr([])

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        table = read_table(info, self.file)
        try:
            self._curves = _curves(table, self.name or PurePosixPath(self.file).stem, self.link)
        except ValueError as error:
            raise ValueError(f"{self.file}{error}") from None
        return self

    @property
    def curves(self) -> list[Foreign]:
        return self._curves

    def __str__(self) -> str:
        return self.file


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower()).replace("no", "n0")


def _curves(table: Table, name: str, link: str | None) -> list[Foreign]:
    """A curve for each column of error rates, and for each name in a column of text."""
    width = max(i + 1 for row in table.rows.values() for i, c in enumerate(row) if c is not None)
    rows = {at: [*row, *[None] * width][:width] for at, row in table.rows.items()}
    header = table.header[:width] if len(table.header) >= width else []
    x, axis = _axis(header, width, link)
    header = header or ["", "ber"]
    texts = [i for i in range(width) if all(isinstance(row[i], str) for row in rows.values())]
    drawn = [
        i
        for i, title in enumerate(header)
        if i not in (x, *texts) and title and not _UNDRAWN.search(title.lower().replace(" ", "_"))
        and not re.match("e[bs]n0", _letters(title))
    ]  # fmt: skip
    found: dict[tuple[str, str], dict[float, float]] = {}
    for at, row in rows.items():
        for i in (i for i in drawn if row[i] is not None):
            snr, rate = (_real(row[each], at) for each in (x, i))
            if not 0 <= rate <= 1:
                raise ValueError(f", line {at}: {rate:g} is no error rate; give one from 0 to 1")
            own = re.sub(r"(?i)\b(ber|fer|bler|per)\b", "", header[i].replace("_", " ")).strip(
                " ()"
            )
            label = ": ".join(filter(None, [name, *(str(row[t]) for t in texts[:1]), own]))
            is_frames = re.search(
                r"\b(fer|bler|per|frame|block)\b", header[i].lower().replace("_", " ")
            )
            points = found.setdefault((label, "fer" if is_frames else "ber"), {})
            if points.setdefault(snr, rate) != rate:
                raise ValueError(f", line {at}: {label} has a second value at {snr:g} dB; keep one")
    if not found:
        raise ValueError(" has no column of error rates; head one ber or fer")
    return [
        Foreign(label, axis, quantity, sorted(p for p in points.items() if p[1]), link)
        for (label, quantity), points in found.items()
    ]


def _axis(header: list[str], width: int, link: str | None) -> tuple[int, str]:
    if not header and width == 2:
        return 0, "ebn0_db"
    for axis in ("ebn0", "esn0"):
        for index in (i for i, title in enumerate(header) if _letters(title).startswith(axis)):
            if axis == "esn0" and link is None:
                raise ValueError(" is in Es/N0; say which link's rate turns it into Eb/N0, by link")
            return index, f"{axis}_db"
    raise ValueError(
        " has no column headed Eb/N0 or Es/N0 (SNR could be either), or its rows have more cells "
        "than its header, as with decimal commas between commas; head the columns ebn0_db, ber"
    )


def _real(cell: complex | str | None, line: int) -> float:
    if not isinstance(cell, complex) or cell.imag:
        raise ValueError(f", line {line}: expected a number, not {cell or 'an empty cell'!r:.30}")
    return cell.real
