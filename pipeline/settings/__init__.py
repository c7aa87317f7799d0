"""params.yaml, validated in one place."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.errors import UserError
from pipeline.settings.changes import change
from pipeline.settings.feasibility import check_feasible
from pipeline.settings.messages import explain
from pipeline.settings.model import Settings
from pipeline.settings.reader import Lines, read_yaml

__all__ = ["Settings", "as_written", "load_settings"]


def load_settings(
    path: Path = Path("params.yaml"), changes: Mapping[str, Any] | None = None
) -> Settings:
    """Read a study's settings, or raise UserError with what is wrong and how to put it right."""
    values, lines = _read_values(path, changes)
    try:
        coded = values.get("coded")
        is_uncoded = not (coded.get("receivers") if isinstance(coded, dict) else coded)
        context = {"study": path.parent, "is_uncoded": is_uncoded, "digests": {}}
        settings = Settings.model_validate(values, context=context)
        check_feasible(settings)
    except ValidationError as error:
        raise UserError(explain(error, path, lines)) from None
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    return settings


def as_written(changes: Mapping[str, Any] | None) -> dict[str, Any]:
    """Python's values as a file would hold them: arrays and ranges as lists, paths as text."""

    def plain(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, Mapping):
            return {key: plain(each) for key, each in value.items()}
        if isinstance(value, Iterable) and not isinstance(value, str):
            return list(map(plain, value))
        return value if isinstance(value, int | float | None) else str(value)

    if not isinstance(changes, Mapping | None):
        raise UserError(
            'give the settings as a dictionary with dotted keys, as in {"channel.tau": 0.7}'
        )
    return dict(plain(changes or {}))


def _read_values(path: Path, changes: Mapping[str, Any] | None) -> tuple[dict[str, Any], Lines]:
    """The file's values, with `changes` by their dotted names; and the lines of the others."""
    values, lines = read_yaml(path)
    if changes:
        values = json.loads(json.dumps(values, default=str))  # so that no alias shares a change
    for name, value in (changes or {}).items():
        place = change(values, str(name), value, changes or {})
        lines = {at: n for at, n in lines.items() if at[: len(place)] != place[: len(at)]}
    return values, lines
