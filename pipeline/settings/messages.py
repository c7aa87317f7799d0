"""Pydantic's findings in the words of params.yaml."""

from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from pipeline.settings.file_keys import InputFile
from pipeline.settings.model import Settings
from pipeline.settings.reader import Lines
from pipeline.settings.values import suggestion

_UNKNOWN = ("extra_forbidden", "invalid_key")
_SHOWN = 5
_RULES = {
    "greater_than": "be above {gt:g}",
    "greater_than_equal": "be at least {ge:.15g}",
    "less_than": "be below {lt:g}",
    "less_than_equal": "be at most {le:.15g}",
    "too_long": "hold at most {max_length} entries",
    "too_short": "hold at least {min_length} entries",
    "list_type": "be a list in square brackets, as in [1, 2]",
    "dict_type": "hold names and values, as in {{name: value}}",
    "string_type": "be text",
    "bool_type": "be true or false",
    "bool_parsing": "be true or false",
}


def explain(error: ValidationError, path: Path, lines: Lines) -> str:
    """One line for each fault. Keys are not called missing while one may just be misspelt."""
    faults = error.errors()
    if any(fault["type"] in _UNKNOWN for fault in faults):
        faults = [fault for fault in faults if fault["type"] != "missing"]
    messages = []
    for fault in faults[:_SHOWN]:
        where = fault["loc"]
        line = next(
            (lines[where[:n]] for n in range(len(where), 0, -1) if where[:n] in lines), None
        )
        name = ".".join(part for part in where if isinstance(part, str) and part != "[key]")
        messages.append(f"{path}{f', line {line}' if line else ''}: {name}{_describe(fault)}")
    if len(faults) > _SHOWN:
        messages.append(
            f"and {len(faults) - _SHOWN} more, which will be shown once these are corrected"
        )
    return "\n       ".join(messages)


def _describe(fault: Any) -> str:
    kind, where = fault["type"], fault["loc"]
    if kind in _UNKNOWN:
        homes = [name for name in Settings.model_fields if where[-1] in _keys((name,))]
        cure = f"it belongs under {' or '.join(homes)}" if homes else None
        return f" is an unknown key; {cure or suggestion(str(where[-1]), _keys(where[:-1]))}"
    if kind == "missing":
        return " is missing; this setting is required, so add it"
    if kind == "model_type":
        return (
            " must be a section with keys indented below it. Its keys are "
            f"{', '.join(_keys(where))}"
        )
    if kind == "value_error":
        return f": {fault['ctx']['error']}"
    if where == ("channel", "tau"):
        rule = "lie in (0, 1], where 1 is Nyquist signalling"
    elif where == ("seed",):
        rule = f"be a whole number from 0 to {2**64 - 1}"
    else:
        rule = _RULES.get(kind, "be written as docs/reference/settings.md shows").format(
            **fault.get("ctx", {})
        )
    return f" is {repr(fault['input'])[:60]}, but must {rule}"


def _keys(section: tuple[Any, ...]) -> list[str]:
    """Those of the section, or of the entry in a list, at this place."""
    kinds: list[Any] = [Settings]
    for part in (part for part in section if isinstance(part, str)):
        if part not in kinds[0].model_fields:  # a figure's name
            continue
        kinds = [kinds[0].model_fields[part].annotation]
        while kinds and not hasattr(kinds[0], "model_fields"):
            kinds = [*get_args(kinds[0]), *kinds[1:]]
        if not kinds:
            return list(InputFile.model_fields) if part == "taps" else []
    return list(kinds[0].model_fields)
