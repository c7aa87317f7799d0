"""The key of a description of work: a hash of its values, and of the code that it names."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ftncore.calls import Call
from pipeline.keys.source import code_of


def key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(_plain(parts), sort_keys=True).encode()).hexdigest()


def _plain(value: Any, is_ordered: bool = False) -> Any:
    """An object counts by its class, that class's code, and the fields that it compares by.

    A function can see the order of a mapping among its arguments, so there the order counts too.
    """
    if isinstance(value, Call):
        arguments = {name: _plain(each, True) for name, each in value.arguments.items()}
        return [value.target, code_of(value.target.partition(":")[0]), arguments]
    kind = type(value)
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        names = getattr(kind, "_fields", [])
        names = names or [field.name for field in dataclasses.fields(value) if field.compare]
        fields = {name: _plain(getattr(value, name)) for name in names}
        return [f"{kind.__module__}:{kind.__qualname__}", code_of(kind.__module__), fields]
    if isinstance(value, Mapping):
        items = {key: _plain(each, is_ordered) for key, each in value.items()}
        return {"items": list(items.items())} if is_ordered else items
    if isinstance(value, list | tuple | range):
        return [_plain(each, is_ordered) for each in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist()) if value.dtype.kind == "c" else value.tolist()
    return str(value) if isinstance(value, complex) else value
