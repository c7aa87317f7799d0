"""Pydantic's findings in the words of params.yaml."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pipeline.settings.model import Receiver, Settings
from pipeline.settings.reader import Lines
from pipeline.settings.values import suggestion

_UNKNOWN = ("extra_forbidden", "invalid_key")
_SHOWN = 5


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
        name = ".".join(part for part in where if isinstance(part, str))
        messages.append(f"{path}{f', line {line}' if line else ''}: {name}{_describe(fault)}")
    return "\n       ".join(messages)


def _describe(fault: Any) -> str:
    kind, where = fault["type"], fault["loc"]
    if kind in _UNKNOWN:
        homes = [name for name in Settings.model_fields if where[-1] in _keys((name,))]
        cure = f"it belongs under {' or '.join(homes)}" if homes else None
        return f" is an unknown key; {cure or suggestion(str(where[-1]), _keys(where[:-1]))}"
    if kind == "missing":
        return " is missing; add it"
    if kind == "model_type":
        return f" must hold keys, indented below it: {', '.join(_keys(where))}"
    if kind == "value_error":
        return f": {fault['ctx']['error']}"
    rule = fault["msg"].replace("Input should", "must")
    if where == ("channel", "tau"):
        rule = "must lie in (0, 1], where 1 is Nyquist signalling"
    return f" is {repr(fault['input'])[:60]}, but {rule[0].lower()}{rule[1:]}"


def _keys(section: tuple[Any, ...]) -> list[str]:
    if len(section) > 1:
        return list(Receiver.model_fields)
    model: Any = Settings.model_fields[section[0]].annotation if section else Settings
    return list(getattr(model, "model_fields", []))
