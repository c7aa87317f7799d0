"""Changing the values of params.yaml by dotted keys, which may lead into lists."""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline.errors import UserError
from pipeline.settings.code import Code
from pipeline.settings.file_keys import FILE_KEYS
from pipeline.settings.model import Settings
from pipeline.settings.receivers import ReceiverEntry
from pipeline.settings.values import LINKS, suggestion

Place = tuple[str | int, ...]

_EITHER = {"ebn0_db": "esn0_db", "esn0_db": "ebn0_db"}
_SHORT_FOR = {"pulse": "shape", "profile": "name", "receivers": "name"}
_LISTS = "receivers", "paths", "overlays"  # whose one entry may be written without brackets
_DEFAULTS: dict[Place, Any] = {("code", "generators"): Code.model_fields["generators"].default}


def parts_of(name: str) -> list[str]:
    """DVC writes an index in brackets."""
    return re.sub(r"\[(\d+)\](?=[.\[]|$)", r".\1", name).split(".")


def receiver_in(name: str, settings: Settings) -> list[str] | None:
    """The link and the name of the receiver that a key leads into, if it leads into one."""
    link, *parts = parts_of(name)
    if link not in LINKS or parts[:1] != ["receivers"] or not parts[1:]:
        return None
    names = settings.link(link).names
    index = _entry(names, len(names), parts[1:])
    return [link, names[index[0]]] if index else None


def change(values: dict[str, Any], name: str, value: Any, others: Mapping[str, Any]) -> Place:
    """Set one key among the `others` that are changed too, and return where it lies."""
    parts = parts_of(name)
    node: Any = values
    place: Place = ()
    while True:
        key, parts = _step(node, parts, name, place)
        place += (key,)
        if not parts:
            break
        inside = node.get(key) if isinstance(node, dict) else node[key]
        node[key] = node = _opened(inside, place, parts[0], name)
    value = copy.deepcopy(value)  # a later name may reach into it
    merges = len(place) == 1 and isinstance(value, dict) and isinstance(node.get(key), dict)
    node[key] = node[key] | value if merges else value
    other = _EITHER.get(str(key))
    if other and value is not None and _dotted((*place[:-1], other)) not in others:
        node.pop(other, None)
    return place


def _step(node: Any, parts: list[str], name: str, place: Place) -> tuple[str | int, list[str]]:
    """The next key or index, and the parts that are left. A receiver's name may have dots."""
    if not isinstance(node, list):
        return parts[0], parts[1:]
    names = list(map(_name_of, node)) if place[-1] == "receivers" else []
    if found := _entry(names, len(node), parts):
        return found
    cure = f"Give an index from 0 to {len(node) - 1}" if node else "That list is empty"
    cure += f", or a receiver's name; {suggestion(parts[0], names)}" if names else ""
    raise UserError(
        f"{name} is not a setting, because {_dotted(place)} has no entry {parts[0]}. {cure}"
    )


def _entry(names: list[str], entries: int, parts: list[str]) -> tuple[int, list[str]] | None:
    known = [name.lower() for name in names]
    for count in range(len(parts), 0, -1):
        if (wanted := ".".join(parts[:count]).lower()) in known:
            return known.index(wanted), parts[count:]
    return (int(parts[0]), parts[1:]) if parts[0].isdecimal() and int(parts[0]) < entries else None


def _name_of(entry: Any) -> str:
    """The name of an entry that is not valid is whatever it states."""
    try:
        return ReceiverEntry.model_validate(entry).name
    except ValueError:
        return str(entry.get("name", entry.get("receiver")) if isinstance(entry, dict) else entry)


def _opened(value: Any, place: Place, below: str, name: str) -> dict[str, Any] | list[Any]:
    """A value in its long form, which has keys or entries."""
    value = copy.copy(_DEFAULTS.get(place)) if value is None else value
    if value is None and (below.isdecimal() or place[-1] in _LISTS) and place[-1] != "labels":
        raise UserError(
            f"{name} is not a setting, because params.yaml does not list {_dotted(place)}. Write "
            "that list there first"
        )
    if isinstance(value, list) or (place[-1] in _LISTS and value):
        return value if isinstance(value, list) else [value]
    if isinstance(value, dict) or not value:
        return value or {}
    kind = next(part for part in reversed(place) if isinstance(part, str))
    is_file = isinstance(value, str) and Path(value).suffix[1:2].isalpha()
    if is_file and (kind in (*_SHORT_FOR, *_LISTS) or below in ("file", *FILE_KEYS)):
        return {"file": value}
    if isinstance(value, str) and kind in _SHORT_FOR:
        return {_SHORT_FOR[kind]: value}
    raise UserError(
        f"{name} is not a setting, because {_dotted(place)} holds one value and has no keys below "
        f"it. Set {_dotted(place)} as a whole"
    )


def _dotted(place: Place) -> str:
    return ".".join(map(str, place))
