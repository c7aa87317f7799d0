"""params.yaml, validated in one place."""

import copy
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.errors import UserError
from pipeline.settings.feasibility import check_feasible
from pipeline.settings.file_keys import FILE_KEYS
from pipeline.settings.messages import explain
from pipeline.settings.model import Settings
from pipeline.settings.reader import Lines, read_yaml

__all__ = ["Settings", "as_written", "load_settings"]

_EITHER = {"ebn0_db": "esn0_db", "esn0_db": "ebn0_db"}


def load_settings(
    path: Path = Path("params.yaml"), changes: Mapping[str, Any] | None = None
) -> Settings:
    """Read a study's settings, or raise UserError with what is wrong and how to put it right."""
    values, lines = _read_values(path, changes)
    try:
        coded = values.get("coded")
        is_uncoded = not (coded.get("receivers") if isinstance(coded, dict) else coded)
        context = {"study": path.parent, "is_uncoded": is_uncoded}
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


def _is_a_files_name(value: Any) -> bool:
    """Such a value is short for `{file: …}`, so a change can add a key that says how to read it."""
    return isinstance(value, str) and Path(value).suffix[1:2].isalpha()


def _read_values(path: Path, changes: Mapping[str, Any] | None) -> tuple[dict[str, Any], Lines]:
    """The file's values, with `changes` by their dotted names; and the lines of the others."""
    values, lines = read_yaml(path)
    if changes:
        values = json.loads(json.dumps(values, default=str))  # so that no alias shares a change
    for name, value in (changes or {}).items():
        *sections, key = place = tuple(str(name).split("."))
        section = values
        for depth, part in enumerate(sections, 1):
            if _is_a_files_name(section.get(part)) and place[depth] in ("file", *FILE_KEYS):
                section[part] = {"file": section[part]}
            if not isinstance(section.get(part) or {}, dict):
                raise UserError(
                    f"{name} is not a setting, because {part} holds a value and has no keys below "
                    f"it. Set {part} as a whole"
                )
            section[part] = section.get(part) or {}
            section = section[part]
        merges = isinstance(value, dict) and not sections and isinstance(section.get(key), dict)
        value = copy.deepcopy(value)  # a later name may reach into it
        section[key] = section[key] | value if merges else value
        if value is not None and ".".join([*sections, _EITHER.get(key, key)]) not in (
            changes or {}
        ):
            section.pop(_EITHER[key], None)
        lines = {at: n for at, n in lines.items() if at[: len(place)] != place[: len(at)]}
    return values, lines
