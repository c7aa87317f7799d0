"""Settings as text, by their dotted names."""

from typing import Any

from pipeline.settings.figures import Choices
from pipeline.settings.values import Section


class Subsection(Section):
    """A setting that has keys of its own. It is shown as a whole, and also key by key."""


def flatten(settings: Section) -> dict[str, str]:
    flat: dict[str, str] = {}
    for name, section in _fields(settings):
        pairs = _fields(section) if isinstance(section, Section) else [("", section)]
        for key, value in pairs:
            flat[f"{name}.{key}".rstrip(".")] = show(value)
            if isinstance(value, Subsection):
                flat |= {f"{name}.{key}.{own}": show(part) for own, part in _fields(value)}
    return flat


def _fields(section: Section) -> list[tuple[str, Any]]:
    """Iterating over a model would give its cached properties too."""
    return [(name, getattr(section, name)) for name in type(section).model_fields]


def show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, Choices):
        value = value.model_dump(exclude_defaults=True, mode="json")
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {show(each)}" for key, each in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float | complex) else str(value)
