"""The key of a description of work: a hash of its values, and of the code that it names."""

import dataclasses
import hashlib
import json
from typing import Any

from pipeline.keys.calls import Call
from pipeline.keys.source import code_of


def key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=_plain).encode()).hexdigest()


def _plain(value: Any) -> Any:
    """A dataclass counts by the fields that it compares by."""
    if isinstance(value, complex):
        return str(value)
    if isinstance(value, range):
        return list(value)
    if not dataclasses.is_dataclass(value):
        return value.tolist()
    fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.compare}
    if isinstance(value, Call):
        fields["code"] = code_of(value.target.partition(":")[0])
        fields["arguments"] = {name: _in_order(each) for name, each in value.arguments.items()}
    return fields


def _in_order(argument: Any) -> Any:
    """A function can see the order of a mapping that it is given, so that order counts."""
    if isinstance(argument, dict):
        return {"items": [(key, _in_order(value)) for key, value in argument.items()]}
    return list(map(_in_order, argument)) if isinstance(argument, list) else argument
