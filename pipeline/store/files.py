"""Reading and writing the stages' JSON and CSV files."""

import csv
import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pipeline.errors import UserError

Row = TypeVar("Row")

FORMAT = 1
RESULTS = Path("results")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def write_json(path: Path, indent: int | None = None, **contents: Any) -> None:
    """Write atomically, with the format's version."""
    path.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"format": FORMAT, **contents}, indent=indent, default=lambda a: a.tolist())
    partial = path.with_suffix(".partial")
    partial.write_text(text + "\n", "utf-8")
    partial.replace(path)


def read_json(path: Path) -> dict[str, Any]:
    try:
        contents: dict[str, Any] = json.loads(existing(path).read_text("utf-8"))
        version = contents.pop("format")
    except (ValueError, KeyError, TypeError, AttributeError):
        raise UserError(
            f"{path} is damaged. Delete the file, then run `ftn run` to write it again"
        ) from None
    if version != FORMAT:
        raise UserError(
            f"{path} has the file format {version}, from a later version of ftn. Upgrade ftn to "
            "read it"
        )
    return contents


def digest_of(contents: bytes) -> str:
    """As `sha256sum` prints it."""
    return hashlib.sha256(contents).hexdigest()


def existing(path: Path) -> Path:
    if not path.exists():
        raise UserError(f"{path} does not exist yet. Run `ftn run` in the study's folder first")
    return path


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".writing")
    unfinished.unlink(missing_ok=True)
    append_csv(unfinished, [columns, *rows])
    unfinished.replace(path)


def append_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return f"{value:.8g}" if isinstance(value, float) else value


def read_csv(path: Path) -> list[dict[str, str]]:
    with existing(path).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [{column: text.removeprefix("'") for column, text in row.items()} for row in rows]


def read_rows(path: Path, kind: type[Row]) -> list[Row]:
    """As named tuples, whose fields are columns."""
    fields = kind.__annotations__.items()
    return [kind(*(convert(row[name]) for name, convert in fields)) for row in read_csv(path)]
